package terminal

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// screen is what a terminal shows after the output so far.
func screen(p *Progress, output *strings.Builder) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	var shown []string
	for line := range strings.SplitSeq(output.String(), "\n") {
		visible := ""
		for pass := range strings.SplitSeq(line, "\r") {
			visible = pass + visible[min(len(pass), len(visible)):]
		}
		shown = append(shown, strings.TrimRight(visible, " "))
	}
	return strings.Join(shown, "\n")
}

func TestProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var output strings.Builder
		p := startProgress(&output, true)
		after := func(d time.Duration, want string) {
			t.Helper()
			time.Sleep(d)
			synctest.Wait()
			if got := screen(p, &output); got != want {
				t.Errorf("the screen shows %q, want %q", got, want)
			}
		}
		after(quietPeriod-time.Millisecond, "")
		after(time.Millisecond, "Reading the code (1s)")
		p.Update(3, 40)
		after(time.Second, "Checked 3 of 40 packages (2s)")
		p.Say("hello")
		after(time.Second, "archbot: hello\nChecked 3 of 40 packages (3s)")
		p.Stop()
		after(time.Second, "archbot: hello\n")
	})
}

func TestLogGetsNoProgressAndNoControlCharacters(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var output strings.Builder
		p := startProgress(&output, false)
		time.Sleep(time.Minute)
		p.Say("a\x1b[2J\rb")
		p.Stop()
		if want := "archbot: a\ufffd[2J\ufffdb\n"; output.String() != want {
			t.Errorf("wrote %q, want %q", &output, want)
		}
	})
}
