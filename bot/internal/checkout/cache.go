// Package checkout fetches the commits of a change into a cache of bare repositories.
//
// A repository holds no history and few files that no rule reads, so it is
// cheap to fetch again. It is never repaired or repacked: one that fails or has
// grown untidy is thrown away.
package checkout

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"
)

// The defaults of [Config].
const (
	defaultMaxBytes      = 10 << 30
	defaultMaxFetchBytes = 1 << 30
	defaultFetchTimeout  = 3 * time.Minute
)

// maxIdle keeps private code from lying for good on a replica that never heard of the uninstall.
const maxIdle = 7 * 24 * time.Hour

// Config sets up a [Cache]. Only Dir is required.
type Config struct {
	// Dir belongs to the cache alone, and to one process at a time.
	Dir string
	// MaxBytes is the size above which the least recently used repositories are removed.
	MaxBytes int64
	// MaxFetchBytes and FetchTimeout bound what one change may download, and for how long.
	MaxFetchBytes int64
	FetchTimeout  time.Duration
	// AllFiles also fetches what rules.Reads rejects, which loading real dependencies needs.
	AllFiles bool
}

// Cache holds the repositories. It is safe for concurrent use.
type Cache struct {
	config Config
	// rootsFile has the certificates that git is to trust. Without it, git trusts the system's.
	rootsFile string

	mu           sync.Mutex
	repositories map[key]*repository
}

type key struct{ installation, repository int64 }

// dirPrefix starts a repository's directory name, with the version of the layout.
const dirPrefix = "v1-%d-%d-"

// Open takes over what an earlier process left in the directory.
func Open(config Config) (*Cache, error) {
	dir, err := filepath.Abs(config.Dir)
	if err != nil {
		return nil, err
	}
	config.Dir = dir
	config.MaxBytes = cmp.Or(config.MaxBytes, defaultMaxBytes)
	config.MaxFetchBytes = cmp.Or(config.MaxFetchBytes, defaultMaxFetchBytes)
	config.FetchTimeout = cmp.Or(config.FetchTimeout, defaultFetchTimeout)
	c := &Cache{config: config, repositories: map[key]*repository{}}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("opening the repository cache: %w", err)
	}
	if c.rootsFile, err = bundleRoots(dir); err != nil {
		return nil, fmt.Errorf("writing the certificates for git: %w", err)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("opening the repository cache: %w", err)
	}
	for _, entry := range entries {
		var k key
		if _, err := fmt.Sscanf(entry.Name(), dirPrefix, &k.installation, &k.repository); err != nil {
			continue
		}
		path := filepath.Join(dir, entry.Name())
		fetched, err := os.Stat(filepath.Join(path, "FETCH_HEAD"))
		if err != nil || c.repositories[k] != nil {
			remove(path)
			continue
		}
		r := newRepository(k, path)
		r.used = fetched.ModTime()
		r.measure()
		c.repositories[k] = r
	}
	remove(c.evict()...)
	return c, nil
}

// Forget removes a repository, or with repositoryID 0 all those of the installation.
// One that is being read goes when its last [Change] is closed.
func (c *Cache) Forget(installation, repositoryID int64) {
	c.drop(func(r *repository) bool {
		return r.key.installation == installation && (repositoryID == 0 || r.key.repository == repositoryID)
	})
}

// Bytes returns the size of the cache.
func (c *Cache) Bytes() int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.total()
}

func (c *Cache) drop(matches func(*repository) bool) {
	var unused []string
	c.mu.Lock()
	for k, r := range c.repositories {
		if !matches(r) {
			continue
		}
		delete(c.repositories, k)
		if r.users == 0 {
			unused = append(unused, r.dir)
		}
	}
	c.mu.Unlock()
	remove(unused...)
}

// acquire keeps a repository on disk until release.
func (c *Cache) acquire(k key) (*repository, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	r := c.repositories[k]
	if r == nil {
		// A name of its own lets a dropped repository serve its last readers beside its successor.
		if err := os.MkdirAll(c.config.Dir, 0o700); err != nil {
			return nil, err
		}
		dir, err := os.MkdirTemp(c.config.Dir, fmt.Sprintf(dirPrefix, k.installation, k.repository)+"*.git")
		if err != nil {
			return nil, err
		}
		r = newRepository(k, dir)
		c.repositories[k] = r
	}
	r.users++
	return r, nil
}

func (c *Cache) release(r *repository) {
	c.mu.Lock()
	r.users, r.used = r.users-1, time.Now()
	if c.repositories[r.key] == r && r.untidy() {
		delete(c.repositories, r.key)
	}
	unused := c.evict()
	if c.repositories[r.key] != r && r.users == 0 {
		unused = append(unused, r.dir)
	}
	c.mu.Unlock()
	remove(unused...)
}

// evict unlists unused repositories, oldest first, until the rest are recent and fit. It returns their directories.
func (c *Cache) evict() (dirs []string) {
	excess := c.total() - c.config.MaxBytes
	byLastUse := func(a, b *repository) int { return a.used.Compare(b.used) }
	byAge := slices.SortedFunc(maps.Values(c.repositories), byLastUse)
	for _, r := range byAge {
		if r.users == 0 && (excess > 0 || time.Since(r.used) > maxIdle) {
			excess -= r.bytes.Load()
			delete(c.repositories, r.key)
			dirs = append(dirs, r.dir)
		}
	}
	return dirs
}

func (c *Cache) total() (bytes int64) {
	for _, r := range c.repositories {
		bytes += r.bytes.Load()
	}
	return bytes
}

// remove does its best: what stays behind is found again by the next [Open].
func remove(dirs ...string) {
	for _, dir := range dirs {
		_ = os.RemoveAll(dir)
	}
}
