package fakegithub

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"path/filepath"
	"strings"
)

// The people of a scenario. Any other login is a stranger, and one that ends in [bot] is a bot.
const (
	// Author opens pull requests, and can only read.
	Author = "author"
	// Maintainer can write.
	Maintainer = "maintainer"
)

// DefaultBranch is every repository's first branch.
const DefaultBranch = "main"

// Repository is a private repository on which the App is installed. One owner's repositories share an installation.
type Repository struct {
	ID, Installation int64
	Owner, Name      string

	g            *GitHub
	git          gitDir
	installation *installation
	removed      bool
	branches     map[string]string
	roles        map[string]string
	properties   object
	refusing     map[string]string
	lastNumber   int
	pulls        []*Pull
	runs         []*CheckRun

	commits    map[string]bool
	mergeBases map[[2]string]string
	diffs      map[string]diff
}

// NewRepository makes the repository "owner/name", with files on its default branch.
func (g *GitHub) NewRepository(fullName string, files Files) *Repository {
	r := g.emptyRepository(fullName)
	r.SetBranch(DefaultBranch, r.Commit("", files))
	return r
}

// Import makes a repository that has every commit of a local one, with its default branch at a SHA.
// localGitDir is the absolute path of the directory that holds "objects". It is only read.
func (g *GitHub) Import(fullName, localGitDir, sha string) *Repository {
	r := g.emptyRepository(fullName)
	g.play(func() error { return r.git.borrow(localGitDir) })
	r.SetBranch(DefaultBranch, sha)
	return r
}

func (g *GitHub) emptyRepository(fullName string) *Repository {
	r := &Repository{
		g: g, branches: map[string]string{}, properties: object{}, refusing: map[string]string{},
		roles:   map[string]string{Author: "read", Maintainer: "maintain"},
		commits: map[string]bool{}, mergeBases: map[[2]string]string{}, diffs: map[string]diff{},
	}
	r.Owner, r.Name, _ = strings.Cut(fullName, "/")
	g.play(func() error {
		if r.Name == "" || g.repository(r.Owner, r.Name) != nil {
			return fmt.Errorf("%q is not a free owner/name", fullName)
		}
		r.ID, r.installation = g.nextID(), g.installationOf(r.Owner)
		r.Installation = r.installation.id
		r.git = gitDir(filepath.Join(g.dir, fmt.Sprint(r.ID, ".git")))
		g.repositories = append(g.repositories, r)
		_, err := r.git.run("init", "--quiet", "--bare", "--template=", "--initial-branch="+DefaultBranch)
		return err
	})
	return r
}

// CloneURL is where git fetches the repository.
func (r *Repository) CloneURL() string { return r.webURL() + ".git" }

// Commit makes a commit on no branch, and returns its SHA. The parent is a branch, a SHA or empty.
func (r *Repository) Commit(parent string, files Files) string {
	return r.newCommit(func() (string, error) { return r.git.commit(r.resolve(parent), files, r.g.nextID()) })
}

// Push adds a commit to a branch, and returns its SHA. As on GitHub, no pull request hears of it.
func (r *Repository) Push(branch string, files Files) string {
	sha := r.Commit(branch, files)
	r.SetBranch(branch, sha)
	return sha
}

// SetBranch points a branch at a SHA, or at another branch's tip.
func (r *Repository) SetBranch(branch, to string) {
	r.g.play(func() error { return r.setBranch(branch, r.resolve(to)) })
}

// Tip returns the SHA of a branch.
func (r *Repository) Tip(branch string) string {
	return read(r.g, func() string { return r.branches[branch] })
}

// SetRole makes somebody admin, maintain, write, triage or read.
func (r *Repository) SetRole(user, role string) { r.g.set(func() { r.roles[user] = role }) }

// SetProperty sets a multi-select custom property.
func (r *Repository) SetProperty(name string, values ...string) {
	r.g.set(func() { r.properties[name] = values })
}

func (r *Repository) newCommit(write func() (string, error)) (sha string) {
	r.g.play(func() (err error) {
		if sha, err = write(); err == nil {
			r.commits[sha] = true
		}
		return err
	})
	return sha
}

// merge joins two commits. Without keepTheirs the result is squashed onto ours.
func (r *Repository) merge(ours, theirs string, keepTheirs bool) (string, error) {
	tree, err := r.git.run("merge-tree", "--write-tree", ours, theirs)
	if err != nil {
		return "", err
	}
	if !keepTheirs {
		theirs = ""
	}
	return r.git.commitTree(tree, r.g.nextID(), ours, theirs)
}

func (r *Repository) setBranch(branch, sha string) error {
	r.branches[branch] = sha
	_, err := r.git.run("update-ref", "refs/heads/"+branch, sha)
	return err
}

// resolve turns a branch into its SHA, and leaves anything else as it is.
func (r *Repository) resolve(ref string) string {
	return cmp.Or(r.branches[strings.TrimPrefix(strings.TrimPrefix(ref, "refs/"), "heads/")], ref)
}

func (r *Repository) hasCommit(sha string) bool {
	if !r.commits[sha] && len(sha) == 40 {
		kind, _ := r.git.run("cat-file", "-t", "--", sha)
		r.commits[sha] = kind == "commit"
	}
	return r.commits[sha]
}

// mergeBase is empty if the commits share no history.
func (r *Repository) mergeBase(a, b string) string {
	key := [2]string{a, b}
	if r.mergeBases[key] == "" {
		r.mergeBases[key], _ = r.git.run("merge-base", "--", a, b)
	}
	return r.mergeBases[key]
}

func (g *GitHub) repository(owner, name string) *Repository {
	return find(g.repositories, func(r *Repository) bool {
		return strings.EqualFold(r.Owner, owner) && strings.EqualFold(r.Name, name)
	})
}

func (r *Repository) fullName() string { return r.Owner + "/" + r.Name }
func (r *Repository) webURL() string   { return r.g.URL + "/" + r.fullName() }
func (r *Repository) apiURL() string   { return r.g.URL + "/api/v3/repos/" + r.fullName() }

func (r *Repository) briefJSON() object {
	return object{"id": r.ID, "node_id": nodeID("R", r.ID), "name": r.Name, "full_name": r.fullName(), "private": true}
}

func (r *Repository) json() object {
	o := r.briefJSON()
	o["owner"], o["fork"], o["default_branch"], o["custom_properties"] = userJSON(r.Owner), false, DefaultBranch, r.properties
	o["url"], o["html_url"], o["clone_url"] = r.apiURL(), r.webURL(), r.CloneURL()
	return o
}

func userJSON(login string) object {
	kind := "User"
	if strings.HasSuffix(login, "[bot]") {
		kind = "Bot"
	}
	return object{"login": login, "id": crc32.ChecksumIEEE([]byte(login)), "type": kind}
}
