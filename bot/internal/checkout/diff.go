package checkout

import (
	"bufio"
	"context"
	"path"
	"runtime"
	"slices"

	"github.com/archbot/archbot/rules"
)

// Diff has the hunks that GitHub shows, with three lines of context, by their file's path
// at the head. Binary files and files that no rule reads have none.
type Diff map[string][]Hunk

// Hunk covers the lines Start to End of the file at the head. All of them can take a comment.
type Hunk struct {
	Start, End int
	// AfterDeleted has the lines that the diff shows directly below a deleted one.
	AfterDeleted []int
}

// Shows reports whether the lines start to end of a file lie in one hunk.
func (d Diff) Shows(path string, start, end int) bool {
	return slices.ContainsFunc(d[path], func(h Hunk) bool { return h.Start <= start && end <= h.End })
}

// TakesSuggestion reports whether a suggestion for these lines could be committed, which a deleted line among them prevents.
func (d Diff) TakesSuggestion(path string, start, end int) bool {
	for _, h := range d[path] {
		if slices.ContainsFunc(h.AfterDeleted, func(line int) bool { return start < line && line <= end }) {
			return false
		}
	}
	return d.Shows(path, start, end)
}

// Diff compares the merge base with the head. A bare repository has no attributes, so the change cannot alter how it is shown.
func (c *Change) Diff(ctx context.Context) (Diff, error) {
	diff, err := c.diff(ctx)
	if suspectsCache(ctx, err) {
		c.Discard()
	}
	return diff, err
}

// diff asks for the patches of readable files only, since the others were not fetched.
func (c *Change) diff(ctx context.Context) (Diff, error) {
	var unpaired, modified, unread []string
	for _, f := range c.files {
		switch {
		case !rules.Reads(f.path):
			unread = append(unread, f.path)
		case f.status == 'A' || f.status == 'D':
			unpaired = append(unpaired, f.path)
		default:
			modified = append(modified, f.path)
		}
	}
	// Added and deleted files go first, so that the halves of a rename share a batch.
	readable := slices.Concat(unpaired, modified)
	excluded := unreadBelow(readable, unread)
	diff := Diff{}
	for _, batch := range batches(readable) {
		patched, err := c.diffTree(ctx, []string{"--patch", "--unified=3", "--find-renames"}, append(batch, excluded...))
		if err != nil {
			return nil, err
		}
		for _, f := range patched {
			if len(f.hunks) > 0 {
				diff[f.path] = f.hunks
			}
		}
	}
	return diff, nil
}

func (c *Change) diffTree(ctx context.Context, options, pathspecs []string) (files []changedFile, err error) {
	args := slices.Concat([]string{"diff-tree", "-r", "-z", "--raw", "--no-ext-diff", "--no-textconv"},
		options, []string{c.MergeBase, c.Head, "--"}, pathspecs)
	err = git{dir: c.GitDir}.stream(ctx, "", args, func(r *bufio.Reader) (err error) {
		files, err = parseDiff(r)
		return err
	})
	return files, err
}

// unreadBelow excludes the unread files of a directory that took a readable file's name, which its pathspec would match too.
func unreadBelow(readable, unread []string) (pathspecs []string) {
	sorted := slices.Sorted(slices.Values(readable))
	for _, name := range unread {
		for dir := path.Dir(name); dir != "." && dir != "/"; dir = path.Dir(dir) {
			if _, found := slices.BinarySearch(sorted, dir); found {
				pathspecs = append(pathspecs, ":(exclude,literal)"+name)
			}
		}
	}
	return pathspecs
}

// batches turns paths into lists of pathspecs that fit a command line.
// Except on Windows, one list holds more than the 3,000 files that GitHub shows.
func batches(paths []string) (lists [][]string) {
	room := 400 << 10
	if runtime.GOOS == "windows" {
		room = 24 << 10
	}
	left := 0
	for _, name := range paths {
		pathspec := ":(literal)" + name
		if left < len(pathspec) {
			lists, left = append(lists, nil), room
		}
		lists[len(lists)-1] = append(lists[len(lists)-1], pathspec)
		left -= len(pathspec)
	}
	return lists
}
