package checkout

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/rules"
)

// A few objects can describe billions of paths, so these must hold before a tree is listed to its end.
const (
	maxFiles     = 500_000 // the engine's own limit
	maxPathBytes = 64 << 20
)

var (
	errTooManyFiles = job.Permanent(fmt.Errorf("the repository has more than the limit of %d files", maxFiles))
	errManyPaths    = job.Permanent(fmt.Errorf("the change has more than the limit of %d MB of paths", maxPathBytes>>20))
	errLongPath     = job.Permanent(errors.New("the repository has a path longer than the limit of 64 KB"))
)

// files fetches, in one request, the files that rules read and that are not here yet.
func (f *fetcher) files(ctx context.Context, c *Change) (err error) {
	wanted := map[string]bool{}
	// The base's tip has the configuration, and may have a finding of the head already.
	for _, commit := range slices.Compact([]string{c.MergeBase, c.BaseTip}) {
		if _, known := f.repository.complete.Load(commit); known {
			continue
		}
		if err := f.listReadable(ctx, wanted, commit); err != nil {
			return err
		}
	}
	// Without renames, git lists a change from the trees alone.
	if c.files, err = c.diffTree(ctx, []string{"--no-renames"}, nil); err != nil {
		return err
	}
	for _, file := range c.files {
		if file.blob != "" && f.wants(file.path) {
			wanted[file.blob] = true
		}
	}
	missing, err := f.absent(ctx, slices.Collect(maps.Keys(wanted)))
	if err != nil {
		return err
	}
	if len(missing) > 0 {
		// If we named the commits we have, the server would take it that we have their files.
		remote := f.remote.with("fetch.negotiationAlgorithm", "noop")
		err := f.repository.exclusively(ctx, func() error { return f.download(ctx, remote, missing, "--filter="+noBlobs) })
		if err != nil {
			return err
		}
	}
	for _, commit := range []string{c.MergeBase, c.BaseTip, c.Head} {
		f.repository.complete.Store(commit, true)
	}
	return nil
}

func (f *fetcher) wants(path string) bool { return f.config.AllFiles || rules.Reads(path) }

// listReadable adds to blobs the ids of the commit's files that rules read.
func (f *fetcher) listReadable(ctx context.Context, blobs map[string]bool, commit string) error {
	return f.local.stream(ctx, "", []string{"ls-tree", "-z", "-r", commit}, func(r *bufio.Reader) error {
		for range maxFiles + 1 {
			entry, err := readField(r)
			if errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			about, path, _ := strings.Cut(entry, "\t")
			if _, id, isBlob := strings.Cut(about, " blob "); isBlob && f.wants(path) {
				blobs[strings.Clone(id)] = true
			}
		}
		return errTooManyFiles
	})
}

func (f *fetcher) absent(ctx context.Context, ids []string) (missing []string, err error) {
	if len(ids) == 0 {
		return nil, nil
	}
	answers, err := f.local.run(ctx, strings.Join(ids, "\n")+"\n", "cat-file", "--buffer", "--batch-check=%(objectname)")
	for answer := range strings.SplitSeq(answers, "\n") {
		if id, isMissing := strings.CutSuffix(answer, " missing"); isMissing {
			missing = append(missing, id)
		}
	}
	return missing, err
}
