package fakegithub

import (
	"cmp"
	"fmt"
	"strings"
	"time"
)

// PullOptions describe a pull request. The zero value of each is a default.
type PullOptions struct {
	// Files are committed on top of Head.
	Files Files
	// Head is a SHA or a branch. The default is the tip of Base.
	Head string
	// Base defaults to [DefaultBranch], and Author to [Author].
	Base, Author string
	Draft        bool
	// Fork puts the branch in a private fork, which no token can read.
	Fork bool
	// Lagging leaves the pull ref missing, and starts as [Pull.Lag] does.
	Lagging bool
}

// Pull is a pull request.
type Pull struct {
	Number     int
	Repository *Repository
	// Branch is the name of the head branch.
	Branch string

	g                    *GitHub
	id                   int64
	author, title        string
	base, baseSHA        string
	head, shownHead      string
	earlierHeads         []string
	draft, fork, lagging bool
	closed, merged       bool
	created, updated     time.Time
	reviews              []*Review
	reviewComments       []*ReviewComment
	hidden               []int64 // reviews that are not listed yet
	comments             []*Comment
}

// Open opens a pull request that changes files on the default branch.
func (r *Repository) Open(files Files) *Pull { return r.OpenWith(PullOptions{Files: files}) }

// OpenWith opens any pull request.
func (r *Repository) OpenWith(o PullOptions) *Pull {
	p := &Pull{
		Repository: r, g: r.g, author: cmp.Or(o.Author, Author), title: "A change",
		base: cmp.Or(o.Base, DefaultBranch), draft: o.Draft, fork: o.Fork, lagging: o.Lagging, created: time.Now(),
	}
	head := cmp.Or(o.Head, p.base)
	if o.Head == "" || len(o.Files) > 0 {
		head = r.Commit(head, o.Files)
	}
	r.g.play(func() error {
		if p.baseSHA = r.branches[p.base]; p.baseSHA == "" {
			return fmt.Errorf("%s has no branch %s", r.fullName(), p.base)
		}
		r.lastNumber++
		p.id, p.Number, p.Branch = r.g.nextID(), r.lastNumber, fmt.Sprint("change-", r.lastNumber)
		p.shownHead = r.resolve(head)
		r.pulls = append(r.pulls, p)
		if err := p.moveHead(p.shownHead); err != nil {
			return err
		}
		p.emit("opened", object{})
		return nil
	})
	return p
}

// Head returns the SHA of the newest commit.
func (p *Pull) Head() string { return read(p.g, func() string { return p.head }) }

// Push adds a commit, and returns its SHA.
func (p *Pull) Push(files Files) string { return p.ForcePush(p.Repository.Commit(p.Head(), files)) }

// Rebase squashes the change onto the tip of the base branch, and force-pushes that.
func (p *Pull) Rebase() string {
	r := p.Repository
	return p.ForcePush(r.newCommit(func() (string, error) { return r.merge(r.branches[p.base], p.head, false) }))
}

// ForcePush makes any commit the head, and returns its SHA.
func (p *Pull) ForcePush(sha string) string {
	p.g.play(func() error {
		before := p.head
		if err := p.moveHead(sha); err != nil || p.closed {
			return err
		}
		p.emit("synchronize", object{"before": before, "after": sha})
		return nil
	})
	return sha
}

// Lag leaves the API and the pull ref on the present head until [Pull.CatchUp]. Webhooks name the true one.
func (p *Pull) Lag() { p.g.set(func() { p.lagging = true }) }

// CatchUp ends the lag.
func (p *Pull) CatchUp() {
	p.g.play(func() error {
		p.lagging = false
		return p.showHead()
	})
}

// Retarget changes the base branch.
func (p *Pull) Retarget(base string) {
	p.g.play(func() error {
		from := object{"ref": object{"from": p.base}, "sha": object{"from": p.baseSHA}}
		p.base, p.baseSHA = base, p.Repository.branches[base]
		p.emit("edited", object{"changes": object{"base": from}})
		return p.moveComments()
	})
}

// Retitle edits the title.
func (p *Pull) Retitle(title string) {
	p.g.set(func() {
		changes := object{"title": object{"from": p.title}}
		p.title = title
		p.emit("edited", object{"changes": changes})
	})
}

// Close closes the pull request without merging it.
func (p *Pull) Close() { p.turn(&p.closed, true, "closed") }

// Reopen opens it again.
func (p *Pull) Reopen() { p.turn(&p.closed, false, "reopened") }

// MarkDraft turns it into a draft.
func (p *Pull) MarkDraft() { p.turn(&p.draft, true, "converted_to_draft") }

// MarkReady ends the draft.
func (p *Pull) MarkReady() { p.turn(&p.draft, false, "ready_for_review") }

// Merge merges the pull request into its base branch.
func (p *Pull) Merge() {
	p.g.play(func() error {
		sha, err := p.Repository.merge(p.Repository.branches[p.base], p.head, true)
		if err != nil {
			return err
		}
		p.closed, p.merged = true, true
		p.emit("closed", object{})
		return p.Repository.setBranch(p.base, sha)
	})
}

// Enqueue puts the pull request in the merge queue, and returns the group's commit.
// Its parent is an earlier group's commit or, if that is empty, the tip of the base branch.
func (p *Pull) Enqueue(parent string) string {
	r := p.Repository
	return r.newCommit(func() (string, error) {
		parent = cmp.Or(parent, r.branches[p.base])
		sha, err := r.merge(parent, p.head, true)
		if err != nil {
			return "", err
		}
		branch := fmt.Sprintf("gh-readonly-queue/%s/pr-%d-%s", p.base, p.Number, parent)
		r.emit("merge_group", Maintainer, object{"action": "checks_requested", "merge_group": object{
			"head_sha": sha, "head_ref": "refs/heads/" + branch, "base_sha": parent, "base_ref": "refs/heads/" + p.base,
		}})
		return sha, r.setBranch(branch, sha)
	})
}

func (p *Pull) turn(flag *bool, value bool, action string) {
	p.g.set(func() {
		*flag = value
		p.emit(action, object{})
	})
}

func (p *Pull) moveHead(sha string) error {
	p.head = sha
	if !p.fork {
		if err := p.Repository.setBranch(p.Branch, sha); err != nil {
			return err
		}
		if p.g.opts.Chatty {
			p.Repository.emit("check_suite", p.author, object{"action": "requested", "check_suite": p.Repository.suiteJSON(sha)})
		}
	}
	if p.lagging {
		return nil
	}
	return p.showHead()
}

func (p *Pull) showHead() error {
	p.earlierHeads = append(p.earlierHeads, p.shownHead)
	p.shownHead = p.head
	if _, err := p.Repository.git.run("update-ref", fmt.Sprintf("refs/pull/%d/head", p.Number), p.head); err != nil {
		return err
	}
	return p.moveComments()
}

// diffAt is the three-dot diff from the base branch to a commit.
func (p *Pull) diffAt(sha string) (diff, error) {
	mergeBase := p.Repository.mergeBase(p.Repository.branches[p.base], sha)
	if mergeBase == "" {
		return diff{}, nil
	}
	return p.Repository.diff(mergeBase, sha)
}

func (p *Pull) emit(action string, payload object) {
	p.updated = time.Now()
	payload["action"], payload["number"], payload["pull_request"] = action, p.Number, p.json(p.head)
	p.Repository.emit("pull_request", p.author, payload)
}

func (r *Repository) pull(number int) *Pull {
	return find(r.pulls, func(p *Pull) bool { return p.Number == number })
}

func (p *Pull) headOwner() string {
	if p.fork {
		return strings.TrimSuffix(p.author, "[bot]")
	}
	return p.Repository.Owner
}

func (p *Pull) state() string {
	if p.closed {
		return "closed"
	}
	return "open"
}
