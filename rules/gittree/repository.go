// Package gittree presents a git commit, the index, or a work tree with its
// uncommitted files, as an [io/fs.FS] for package rules. It runs the git program,
// and reads the objects of a repository through one process, or a few where there is much to read.
//
// A commit may come from a stranger. One that git would refuse to check out, or
// that exceeds a limit, gives an error that matches [rules.ErrInput].
package gittree

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// ErrNoRepository is returned by [Open] for a directory that is not in a repository.
var ErrNoRepository = errors.New("not in a git repository")

// Repository is a git repository. It is safe for concurrent use.
type Repository struct {
	dir    string // the top of the work tree, or the bare repository
	bare   bool
	named  bool // dir is the very directory that was given to Open
	prefix string

	objects *catFile
	blobs   *blobReader
	forest  *forest
}

// Open finds the repository that holds dir, which may be bare. It does not run
// git yet. The repository's trees can be read until ctx ends or Close is called.
func Open(ctx context.Context, dir string) (*Repository, error) {
	start, err := realPath(dir)
	if err != nil {
		return nil, err
	}
	for at := start; ; at = filepath.Dir(at) {
		if top := isTop(at); top || isGitDir(at) {
			r := &Repository{dir: at, bare: !top, named: at == start}
			r.objects = newCatFile(ctx, r.command)
			r.blobs = newBlobReader(ctx, r.objects, r.command)
			r.forest = &forest{objects: r.objects, nodes: map[string]*node{}}
			if top {
				r.prefix = strings.TrimPrefix(filepath.ToSlash(start[len(at):]), "/")
			}
			return r, nil
		}
		if at == filepath.Dir(at) {
			return nil, fmt.Errorf("%s is %w", dir, ErrNoRepository)
		}
	}
}

// Top returns the top directory of the work tree, with symbolic links
// resolved, or "" for a bare repository.
func (r *Repository) Top() string {
	if r.bare {
		return ""
	}
	return r.dir
}

// Prefix returns the way from the top to the directory that was given to
// [Open], with slashes. It is "" at the top and in a bare repository.
func (r *Repository) Prefix() string { return r.prefix }

// GitDir returns the absolute path of the directory that holds the objects
// and references. All work trees of a repository share it.
func (r *Repository) GitDir(ctx context.Context) (string, error) {
	return r.gitPath(ctx, "--git-common-dir")
}

// gitPath asks `git rev-parse` for a path, and makes it absolute.
func (r *Repository) gitPath(ctx context.Context, args ...string) (string, error) {
	answer, err := r.output(ctx, "", append([]string{"rev-parse"}, args...)...)
	if err != nil {
		return "", err
	}
	return r.fromTop(strings.TrimSuffix(answer, "\n")), nil
}

func (r *Repository) fromTop(path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(r.dir, path)
}

// Close ends the git processes. It always returns nil.
func (r *Repository) Close() error {
	r.blobs.close()
	return nil
}

// realPath resolves links before "..", as the operating system does and [filepath.Abs] does not.
func realPath(dir string) (string, error) {
	if strings.HasPrefix(dir, "..") {
		here, err := os.Getwd()
		if err != nil {
			return "", err
		}
		return filepath.EvalSymlinks(here + string(filepath.Separator) + dir)
	}
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(absolute)
}

func isTop(dir string) bool {
	dotGit := filepath.Join(dir, ".git")
	info, err := os.Stat(dotGit)
	// In a linked work tree or a submodule, .git is a file.
	return err == nil && (info.Mode().IsRegular() || isGitDir(dotGit))
}

func isGitDir(dir string) bool {
	for _, name := range []string{"HEAD", "objects", "refs"} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err != nil {
			return false
		}
	}
	return true
}

func (r *Repository) command(ctx context.Context, args ...string) *exec.Cmd {
	options := []string{"--no-replace-objects", "-c", "core.fsmonitor="}
	if r.bare && r.named {
		// git may refuse a bare repository that it comes upon. Unlike --git-dir, this keeps its check of the owner.
		options = append(options, "-c", "safe.bareRepository=all")
	}
	cmd := exec.CommandContext(ctx, "git", append(options, args...)...)
	cmd.Dir = r.dir
	cmd.Env = slices.DeleteFunc(cmd.Environ(), locatesRepository)
	return cmd
}

// locatesRepository picks the variables that git sets for its hooks, and that
// would lead it away from the directory that was asked for.
func locatesRepository(variable string) bool {
	switch name, _, _ := strings.Cut(variable, "="); name {
	case "GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_PREFIX":
		return true
	}
	return false
}

// output runs git to its end, with input on its standard input.
func (r *Repository) output(ctx context.Context, input string, args ...string) (string, error) {
	cmd := r.command(ctx, args...)
	if input != "" {
		cmd.Stdin = strings.NewReader(input)
	}
	return outputOf(ctx, cmd)
}

func outputOf(ctx context.Context, cmd *exec.Cmd) (string, error) {
	var stdout strings.Builder
	var stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil {
		return "", gitFailure(ctx, err, stderr.String())
	}
	return stdout.String(), nil
}

// gitFailure prefers git's own words to its exit status.
func gitFailure(ctx context.Context, err error, stderr string) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if said := strings.TrimSpace(stderr); said != "" {
		return fmt.Errorf("git: %s", strings.TrimPrefix(said, "fatal: "))
	}
	return fmt.Errorf("run git: %w", err)
}

// saidNo reports whether git answered a question with exit status 1.
func saidNo(err error) bool {
	exit, ok := errors.AsType[*exec.ExitError](err)
	return ok && exit.ExitCode() == 1
}
