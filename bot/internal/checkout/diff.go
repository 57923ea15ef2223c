package checkout

import (
	"bufio"
	"context"
	"path"
	"runtime"
	"slices"

	"github.com/archbot/archbot/rules"
)

// Diff has the changed files by their path at the head; deleted ones, by the path they had.
type Diff map[string]File

// Status says what a change did to a file.
type Status string

// The statuses of a file.
const (
	Added    Status = "added"
	Modified Status = "modified"
	Renamed  Status = "renamed"
	Deleted  Status = "deleted"
)

// File is what a change did to one file.
type File struct {
	Path string
	// OldPath is the path at the merge base, and empty for an added file.
	OldPath string
	Status  Status
	// Hunks are those that GitHub shows, with three lines of context.
	// Binary files and files that no rule reads have none, and the latter are never Renamed.
	Hunks []Hunk

	// retyped is true if the file became, or ceased to be, a link or a submodule.
	retyped bool
}

// Hunk covers the lines Start to End of the file at the head. All of them can take a comment.
type Hunk struct {
	Start, End int
}

// Shows reports whether the lines start to end lie in one hunk.
func (f File) Shows(start, end int) bool {
	return slices.ContainsFunc(f.Hunks, func(h Hunk) bool { return h.Start <= start && end <= h.End })
}

// Diff compares the merge base with the head. A bare repository has no attributes, so the change cannot alter how it is shown.
func (c *Change) Diff(ctx context.Context) (Diff, error) {
	diff, err := c.diff(ctx)
	if suspectsCache(ctx, err) {
		c.Discard()
	}
	return diff, err
}

func (c *Change) diff(ctx context.Context) (Diff, error) {
	// Listing needs no file's content; patches are asked for only where it was fetched.
	changed, err := c.diffTree(ctx, []string{"--no-renames"}, nil)
	if err != nil {
		return nil, err
	}
	diff := Diff{}
	var unpaired, modified []string
	for _, f := range changed {
		switch {
		case !rules.Reads(f.Path):
			diff[f.Path] = f
		case f.Status == Modified:
			modified = append(modified, f.Path)
		default:
			unpaired = append(unpaired, f.Path)
		}
	}
	// Added and deleted files go first, so that the halves of a rename share a batch.
	readable := slices.Concat(unpaired, modified)
	excluded := unreadBelow(readable, diff)
	for _, batch := range batches(readable) {
		patched, err := c.diffTree(ctx, []string{"--patch", "--unified=3", "--find-renames"}, append(batch, excluded...))
		if err != nil {
			return nil, err
		}
		for _, f := range patched {
			diff[f.Path] = f
		}
	}
	return diff, nil
}

func (c *Change) diffTree(ctx context.Context, options, pathspecs []string) (files []File, err error) {
	args := slices.Concat([]string{"diff-tree", "-r", "-z", "--raw", "--no-ext-diff", "--no-textconv"},
		options, []string{c.MergeBase, c.Head, "--"}, pathspecs)
	err = git{dir: c.GitDir}.stream(ctx, "", args, func(r *bufio.Reader) (err error) {
		files, err = parseDiff(r)
		return err
	})
	return files, err
}

// unreadBelow excludes the unread files of a directory that took a readable file's name, which its pathspec would match too.
func unreadBelow(readable []string, unread Diff) (pathspecs []string) {
	sorted := slices.Sorted(slices.Values(readable))
	for name := range unread {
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
