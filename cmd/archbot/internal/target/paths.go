package target

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/gittree"
)

// argument is a path on the command line.
type argument struct {
	given string
	// real is absolute, and none of its directories is a symbolic link.
	real string
	// home is the nearest directory on disk: the path itself, or one above it.
	home          string
	onDisk, isDir bool
}

// OpenPaths is [Open] for any number of files and directories. A Go file stands
// for its package, and other files are passed over.
func OpenPaths(ctx context.Context, paths []string, say func(string)) (*Target, error) {
	if len(paths) == 0 {
		return Open(ctx, ".", say)
	}
	var all []argument
	for _, given := range paths {
		arg, err := locate(strings.TrimSuffix(given, "/..."))
		if err != nil {
			return nil, err
		}
		all = append(all, arg)
	}
	if len(all) == 1 && all[0].isDir {
		return Open(ctx, paths[0], say)
	}

	relevant := slices.DeleteFunc(slices.Clone(all), func(arg argument) bool {
		return arg.onDisk && !arg.isDir && filepath.Ext(arg.real) != ".go"
	})
	if len(relevant) == 0 {
		say("none of the paths is a directory or Go source")
	} else {
		all = relevant
	}
	root, err := rootOf(ctx, all)
	if err != nil {
		return nil, err
	}
	t, err := Open(ctx, root, say)
	if err != nil {
		return nil, err
	}
	t.paths = relevant
	return t, nil
}

// Locate returns the directory from which a check of this file would start, and
// the file's path from there, with slashes. The file need not exist.
func Locate(ctx context.Context, file string) (root, name string, err error) {
	arg, err := locate(file)
	if err != nil {
		return "", "", err
	}
	root, err = rootOf(ctx, []argument{arg})
	if err != nil {
		return "", "", err
	}
	name, err = filepath.Rel(root, arg.real)
	return root, filepath.ToSlash(name), err
}

func locate(given string) (argument, error) {
	if given == "" {
		return argument{}, errors.New("a path is empty")
	}
	absolute := filepath.FromSlash(given)
	if !filepath.IsAbs(given) {
		here, err := os.Getwd()
		if err != nil {
			return argument{}, err
		}
		absolute = here + string(filepath.Separator) + absolute // Join would drop ".." before links are resolved
	}
	_, err := os.Lstat(absolute)
	if errors.Is(err, fs.ErrPermission) {
		return argument{}, err
	}
	arg := argument{given: given, onDisk: err == nil, isDir: isDir(absolute)}

	home, below := absolute, ""
	for !isDir(home) {
		parent, name := filepath.Split(strings.TrimRight(home, string(filepath.Separator)))
		if parent == "" {
			return argument{}, errNoSuchPath(given)
		}
		home, below = parent, filepath.Join(name, below)
	}
	arg.home, err = filepath.EvalSymlinks(home)
	arg.real = filepath.Join(arg.home, below)
	return arg, err
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func errNoSuchPath(given string) error { return fmt.Errorf("%q does not exist", given) }

// rootOf returns the top of the work tree that holds all paths or, outside git, that of their project.
func rootOf(ctx context.Context, args []argument) (string, error) {
	common := args[0].home
	for _, arg := range args {
		for !holds(common, arg.home) && common != filepath.Dir(common) {
			common = filepath.Dir(common)
		}
	}
	top, err := topOf(ctx, common)
	if !errors.Is(err, gittree.ErrNoRepository) {
		return top, err
	}

	for _, arg := range args {
		if !arg.onDisk && len(args) > 1 {
			return "", errNoSuchPath(arg.given)
		}
		// Read without git, it would lose its configuration and gain what git ignores.
		if _, err := topOf(ctx, arg.home); !errors.Is(err, gittree.ErrNoRepository) {
			return "", fmt.Errorf("%s is in a repository of its own; check it by itself", arg.given)
		}
	}
	for _, marks := range [][]string{ConfigNames, {"go.mod"}} {
		if dir, found := nearestWith(common, marks); found {
			return dir, nil
		}
	}
	return common, nil
}

// ConfigNames are the names that the configuration may have, at the root.
var ConfigNames = []string{".archbot.yml", ".archbot.yaml"}

func topOf(ctx context.Context, dir string) (string, error) {
	repo, err := gittree.Open(ctx, dir)
	if err != nil {
		return "", err
	}
	defer repo.Close()
	if repo.Top() == "" {
		return "", fmt.Errorf("%s is in a git directory, not in a work tree", dir)
	}
	return repo.Top(), nil
}

func holds(dir, path string) bool {
	relative, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(relative)
}

// nearestWith returns the first directory, from dir upwards, that has one of the files.
func nearestWith(dir string, names []string) (string, bool) {
	for ; ; dir = filepath.Dir(dir) {
		for _, name := range names {
			if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
				return dir, true
			}
		}
		if dir == filepath.Dir(dir) {
			return "", false
		}
	}
}

// packages returns the paths as rules.Options takes them. One that is not on
// disk has to be in one of the trees, or in HEAD: a hook also passes what was deleted.
func (t *Target) packages(ctx context.Context, trees ...fs.FS) ([]string, error) {
	if t.paths == nil {
		return nil, nil
	}
	if t.repo != nil && slices.ContainsFunc(t.paths, func(arg argument) bool { return !arg.onDisk }) {
		if head, err := t.repo.Commit(ctx, "HEAD"); err == nil {
			trees = append(trees, head)
		}
	}

	patterns := []string{}
	var unread []string
	for _, arg := range t.paths {
		relative, err := filepath.Rel(t.root, arg.real)
		if err != nil {
			return nil, err
		}
		name := filepath.ToSlash(relative)
		if !arg.onDisk {
			info, found := statAny(trees, name)
			if !found {
				return nil, errNoSuchPath(arg.given)
			}
			arg.isDir = info.IsDir()
		}

		dir, pattern := path.Dir(name), path.Dir(name)
		if arg.isDir {
			dir, pattern = name, name+"/..."
		} else if path.Ext(name) != ".go" {
			continue
		}
		if _, found := statAny(trees, dir); found && !t.skips(dir) {
			patterns = append(patterns, pattern)
		} else {
			unread = append(unread, arg.given)
		}
	}
	t.sayUnread(unread)
	slices.Sort(patterns)
	return slices.Compact(patterns), nil
}

func statAny(trees []fs.FS, name string) (fs.FileInfo, bool) {
	for _, tree := range trees {
		if info, err := fs.Lstat(tree, name); err == nil {
			return info, true
		}
	}
	return nil, false
}

func (t *Target) sayUnread(paths []string) {
	if len(paths) == 0 {
		return
	}
	what := paths[0]
	if len(paths) > 1 {
		what += fmt.Sprintf(" and %d more", len(paths)-1)
	}
	t.say("passed over " + what + ": not among the repository's files, or in a directory that archbot skips")
}
