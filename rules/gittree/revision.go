package gittree

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"unicode"
)

type commit struct {
	id      string
	tree    string
	parents []string
}

// Resolve returns the id of the commit that a revision names.
func (r *Repository) Resolve(ctx context.Context, rev string) (string, error) {
	c, err := r.resolve(ctx, rev)
	return c.id, err
}

// Has reports whether a revision names a commit. HEAD does not before the first one.
func (r *Repository) Has(rev string) (bool, error) {
	if !isRevision(rev) {
		return false, nil
	}
	found, err := r.objects.read(0, rev+"^{commit}")
	return err == nil && found[0].kind == "commit", err
}

// Merging returns the ids of the commits that are being merged into the work tree, if any.
func (r *Repository) Merging(ctx context.Context) ([]string, error) {
	if merging, err := r.Has("MERGE_HEAD"); !merging {
		return nil, err
	}
	// The revision is only the first of an octopus merge's commits.
	path, err := r.gitPath(ctx, "--git-path", "MERGE_HEAD")
	if err != nil {
		return nil, err
	}
	ids, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil // a branch of that name
	}
	return strings.Fields(string(ids)), err
}

// MergeBase returns the id of the best common ancestor of two revisions. If a
// shallow clone lacks it, the error says what to fetch.
func (r *Repository) MergeBase(ctx context.Context, base, head string) (string, error) {
	from, err := r.resolve(ctx, base)
	if err != nil {
		return "", err
	}
	to, err := r.resolve(ctx, head)
	if err != nil {
		return "", err
	}
	if from.id == to.id || slices.Contains(to.parents, from.id) {
		return from.id, nil
	}

	id, err := r.output(ctx, "", "merge-base", from.id, to.id)
	switch {
	case !saidNo(err):
		return strings.TrimSpace(id), err
	case r.isShallow(ctx):
		remote, _ := r.remoteOf(ctx, base)
		return "", fmt.Errorf("this shallow clone lacks the merge base of %s and %s: run `git fetch --unshallow %s %s %s`%s",
			base, head, remote, from.id, to.id, checkoutHint)
	default:
		return "", fmt.Errorf("%s and %s have no history in common", base, head)
	}
}

const checkoutHint = " (in GitHub Actions, give actions/checkout `fetch-depth: 0`)"

func isRevision(rev string) bool {
	return rev != "" && !strings.HasPrefix(rev, "-") && !strings.ContainsFunc(rev, unicode.IsControl)
}

// resolve sends rev to git as data, so it cannot be taken for an option.
func (r *Repository) resolve(ctx context.Context, rev string) (commit, error) {
	if !isRevision(rev) {
		return commit{}, fmt.Errorf("%q is not a revision", rev)
	}
	found, err := r.objects.read(maxFileSize, rev+"^{commit}")
	if err != nil {
		return commit{}, fmt.Errorf("resolve %q: %w", rev, err)
	}
	if found[0].kind != "commit" {
		return commit{}, fmt.Errorf("unknown revision %q%s", rev, r.adviceOn(ctx, rev))
	}
	return parseCommit(found[0])
}

func parseCommit(o object) (commit, error) {
	rest := string(o.data)
	// Only the leading lines count, as in git: a "parent" further down is none.
	next := func(key string) (id string, ok bool) {
		var line string
		line, rest, _ = strings.Cut(rest, "\n")
		id, ok = strings.CutPrefix(line, key+" ")
		return id, ok && len(id) == len(o.id) && isHex(id)
	}
	tree, ok := next("tree")
	if !ok {
		return commit{}, refuse("commit %s is malformed or too large", o.id)
	}
	parsed := commit{id: o.id, tree: tree}
	for parent, ok := next("parent"); ok; parent, ok = next("parent") {
		parsed.parents = append(parsed.parents, parent)
	}
	return parsed, nil
}

func isHex(s string) bool {
	return s != "" && strings.Trim(s, "0123456789abcdef") == ""
}

// adviceOn says how to get a revision that the repository does not have, if it can tell.
func (r *Repository) adviceOn(ctx context.Context, rev string) string {
	remote, branch := r.remoteOf(ctx, rev)
	if onRemote, _ := r.Has(remote + "/" + rev); onRemote {
		return fmt.Sprintf(": did you mean %s/%s?", remote, rev)
	}
	if !r.isShallow(ctx) {
		return ""
	}
	var refspec string // none for what can only be an ancestor, such as HEAD~1 or a short id
	switch {
	case isHex(rev) && len(rev) >= 40:
		refspec = " " + rev
	case isHex(rev) && len(rev) >= 7, strings.ContainsAny(rev, "~^@: "):
	case branch == rev:
		refspec = " " + rev + ":" + rev
	default:
		refspec = " " + branch + ":refs/remotes/" + rev
	}
	return fmt.Sprintf(": this clone is shallow, so run `git fetch --unshallow %s%s`%s", remote, refspec, checkoutHint)
}

// remoteOf splits a name such as upstream/main. For any other it guesses the remote.
func (r *Repository) remoteOf(ctx context.Context, rev string) (remote, branch string) {
	listed, _ := r.output(ctx, "", "remote") // without a list, the usual name is the best guess
	remotes := strings.Fields(listed)
	if first, rest, ok := strings.Cut(rev, "/"); ok && slices.Contains(remotes, first) {
		return first, rest
	}
	if len(remotes) == 1 {
		return remotes[0], rev
	}
	return "origin", rev
}

func (r *Repository) isShallow(ctx context.Context) bool {
	answer, err := r.output(ctx, "", "rev-parse", "--is-shallow-repository")
	return err == nil && strings.TrimSpace(answer) == "true"
}
