package gittree

import (
	"bufio"
	"bytes"
	"cmp"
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
	data []byte // nil if the object is larger than the request allowed
}

// catFile is a `git cat-file --batch` that starts when it is first needed.
// Callers send their requests without waiting for each other's answers, and
// then take turns to read, in the order in which they sent.
type catFile struct {
	ctx     context.Context
	cancel  context.CancelFunc
	command func(context.Context, ...string) *exec.Cmd

	sending  sync.Mutex
	lastTurn chan struct{} // closed when all that was sent has been read
	start    func() error

	cmd      *exec.Cmd
	requests io.WriteCloser
	answers  *bufio.Reader
	stderr   bytes.Buffer
	stopped  sync.Once
	err      error // belongs to whoever's turn it is
}

func newCatFile(ctx context.Context, command func(context.Context, ...string) *exec.Cmd) *catFile {
	c := &catFile{command: command, lastTurn: make(chan struct{})}
	c.ctx, c.cancel = context.WithCancel(ctx)
	c.start = sync.OnceValue(c.spawn)
	close(c.lastTurn)
	return c
}

func (c *catFile) spawn() error {
	cmd := c.command(c.ctx, "cat-file", "--batch")
	cmd.Stderr = &c.stderr
	cmd.WaitDelay = time.Second // in a partial clone, a fetch that git started may outlive it
	requests, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	answers, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return gitFailure(c.ctx, err, "")
	}
	c.cmd, c.requests, c.answers = cmd, requests, bufio.NewReaderSize(answers, 64<<10)
	return nil
}

// read returns an object for each name, keeping at most budget bytes of content in all.
func (c *catFile) read(budget int64, names ...string) ([]object, error) {
	if err := cmp.Or(c.ctx.Err(), c.start()); err != nil {
		return nil, err
	}
	done := make(chan struct{})
	defer close(done)

	c.sending.Lock()
	turn := c.lastTurn
	c.lastTurn = done
	// git stops reading requests while its answers lie unread, so send and read at once.
	go func() {
		defer c.sending.Unlock()
		_, _ = io.WriteString(c.requests, strings.Join(names, "\n")+"\n") // if git is gone, reading fails too
	}()
	<-turn

	objects := make([]object, len(names))
	for i := 0; i < len(names) && c.err == nil; i++ {
		var err error
		if objects[i], err = readObject(c.answers, budget); err != nil {
			c.stop()
			c.err = gitFailure(c.ctx, err, c.stderr.String())
		}
		budget -= int64(len(objects[i].data))
	}
	if c.err != nil {
		return nil, c.err
	}
	return objects, nil
}

func (c *catFile) stop() {
	c.stopped.Do(func() {
		_ = c.cmd.Process.Kill() // it may have ended by itself
		_ = c.cmd.Wait()         // its last words say more than its status
	})
}

func (c *catFile) close() {
	c.cancel()
	if c.start() == nil {
		c.stop()
	}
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

	found := object{id: fields[0], kind: fields[1], size: size}
	if size > limit {
		_, err = io.CopyN(io.Discard, answers, size)
	} else {
		found.data = make([]byte, size)
		_, err = io.ReadFull(answers, found.data)
	}
	if err == nil {
		_, err = answers.Discard(len("\n"))
	}
	return found, err
}
