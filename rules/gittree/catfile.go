package gittree

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"time"
)

// object is git's answer to a request. One that git does not have has no kind.
type object struct {
	id   string
	kind string
	size int64
	data []byte // as much of the start as the request allowed
}

func (o object) truncated() bool { return int64(len(o.data)) < o.size }

// catFile is a `git cat-file` that starts when it is first needed. Callers
// send their requests without waiting for each other's answers, and then take
// turns to read, in the order in which they sent.
type catFile struct {
	ctx     context.Context
	cancel  context.CancelFunc
	process func() (*process, error)

	sending  sync.Mutex
	lastTurn chan struct{} // closed when all that was sent has been read
	err      error         // belongs to whoever's turn it is
}

type commandFunc func(ctx context.Context, args ...string) *exec.Cmd

func newCatFile(ctx context.Context, git commandFunc) *catFile {
	c := &catFile{lastTurn: make(chan struct{})}
	c.ctx, c.cancel = context.WithCancel(ctx)
	c.process = sync.OnceValues(func() (*process, error) { return startCatFile(c.ctx, git) })
	close(c.lastTurn)
	return c
}

// read returns an object for each name, keeping at most budget bytes of content in all.
func (c *catFile) read(budget int64, names ...string) ([]object, error) {
	if err := c.ctx.Err(); err != nil || len(names) == 0 {
		return nil, err
	}
	git, err := c.process()
	if err != nil {
		return nil, gitFailure(c.ctx, err, "")
	}
	done := make(chan struct{})
	defer close(done)

	c.sending.Lock()
	turn := c.lastTurn
	c.lastTurn = done
	// git stops reading requests while its answers lie unread, so send and read at once.
	go func() {
		defer c.sending.Unlock()
		git.send(names...)
	}()
	<-turn

	objects := make([]object, len(names))
	for i := 0; i < len(names) && c.err == nil; i++ {
		if objects[i], err = readObject(git.answers, budget); err != nil {
			c.err = gitFailure(c.ctx, err, git.stop())
		}
		budget -= int64(len(objects[i].data))
	}
	if c.err != nil {
		return nil, c.err
	}
	return objects, nil
}

func (c *catFile) close() {
	c.cancel()
	if git, err := c.process(); err == nil {
		git.stop()
	}
}

// process is a running `git cat-file`.
type process struct {
	requests io.Writer
	answers  *bufio.Reader
	// A request is verb and a name on a line, and flush follows the last of a batch.
	verb, flush string
	// stop ends the process and returns its standard error.
	stop func() string
}

// startCatFile prefers --batch-command, which came with git 2.36: it answers
// many requests in one write, where --batch takes three writes for each.
func startCatFile(ctx context.Context, git commandFunc) (*process, error) {
	p, err := start(git(ctx, "cat-file", "--batch-command", "--buffer"))
	if err != nil {
		return nil, err
	}
	p.verb, p.flush = "contents ", "flush\n"
	p.send("refs/archbot/probe")
	if _, err := readObject(p.answers, 0); err == nil {
		return p, nil
	}
	p.stop()
	return start(git(ctx, "cat-file", "--batch"))
}

func start(cmd *exec.Cmd) (*process, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	cmd.WaitDelay = time.Second // in a partial clone, a fetch that git started may outlive it
	requests, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	answers, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	enlarge(answers)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	stop := sync.OnceValue(func() string {
		_ = cmd.Process.Kill() // it may have ended by itself
		_ = cmd.Wait()         // its last words say more than its status
		return stderr.String()
	})
	return &process{requests: requests, answers: bufio.NewReaderSize(answers, 64<<10), stop: stop}, nil
}

func (p *process) send(names ...string) {
	// If git is gone, reading its answer fails too.
	_, _ = io.WriteString(p.requests, p.verb+strings.Join(names, "\n"+p.verb)+"\n"+p.flush)
}

// readObject reads one answer: "ID KIND SIZE\nCONTENT\n", or a line that says why there is none.
func readObject(answers *bufio.Reader, limit int64) (object, error) {
	header, err := answers.ReadString('\n')
	if err != nil {
		return object{}, err
	}
	fields := strings.Fields(header)
	if n := len(fields); n > 0 && (fields[n-1] == "missing" || fields[n-1] == "ambiguous") {
		return object{}, nil
	}
	if len(fields) != 3 {
		return object{}, fmt.Errorf("unexpected answer %q", header)
	}
	size, err := strconv.ParseInt(fields[2], 10, 64)
	if err != nil || size < 0 {
		return object{}, fmt.Errorf("unexpected answer %q", header)
	}

	found := object{id: fields[0], kind: fields[1], size: size, data: make([]byte, min(size, limit))}
	if _, err := io.ReadFull(answers, found.data); err != nil {
		return object{}, err
	}
	if _, err := io.CopyN(io.Discard, answers, size-int64(len(found.data))); err != nil {
		return object{}, err
	}
	_, err = answers.ReadByte()
	return found, err
}
