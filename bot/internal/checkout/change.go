package checkout

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/job"
)

// Request names a change to fetch.
type Request struct {
	Installation, RepositoryID int64
	// URL is the base repository's, over HTTP or HTTPS.
	URL, Token string
	// Base is a full ref such as "refs/heads/main", or a SHA.
	Base    string
	HeadSHA string
	// MergeBase asks GitHub, which spares fetching the history. It is optional, and
	// is not called when the head sits right on the base. If it fails, other than
	// with a [job.Postponed], the history is fetched after all.
	MergeBase func(ctx context.Context, baseTip string) (string, error)
}

// Change is a fetched change. Of the files in its commits, only those that
// rules.Reads accepts are sure to be there.
type Change struct {
	GitDir                   string
	BaseTip, MergeBase, Head string

	// files differ between the merge base and the head.
	files      []changedFile
	cache      *Cache
	repository *repository
	closed     sync.Once
}

// Close lets the cache remove the repository again.
func (c *Change) Close() {
	c.closed.Do(func() { c.cache.release(c.repository) })
}

// Discard says that the repository could not be read. The next fetch starts from nothing.
func (c *Change) Discard() {
	c.cache.drop(func(r *repository) bool { return r == c.repository })
}

func isCommitID(s string) bool { return len(s) == 40 && strings.Trim(s, "0123456789abcdef") == "" }

func (r Request) validate() error {
	if !isCommitID(r.HeadSHA) {
		return fmt.Errorf("the head %q is not a commit id", r.HeadSHA)
	}
	isRef := strings.HasPrefix(r.Base, "refs/") && !strings.ContainsAny(r.Base, ":*^ \r\n\x00")
	if !isRef && !isCommitID(r.Base) {
		return fmt.Errorf("the base %q is neither a full ref nor a commit id", r.Base)
	}
	return nil
}

// Fetch brings the base's tip, the head and their merge base into the cache.
// The caller closes the change. An exceeded size limit is [job.Permanent].
func (c *Cache) Fetch(ctx context.Context, req Request) (*Change, error) {
	if err := req.validate(); err != nil {
		return nil, job.Permanent(err)
	}
	ctx, cancel := context.WithTimeoutCause(ctx, c.config.FetchTimeout,
		fmt.Errorf("fetching took longer than the limit of %s", c.config.FetchTimeout))
	defer cancel()

	change, err := c.fetch(ctx, req)
	if suspectsCache(ctx, err) {
		zerolog.Ctx(ctx).Warn().Err(err).Msg("fetching the repository afresh")
		return c.fetch(ctx, req)
	}
	return change, err
}

func (c *Cache) fetch(ctx context.Context, req Request) (*Change, error) {
	r, err := c.acquire(key{req.Installation, req.RepositoryID})
	if err != nil {
		return nil, fmt.Errorf("opening the repository cache: %w", err)
	}
	change := &Change{GitDir: r.dir, Head: req.HeadSHA, cache: c, repository: r}
	local := git{dir: r.dir}
	f := fetcher{repository: r, local: local, remote: local.online(req.URL, req.Token, c.rootsFile), config: c.config}
	if err := f.fill(ctx, change, req); err != nil {
		// A fetch that was cut off leaves locks and half a pack.
		if suspectsCache(ctx, err) || f.interrupted {
			change.Discard()
		}
		change.Close()
		return nil, err
	}
	return change, nil
}

// suspectsCache reports whether err has no known cause outside the cached repository.
func suspectsCache(ctx context.Context, err error) bool {
	explained := errors.Is(err, errRemote) || job.IsPermanent(err) || job.IsPostponed(err)
	return err != nil && ctx.Err() == nil && !explained
}
