package terminal

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"
)

const (
	quietPeriod = time.Second
	redrawEvery = 100 * time.Millisecond
)

// Progress is a line on standard error that appears once a run has taken a
// second, and only on a terminal. It is safe for concurrent use.
type Progress struct {
	out     io.Writer
	started time.Time

	mu          sync.Mutex
	timer       *time.Timer // nil when nothing more is to be drawn
	done, total int
	drawn       int // the length of the line on the screen
}

// StartProgress starts the clock.
func StartProgress() *Progress { return startProgress(os.Stderr, interactive(os.Stderr)) }

func startProgress(out io.Writer, visible bool) *Progress {
	p := &Progress{out: out, started: time.Now()}
	if visible {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.timer = time.AfterFunc(quietPeriod, p.draw)
	}
	return p
}

// Update records how many packages are done.
func (p *Progress) Update(done, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done, p.total = done, total
}

// Say writes a message like [Say], clear of the progress line.
func (p *Progress) Say(message string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
	say(p.out, message)
}

// Stop removes the line for good.
func (p *Progress) Stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer != nil {
		p.timer.Stop()
		p.timer = nil
	}
	p.erase()
}

func (p *Progress) draw() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer == nil {
		return
	}
	line := "Reading the code"
	if p.total > 0 {
		line = fmt.Sprintf("Checked %d of %d packages", p.done, p.total)
	}
	line += fmt.Sprintf(" (%s)", time.Since(p.started).Truncate(time.Second))
	p.drawn = max(p.drawn, len(line))
	fmt.Fprintf(p.out, "\r%-*s", p.drawn, line)
	p.timer.Reset(redrawEvery)
}

func (p *Progress) erase() {
	if p.drawn > 0 {
		fmt.Fprintf(p.out, "\r%s\r", strings.Repeat(" ", p.drawn))
		p.drawn = 0
	}
}
