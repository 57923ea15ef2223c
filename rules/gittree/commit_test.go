package gittree_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/gittree"
)

var sample = files{
	"go.mod": "module example.com/m\n", "empty": "", "a.b": "1", "a/b.go": "2", "a-b/c/d/e.go": "3",
	"same/x.go": "4", "twin/x.go": "4", "with space/ünï\tcode\n.go": "5",
}

func TestCommitIsAFileSystem(t *testing.T) {
	for _, format := range []string{"sha1", "sha256"} {
		t.Run(format, func(t *testing.T) {
			s := newSandbox(t, "--object-format="+format)
			s.commit(sample)
			s.git("tag", "--annotate", "--message=release", "v1")
			s.commit(files{"go.mod": "later"})

			tree := s.tree("v1")
			wantContents(t, tree, sample)
			must(t, fstest.TestFS(tree, slices.Collect(maps.Keys(sample))...))
			wantContents(t, s.clone("--bare").tree("HEAD~1"), sample)
		})
	}
}

func TestGitWithoutBatchCommand(t *testing.T) {
	s := newSandbox(t)
	s.commit(sample)
	git, err := exec.LookPath("git")
	must(t, err)
	bin := t.TempDir()
	script := fmt.Sprintf("#!/bin/sh\ncase \"$*\" in *--batch-command*) exit 129;; esac\nexec %q \"$@\"\n", git)
	must(t, os.WriteFile(filepath.Join(bin, "git"), []byte(script), 0o755))
	t.Setenv("PATH", bin)

	wantContents(t, s.tree("HEAD"), sample)
}

func TestCommitWithoutFiles(t *testing.T) {
	s := newSandbox(t)
	must(t, fstest.TestFS(s.tree(s.commit(nil))))
}

func TestCommitHasOnlyRegularFiles(t *testing.T) {
	s := newSandbox(t)
	first := s.commit(files{"run.sh": "x"})
	must(t, os.Chmod(s.path("run.sh"), 0o755))
	must(t, os.Symlink("run.sh", s.path("link.go")))
	s.git("add", "--all")
	s.git("update-index", "--add", "--cacheinfo", "160000,"+first+",module")
	s.git("commit", "--message=more")

	wantDigests(t, s.tree("HEAD"), files{"run.sh": s.git("rev-parse", "HEAD:run.sh")})
}

func TestLinkIsKnownButNotFollowed(t *testing.T) {
	s := newSandbox(t)
	s.write(files{"real.yml": "x"})
	must(t, os.Symlink("real.yml", s.path("link.yml")))
	untracked := s.workTree()
	s.commit(nil)

	for _, tree := range []*gittree.Tree{untracked, s.workTree(), s.tree("HEAD")} {
		info, err := fs.Lstat(tree, "link.yml")
		must(t, err)
		destination, err := fs.ReadLink(tree, "link.yml")
		must(t, err)
		if _, err := tree.Open("link.yml"); err == nil || info.Mode().Type() != fs.ModeSymlink || destination != "real.yml" {
			t.Errorf("Open gave %v, Lstat %v, ReadLink %q", err, info.Mode(), destination)
		}
	}
}

func TestNameThatIsNotUTF8CannotHideAFile(t *testing.T) {
	s := newSandbox(t)
	tree := s.object("tree", record("100644", "caf\xe9.go", s.object("blob", "package x")))
	wantContents(t, s.tree(s.git("commit-tree", "-m", "odd", tree)), files{"caf\xe9.go": "package x"})
}

func TestReplaceRefsAreIgnored(t *testing.T) {
	s := newSandbox(t)
	s.commit(files{"a.go": "real"})
	s.git("replace", s.git("rev-parse", "HEAD:a.go"), s.object("blob", "forged"))
	wantContents(t, s.tree("HEAD"), files{"a.go": "real"})
}

func TestConcurrentReadsGetTheirOwnAnswers(t *testing.T) {
	s := newSandbox(t)
	want := files{}
	for i := range 100 {
		want[fmt.Sprintf("d%d/f.go", i)] = strings.Repeat(fmt.Sprintln(i), i*500)
	}
	s.commit(want)
	tree := s.tree("HEAD")

	var readers sync.WaitGroup
	for name, content := range want {
		readers.Go(func() {
			if got, err := fs.ReadFile(tree, name); err != nil || string(got) != content {
				t.Errorf("%s: read %d bytes, error %v; want %d bytes", name, len(got), err, len(content))
			}
		})
	}
	readers.Wait()
}

func TestReadsGoOnWhenMoreProcessesJoin(t *testing.T) {
	s := newSandbox(t)
	want := files{}
	for i := range 12 {
		want[fmt.Sprintf("f%d.go", i)] = strings.Repeat(fmt.Sprintln(i), 200_000)
	}
	s.commit(want)
	tree := s.tree("HEAD")
	for name, content := range want {
		if got, err := fs.ReadFile(tree, name); err != nil || string(got) != content {
			t.Errorf("%s: read %d bytes, error %v; want %d bytes", name, len(got), err, len(content))
		}
	}
}

func TestLevelWiderThanAPipe(t *testing.T) {
	const directories = 2500
	if listed := len(digests(t, monorepo(t, directories).tree("main"))); listed != directories {
		t.Errorf("listed %d files, want %d", listed, directories)
	}
}

func TestHugeFileHasASizeAndAStart(t *testing.T) {
	const size = 8<<20 + 1
	s := newSandbox(t)
	s.commit(files{"huge.go": strings.Repeat("x", size), "small.go": "ok"})
	tree := s.tree("HEAD")

	file, err := tree.Open("huge.go")
	must(t, err)
	if info, err := file.Stat(); err != nil || info.Size() != size {
		t.Errorf("Stat = %v, %v; want size %d", info, err, size)
	}
	if start, err := io.ReadAll(file); len(start) != 8<<20 || !errors.Is(err, rules.ErrInput) {
		t.Errorf("read %d bytes with error %v, want 8 MB and ErrInput", len(start), err)
	}
	if next, err := fs.ReadFile(tree, "small.go"); string(next) != "ok" {
		t.Errorf("the next read gave %q, %v", next, err)
	}
}

func TestHostileTreesAreRefused(t *testing.T) {
	s := newSandbox(t)
	blob := s.object("blob", "x")
	file := record("100644", "a.go", blob)
	leaf := s.object("tree", file)
	nest := func(id string, depth, copies int, name string) string {
		var records string
		for level := range depth {
			if level > 0 {
				id = s.object("tree", records)
			}
			records = ""
			for i := range copies {
				records += record("40000", fmt.Sprint(name, i), id)
			}
		}
		return records
	}
	var thousandFiles string
	for i := range 1000 {
		thousandFiles += record("100644", fmt.Sprint(i), blob)
	}

	for name, c := range map[string]struct{ tree, want string }{
		"parent":         {record("40000", "..", leaf), `named ".."`},
		"dot":            {record("40000", ".", leaf), `named "."`},
		"git directory":  {record("40000", ".GIT", leaf), `named ".GIT"`},
		"slash":          {record("100644", "../a.go", blob), `named "../a.go"`},
		"no name":        {record("100644", "", blob), `named ""`},
		"duplicate":      {record("120000", "a.go", blob) + file, `two entries named "a.go"`},
		"cut short":      {file[:len(file)-1], "malformed"},
		"bad mode":       {record("-1", "a.go", blob), "malformed"},
		"blob as a tree": {record("40000", "d", blob), "a directory refers to blob"},
		"file bomb":      {nest(s.object("tree", thousandFiles), 9, 10, "d"), "more than 500000 files"},
		"directory bomb": {nest(s.object("tree", ""), 9, 10, "d"), "more than 500000 directories"},
		"long names":     {nest(leaf, 5, 10, strings.Repeat("d", 4000)), "larger than 128 MB"},
		"deep":           {nest(leaf, 257, 1, "d"), "nested more than 256 deep"},
	} {
		t.Run(name, func(t *testing.T) {
			s := sandbox{t, s.dir}
			commit := s.git("commit-tree", "-m", name, s.object("tree", c.tree))
			_, err := s.open().Commit(t.Context(), commit)
			wantError(t, err, c.want)
			if !errors.Is(err, rules.ErrInput) {
				t.Errorf("%v does not match ErrInput", err)
			}
		})
	}
}

func TestLostBlobDoesNotPassForADeletedFile(t *testing.T) {
	s := newSandbox(t)
	s.commit(files{"a.go": "x"})
	id := s.git("rev-parse", "HEAD:a.go")
	must(t, os.Remove(s.path(".git/objects/"+id[:2]+"/"+id[2:])))

	_, err := s.tree("HEAD").Open("a.go")
	wantError(t, err, "lacks blob "+id)
	if errors.Is(err, fs.ErrNotExist) {
		t.Errorf("%v matches ErrNotExist", err)
	}
}

func TestReadsEndWithTheContext(t *testing.T) {
	s := newSandbox(t)
	s.commit(sample)
	ctx, cancel := context.WithCancel(t.Context())
	repo, err := gittree.Open(ctx, s.dir)
	must(t, err)
	defer repo.Close()
	tree, err := repo.Commit(ctx, "HEAD")
	must(t, err)

	cancel()
	if _, err := tree.Open("go.mod"); !errors.Is(err, context.Canceled) {
		t.Errorf("Open gave %v, want context.Canceled", err)
	}
}

// monorepo has a directory with one file for each of n packages, and a branch that changes the first.
func monorepo(tb testing.TB, n int) sandbox {
	const header = "committer archbot <archbot@example.com> 0 +0000\ndata 0\n"
	var script strings.Builder
	script.WriteString("commit refs/heads/main\n" + header)
	for i := range n {
		fmt.Fprintf(&script, "M 100644 inline s%d/p%d/f.go\ndata <<END\npackage p%[2]d\nEND\n", i/50, i)
	}
	script.WriteString("commit refs/heads/change\n" + header + "from refs/heads/main\nM 100644 inline s0/p0/f.go\ndata 0\n")
	s := newSandbox(tb)
	s.gitWithInput(script.String(), "fast-import", "--quiet")
	return s
}

func BenchmarkListBothSides(b *testing.B) {
	for _, n := range []int{500, 5000} {
		s := monorepo(b, n)
		b.Run(fmt.Sprint(n, "_directories"), func(b *testing.B) {
			for b.Loop() {
				repo, err := gittree.Open(b.Context(), s.dir)
				must(b, err)
				for _, rev := range []string{"main", "change"} {
					_, err := repo.Commit(b.Context(), rev)
					must(b, err)
				}
				repo.Close()
			}
		})
	}
}
