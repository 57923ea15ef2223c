package checkout

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"
)

type repository struct {
	key key
	dir string

	// writing is held during a fetch: git cannot run two in one shallow repository.
	writing chan struct{}
	// complete has the commits of which every file that rules read is here.
	complete sync.Map

	// bytes and packs are measured after each download.
	bytes, packs atomic.Int64

	// The rest is guarded by the cache's mutex.
	users int
	used  time.Time
}

func newRepository(k key, dir string) *repository {
	return &repository{key: k, dir: dir, writing: make(chan struct{}, 1)}
}

// measure sizes the objects. Files that vanish meanwhile, as git's temporary ones do, count as nothing.
func (r *repository) measure() (bytes int64) {
	var packs int64
	_ = filepath.WalkDir(filepath.Join(r.dir, "objects"), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			if info, err := entry.Info(); err == nil {
				bytes += info.Size()
			}
			if filepath.Ext(path) == ".pack" {
				packs++
			}
		}
		return nil
	})
	r.bytes.Store(bytes)
	r.packs.Store(packs)
	return bytes
}

// exclusively runs what writes to the repository.
func (r *repository) exclusively(ctx context.Context, write func() error) error {
	select {
	case r.writing <- struct{}{}:
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	defer func() { <-r.writing }()
	// No fetch is running, so a lock is a killed one's.
	_ = os.Remove(filepath.Join(r.dir, "shallow.lock"))
	return write()
}

// untidy reports whether to start afresh. Each fetch adds a pack, and each pack
// slows every run of git; the larger a repository, the dearer it is to fetch again.
func (r *repository) untidy() bool {
	const fewest, most, bytesPerPack = 20, 200, 256 << 10
	return r.packs.Load() > min(fewest+r.bytes.Load()/bytesPerPack, most)
}
