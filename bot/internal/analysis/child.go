package analysis

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
	"time"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/gittree"
)

// childName, as the program's name, makes a process the child.
const childName = "archbot-analysis"

const exitOutOfMemory = 3

type request struct {
	GitDir                   string
	BaseTip, MergeBase, Head string
	Deps                     bool
	MaxMemory                int64
}

type response struct {
	Report *rules.Report
	Error  string
	// Unreadable is true if the error lies in the cached repository.
	Unreadable bool
}

func init() {
	if len(os.Args) != 1 || os.Args[0] != childName {
		return
	}
	if err := answer(os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

func answer(in io.Reader, out io.Writer) error {
	var req request
	if err := json.NewDecoder(in).Decode(&req); err != nil {
		return err
	}
	capMemory(req.MaxMemory)
	return json.NewEncoder(out).Encode(compare(context.Background(), req))
}

func compare(ctx context.Context, req request) response {
	repository, err := gittree.Open(ctx, req.GitDir)
	if err != nil {
		return response{Error: err.Error(), Unreadable: true}
	}
	defer repository.Close()

	var failure atomic.Pointer[error]
	trees := map[string]watchedTree{}
	for _, commit := range []string{req.BaseTip, req.MergeBase, req.Head} {
		if _, opened := trees[commit]; opened {
			continue
		}
		tree, err := repository.Commit(ctx, commit)
		if err != nil {
			return response{Error: err.Error(), Unreadable: !errors.Is(err, rules.ErrInput)}
		}
		trees[commit] = watchedTree{tree, &failure}
	}

	opts := rules.Options{ConfigTree: trees[req.BaseTip], Deps: req.Deps}
	if req.BaseTip != req.MergeBase {
		opts.Upstream = []fs.FS{trees[req.BaseTip]}
	}
	report, err := rules.Compare(ctx, trees[req.MergeBase], trees[req.Head], opts)
	if failed := failure.Load(); failed != nil {
		return response{Error: (*failed).Error(), Unreadable: true}
	}
	if err != nil {
		return response{Error: err.Error()}
	}
	return response{Report: report}
}

// watchedTree notes a read that git failed. Such a run proves nothing, whatever the engine made of it.
type watchedTree struct {
	*gittree.Tree
	failure *atomic.Pointer[error]
}

func (t watchedTree) Open(name string) (fs.File, error) {
	file, err := t.Tree.Open(name)
	liesInTree := errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrInvalid) || errors.Is(err, rules.ErrInput)
	if err != nil && !liesInTree {
		t.failure.CompareAndSwap(nil, &err)
	}
	return file, err
}

// capMemory ends the process when the collector cannot keep it under the limit.
func capMemory(limit int64) {
	// Should the machine run out first, Linux is to kill this process and not the server.
	_ = os.WriteFile("/proc/self/oom_score_adj", []byte("1000"), 0)
	debug.SetMemoryLimit(limit / 4 * 3)
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	check := func() {
		metrics.Read(samples)
		if samples[0].Value.Uint64()-samples[1].Value.Uint64() > uint64(limit) {
			os.Exit(exitOutOfMemory)
		}
	}
	check()
	go func() {
		for range time.Tick(20 * time.Millisecond) {
			check()
		}
	}()
}
