package fakegithub

import (
	"fmt"
	"time"
)

// Review is a review of a pull request.
type Review struct {
	ID                   int64
	User, Body, CommitID string
	// State is COMMENTED, APPROVED, CHANGES_REQUESTED or PENDING.
	State string
	// Minimized is the reason for which it was folded, if it was.
	Minimized string

	created time.Time
}

// ReviewComment is a comment on the diff. One that replies to none starts a thread.
type ReviewComment struct {
	ID, ReviewID, InReplyTo int64
	User, Body, Path, Side  string
	// Line and StartLine follow the pushes. They are 0 once the comment is outdated, and on a file.
	Line, StartLine                 int
	OriginalLine, OriginalStartLine int
	CommitID, OriginalCommitID      string
	// DiffHunk is the diff down to the line, as it is shown above the comment.
	DiffHunk         string
	OnFile, Outdated bool
	// ResolvedBy is set on a thread's first comment.
	ResolvedBy string
	// Minimized is the reason for which it was folded, if it was.
	Minimized string
	Edits     int
	// Reactions are the App's.
	Reactions []string

	created time.Time
}

// Reviews returns the reviews, oldest first. Single comments and replies do not count.
func (p *Pull) Reviews() []Review { return read(p.g, func() []Review { return copies(p.reviews) }) }

// ReviewComments returns everybody's comments on the diff, oldest first.
func (p *Pull) ReviewComments() []ReviewComment {
	return read(p.g, func() []ReviewComment { return copies(p.reviewComments) })
}

// Threads returns the first comment of each thread that the App started.
func (p *Pull) Threads() []ReviewComment {
	login := p.g.App().Login()
	return filter(p.ReviewComments(), func(c ReviewComment) bool { return c.User == login && c.InReplyTo == 0 })
}

// Review adds somebody's review without comments.
func (p *Pull) Review(user, body string) {
	p.g.set(func() { p.addReview(user, body, "COMMENTED", p.head) })
}

// CommentOnLine starts somebody's thread, on a line or, with line 0, on the file. It returns the comment's id.
func (p *Pull) CommentOnLine(user, path string, line int, body string) (id int64) {
	p.g.play(func() error {
		comment, err := p.place(draftComment{Path: path, Line: line, Body: body}, p.head, line == 0)
		if err == nil {
			id = p.addReviewComment(comment, user, p.g.nextID()).ID
		}
		return err
	})
	return id
}

// Reply adds somebody's reply to a thread, and returns its id.
func (p *Pull) Reply(thread int64, user, body string) (id int64) {
	p.onThread(thread, func(first *ReviewComment) { id = p.reply(first, user, body).ID })
	return id
}

// AnswersIn returns the App's replies in a thread.
func (p *Pull) AnswersIn(thread int64) []ReviewComment {
	login := p.g.App().Login()
	return filter(p.ReviewComments(), func(c ReviewComment) bool { return c.User == login && c.InReplyTo == thread })
}

// Edit changes a comment on the diff. Whoever can write to the repository may do that to anybody's, the App's too.
func (p *Pull) Edit(comment int64, user, body string) {
	p.g.set(func() {
		c := p.reviewComment(comment)
		c.Body = body
		p.emitReviewComment("edited", user, c)
	})
}

// Delete lets the maintainer delete a reply.
func (p *Pull) Delete(reply int64) {
	p.g.set(func() {
		p.reviewComments = filter(p.reviewComments, func(c *ReviewComment) bool { return c.ID != reply })
	})
}

func (p *Pull) reviewComment(id int64) *ReviewComment {
	return find(p.reviewComments, func(c *ReviewComment) bool { return c.ID == id })
}

func (p *Pull) emitReviewComment(action, sender string, c *ReviewComment) {
	p.Repository.emit("pull_request_review_comment", sender, object{
		"action": action, "comment": p.reviewCommentJSON(c), "pull_request": p.json(p.head),
	})
}

// Resolve lets the maintainer resolve a thread.
func (p *Pull) Resolve(thread int64) {
	p.onThread(thread, func(first *ReviewComment) { first.ResolvedBy = Maintainer })
}

// DeleteThread lets the maintainer delete a thread with its replies.
func (p *Pull) DeleteThread(thread int64) {
	p.onThread(thread, func(*ReviewComment) {
		p.reviewComments = filter(p.reviewComments, func(c *ReviewComment) bool { return !c.inThread(thread) })
	})
}

func (p *Pull) onThread(id int64, act func(first *ReviewComment)) {
	p.g.play(func() error {
		first := p.thread(id)
		if first == nil {
			return fmt.Errorf("comment %d starts no thread on pull request %d", id, p.Number)
		}
		act(first)
		return nil
	})
}

func (p *Pull) thread(id int64) *ReviewComment {
	return find(p.reviewComments, func(c *ReviewComment) bool { return c.ID == id && c.InReplyTo == 0 })
}

func (c *ReviewComment) inThread(id int64) bool { return c.ID == id || c.InReplyTo == id }

func (p *Pull) addReview(user, body, state, sha string) *Review {
	review := &Review{ID: p.g.nextID(), User: user, Body: body, State: state, CommitID: sha, created: time.Now()}
	p.reviews = append(p.reviews, review)
	return review
}

func (p *Pull) addReviewComment(c ReviewComment, user string, review int64) *ReviewComment {
	c.ID, c.ReviewID, c.User, c.created = p.g.nextID(), review, user, time.Now()
	p.reviewComments = append(p.reviewComments, &c)
	if user != p.g.app.Login() || p.g.opts.Chatty {
		p.emitReviewComment("created", user, &c)
	}
	return &c
}

func (p *Pull) reply(first *ReviewComment, user, body string) *ReviewComment {
	c := *first
	c.InReplyTo, c.Body, c.ResolvedBy, c.Minimized, c.Edits, c.Reactions = first.ID, body, "", "", 0, nil
	return p.addReviewComment(c, user, p.g.nextID())
}

// moveComments lets comments follow their lines to the head. A comment is
// outdated once its line changed or left the diff, or its file was renamed.
func (p *Pull) moveComments() error {
	for _, c := range p.reviewComments {
		shown, err := p.diffAt(p.head)
		if err != nil {
			return err
		}
		_, inDiff := shown[c.Path]
		line := c.OriginalLine
		if !c.OnFile && c.Side == "RIGHT" && c.OriginalCommitID != p.head {
			since, err := p.Repository.diff(c.OriginalCommitID, p.head, "--unified=0", "--no-renames")
			if err != nil {
				return err
			}
			line = since.follow(c.Path, line)
		}
		c.Line, c.StartLine = 0, 0
		lineIsGone := !c.OnFile && shown.hunkAt(c.Path, c.Side, line) == nil
		c.Outdated = !inDiff || lineIsGone
		if c.Outdated {
			continue
		}
		c.CommitID, c.Line = p.head, line
		if c.OriginalStartLine != 0 {
			c.StartLine = c.OriginalStartLine + line - c.OriginalLine
		}
	}
	return nil
}
