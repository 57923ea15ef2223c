package target

import (
	"context"
	"errors"
	"io/fs"
	"iter"
	"maps"
	"os"
	"path"
	"path/filepath"

	"golang.org/x/tools/txtar"

	"github.com/archbot/archbot/rules"
)

// overlay is a tree in which some files have other content, or are added.
type overlay struct {
	saved, buffers fs.FS
	inBuffer       map[string]bool
	digests        map[string]string
}

// newOverlay lays buffers over saved, which lists files below root. It leaves out a
// buffer whose file is on disk and yet not listed: git ignores it, or it is a link.
func newOverlay(ctx context.Context, saved fs.FS, root string, buffers map[string]string) (*overlay, error) {
	digests, err := listFiles(ctx, saved)
	if err != nil {
		return nil, err
	}
	o := &overlay{saved: saved, inBuffer: map[string]bool{}, digests: digests}
	var archive txtar.Archive
	for name, text := range buffers {
		_, listed := digests[name]
		_, err := os.Lstat(filepath.Join(root, filepath.FromSlash(name)))
		if listed || errors.Is(err, fs.ErrNotExist) {
			o.inBuffer[name], digests[name] = true, ""
			archive.Files = append(archive.Files, txtar.File{Name: name, Data: []byte(text)})
		}
	}
	o.buffers, err = txtar.FS(&archive)
	return o, err
}

// listFiles returns the digest of each regular file by its path, or "" where the tree knows none.
func listFiles(ctx context.Context, tree fs.FS) (map[string]string, error) {
	if indexed, ok := tree.(interface {
		Digests() iter.Seq2[string, string]
	}); ok {
		return maps.Collect(indexed.Digests()), nil
	}
	digests := map[string]string{}
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil && !errors.Is(err, fs.ErrPermission):
			return err
		case err != nil, entry.IsDir() && !rules.Reads(path.Join(name, "any.go")):
			return fs.SkipDir
		case entry.Type().IsRegular():
			digests[name] = ""
		}
		return nil
	})
	return digests, err
}

// Digests is how the engine lists a tree.
func (o *overlay) Digests() iter.Seq2[string, string] { return maps.All(o.digests) }

func (o *overlay) Open(name string) (fs.File, error)      { return o.holder(name).Open(name) }
func (o *overlay) Lstat(name string) (fs.FileInfo, error) { return fs.Lstat(o.holder(name), name) }
func (o *overlay) ReadLink(name string) (string, error)   { return fs.ReadLink(o.holder(name), name) }

func (o *overlay) holder(name string) fs.FS {
	if o.inBuffer[name] {
		return o.buffers
	}
	return o.saved
}
