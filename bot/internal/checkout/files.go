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

// maxFiles is the engine's own limit. A few objects can describe billions of
// paths, so it must hold before a tree is listed to its end.
const maxFiles = 500_000

var (
	errTooManyFiles = job.Permanent(fmt.Errorf("the repository has more than the limit of %d files", maxFiles))
	errLongPath     = job.Permanent(errors.New("the repository has a path longer than the limit of 64 KB"))
)

// files fetches, in one request, the files that rules read and that are not here yet.
func (f *fetcher) files(ctx context.Context, c *Change) error {
	wanted := map[string]bool{}
	for _, commit := range slices.Compact([]string{c.MergeBase, c.Head}) {
		if _, known := f.repository.complete.Load(commit); !known {
			if err := f.listReadable(ctx, wanted, "-r", commit); err != nil {
				return err
			}
		}
	}
	if c.BaseTip != c.MergeBase {
		if err := f.listReadable(ctx, wanted, c.BaseTip); err != nil {
			return err
		}
	}
	missing, err := f.absent(ctx, slices.Collect(maps.Keys(wanted)))
	if err != nil {
		return err
	}
	if len(missing) > 0 {
		// If we named the commits we have, the server would take it that we have their files.
		remote := f.remote.with("fetch.negotiationAlgorithm", "noop")
		err := f.exclusively(ctx, func() error { return f.download(ctx, remote, missing, "--filter="+noBlobs) })
		if err != nil {
			return err
		}
	}
	f.repository.complete.Store(c.MergeBase, true)
	f.repository.complete.Store(c.Head, true)
	return nil
}

// listReadable adds to blobs the ids of the listed files that rules read.
func (f *fetcher) listReadable(ctx context.Context, blobs map[string]bool, args ...string) error {
	return f.local.stream(ctx, "", append([]string{"ls-tree", "-z"}, args...), func(r *bufio.Reader) error {
		for range maxFiles + 1 {
			entry, err := readField(r)
			if errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			about, path, _ := strings.Cut(entry, "\t")
			if _, id, isBlob := strings.Cut(about, " blob "); isBlob && (f.config.AllFiles || rules.Reads(path)) {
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

// readField reads up to the next NUL, which ends every field of git's -z output.
func readField(r *bufio.Reader) (string, error) {
	field, err := r.ReadSlice(0)
	switch {
	case errors.Is(err, bufio.ErrBufferFull):
		return "", errLongPath
	case errors.Is(err, io.EOF) && len(field) > 0:
		return "", io.ErrUnexpectedEOF
	case err != nil:
		return "", err
	}
	return string(field[:len(field)-1]), nil
}
