package fakegithub

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// Files maps paths to contents. In a commit they are changes to the parent's files.
type Files map[string]string

// Deleted is the content that deletes a file or directory.
const Deleted = "\x00deleted"

const symlinkMark, submoduleMark = "\x00symlink:", "\x00submodule:"

// Symlink returns the content that makes a file a symbolic link.
func Symlink(target string) string { return symlinkMark + target }

// Submodule returns the content that makes a file a submodule at that commit.
func Submodule(sha string) string { return submoduleMark + sha }

// With returns the files of f and more; the later win.
func (f Files) With(more ...Files) Files {
	all := Files{}
	for _, files := range append([]Files{f}, more...) {
		maps.Copy(all, files)
	}
	return all
}

// gitDir is a bare repository.
type gitDir string

// command prepares git so that nothing of the host's configuration applies.
func (d gitDir) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "git", args...)
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "GIT_") }),
		"GIT_DIR="+string(d), "GIT_CONFIG_NOSYSTEM=1", "GIT_CONFIG_GLOBAL="+os.DevNull,
		"GIT_AUTHOR_NAME="+Author, "GIT_AUTHOR_EMAIL=author@example.com",
		"GIT_COMMITTER_NAME="+Author, "GIT_COMMITTER_EMAIL=author@example.com")
	return cmd
}

func (d gitDir) run(args ...string) (string, error) {
	return output(d.command(context.Background(), args...))
}

func output(cmd *exec.Cmd) (string, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %s", strings.Join(cmd.Args, " "), err, bytes.TrimSpace(stderr.Bytes()))
	}
	return strings.TrimSuffix(string(out), "\n"), nil
}

// borrow reads objects from another repository, and takes over where its history ends if it is shallow.
func (d gitDir) borrow(from string) error {
	alternate := quote(filepath.ToSlash(filepath.Join(from, "objects"))) + "\n"
	if err := os.WriteFile(filepath.Join(string(d), "objects", "info", "alternates"), []byte(alternate), 0o600); err != nil {
		return err
	}
	shallow, err := os.ReadFile(filepath.Join(from, "shallow"))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return cmp.Or(err, os.WriteFile(filepath.Join(string(d), "shallow"), shallow, 0o600))
}

// commit makes a commit that no ref points at. Its serial number keeps it apart from an equal one.
func (d gitDir) commit(parent string, files Files, serial int64) (string, error) {
	var script bytes.Buffer
	data := func(text string) { fmt.Fprintf(&script, "data %d\n%s\n", len(text), text) }
	fmt.Fprintf(&script, "commit refs/scratch\nmark :1\ncommitter %s <author@example.com> now\n", Author)
	data(fmt.Sprint("Change ", serial))
	if parent != "" {
		fmt.Fprintf(&script, "from %s\n", parent)
	}
	for _, path := range slices.Sorted(maps.Keys(files)) {
		content, quoted := files[path], quote(path)
		switch {
		case content == Deleted:
			fmt.Fprintf(&script, "D %s\n", quoted)
		case strings.HasPrefix(content, submoduleMark):
			fmt.Fprintf(&script, "M 160000 %s %s\n", content[len(submoduleMark):], quoted)
		case strings.HasPrefix(content, symlinkMark):
			fmt.Fprintf(&script, "M 120000 inline %s\n", quoted)
			data(content[len(symlinkMark):])
		default:
			fmt.Fprintf(&script, "M 100644 inline %s\n", quoted)
			data(content)
		}
	}
	script.WriteString("\nget-mark :1\nreset refs/scratch\n\n")
	cmd := d.command(context.Background(), "fast-import", "--quiet", "--date-format=now")
	cmd.Stdin = &script
	return output(cmd)
}

func (d gitDir) commitTree(tree string, serial int64, parents ...string) (string, error) {
	args := []string{"commit-tree", tree, "-m", fmt.Sprint("Change ", serial)}
	for _, parent := range parents {
		if parent != "" {
			args = append(args, "-p", parent)
		}
	}
	return d.run(args...)
}

// quote writes a path as git reads it.
func quote(path string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace(path) + `"`
}
