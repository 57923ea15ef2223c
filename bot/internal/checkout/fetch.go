package checkout

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/job"
)

// A first fetch takes no files, and those that rules read follow in one request.
// Later fetches bring only what changed, so small files come along and that request is spared.
// A server that knows no filters sends everything.
const (
	noBlobs    = "blob:none"
	smallBlobs = "blob:limit=128k"
)

const wholeHistory = math.MaxInt32

// fetcher fills one [Change].
type fetcher struct {
	config        Config
	repository    *repository
	local, remote git
	// spent is how many bytes were downloaded.
	spent       int64
	interrupted bool
}

func (f *fetcher) fill(ctx context.Context, c *Change, req Request) (err error) {
	if c.BaseTip, err = f.tips(ctx, req); err != nil {
		return err
	}
	if c.MergeBase, err = f.mergeBase(ctx, c.BaseTip, req); err != nil {
		return err
	}
	return f.files(ctx, c)
}

// tips fetches the two ends of the change, and returns the base's commit.
func (f *fetcher) tips(ctx context.Context, req Request) (baseTip string, err error) {
	err = f.repository.exclusively(ctx, func() error {
		filter := smallBlobs
		if f.repository.packs.Load() == 0 {
			filter = noBlobs
			// GitHub names objects by SHA-1, whatever git's default is.
			if _, err := f.local.run(ctx, "", "init", "--quiet", "--bare", "--template=", "--object-format=sha1"); err != nil {
				return err
			}
		}
		// The refs only tell the server, next time, what it need not send.
		if err := f.commits(ctx, 1, filter, "+"+req.Base+":refs/last/base", "+"+req.HeadSHA+":refs/last/head"); err != nil {
			return err
		}
		// FETCH_HEAD starts with what was asked for first, and reading it spares a process.
		fetched, err := os.ReadFile(filepath.Join(f.local.dir, "FETCH_HEAD"))
		if baseTip, _, _ = strings.Cut(string(fetched), "\t"); !isCommitID(baseTip) {
			return errors.Join(errors.New("git did not record the base's commit"), err)
		}
		return nil
	})
	return baseTip, err
}

func (f *fetcher) mergeBase(ctx context.Context, baseTip string, req Request) (string, error) {
	commit, err := f.local.run(ctx, "", "cat-file", "commit", req.HeadSHA)
	if err != nil {
		return "", err
	}
	header, _, _ := strings.Cut(commit, "\nauthor ")
	if req.HeadSHA == baseTip || strings.Contains(header, "\nparent "+baseTip) {
		return baseTip, nil
	}
	if req.MergeBase == nil {
		return f.mergeBaseFromHistory(ctx, baseTip, req.HeadSHA)
	}
	base, err := req.MergeBase(ctx, baseTip)
	switch {
	case job.IsPostponed(err):
		return "", err
	case err != nil || !isCommitID(base):
		zerolog.Ctx(ctx).Warn().Err(err).Msg("GitHub named no merge base; fetching the history")
		return f.mergeBaseFromHistory(ctx, baseTip, req.HeadSHA)
	}
	if _, known := f.repository.complete.Load(base); known || base == baseTip {
		return base, nil
	}
	return base, f.repository.exclusively(ctx, func() error { return f.commits(ctx, 1, smallBlobs, base) })
}

// mergeBaseFromHistory takes the whole history, since a part of it can show the wrong ancestor.
func (f *fetcher) mergeBaseFromHistory(ctx context.Context, baseTip, head string) (base string, err error) {
	err = f.repository.exclusively(ctx, func() error {
		if err := f.commits(ctx, wholeHistory, noBlobs, baseTip, head); err != nil {
			return err
		}
		base, err = f.local.run(ctx, "", "merge-base", baseTip, head)
		return err
	})
	if exit := new(exec.ExitError); errors.As(err, &exit) && exit.ExitCode() == 1 && f.connected(ctx, baseTip, head) {
		return "", job.Permanent(errors.New("the head and the base have no commit in common"))
	}
	return base, err
}

// connected reports whether the history of these commits can be read, which tells unrelated branches from a damaged cache.
func (f *fetcher) connected(ctx context.Context, commits ...string) bool {
	_, err := f.local.run(ctx, "", append([]string{"rev-list", "--quiet"}, commits...)...)
	return err == nil
}

func (f *fetcher) commits(ctx context.Context, depth int, filter string, refspecs ...string) error {
	return f.download(ctx, f.remote, refspecs, fmt.Sprintf("--depth=%d", depth), "--filter="+filter)
}

// download runs one git fetch, and stops it when it outgrows the limit, for which git has no option.
func (f *fetcher) download(ctx context.Context, remote git, wants []string, options ...string) error {
	limit := f.config.MaxFetchBytes
	before := f.repository.bytes.Load()
	spent := func() int64 { return f.spent + f.repository.measure() - before }
	tooLarge := job.Permanent(fmt.Errorf("the repository is larger than the fetch limit of %d MB", limit>>20))

	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	done := make(chan error, 1)
	go func() {
		args := append([]string{"fetch", "--quiet", "--no-tags", "--no-recurse-submodules", "--no-auto-gc", "--stdin"}, options...)
		_, err := remote.run(ctx, strings.Join(wants, "\n")+"\n", append(args, "origin")...)
		done <- err
	}()
	for {
		select {
		case <-time.After(100 * time.Millisecond):
			if spent() > limit {
				cancel(tooLarge)
			}
		case err := <-done:
			if f.spent = spent(); f.spent > limit {
				cancel(tooLarge)
				err = tooLarge
			}
			f.interrupted = err != nil && ctx.Err() != nil
			return err
		}
	}
}
