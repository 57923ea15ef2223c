package demo

import (
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"

	"github.com/archbot/archbot/bot/internal/fakegithub"
)

// style is the parameter of a terminal's escape sequence.
type style string

const (
	bold  style = "1"
	faint style = "2"
	red   style = "1;31"
	green style = "1;32"
	cyan  style = "36"
)

// hunkLines is how much of the diff GitHub shows above a comment.
const hunkLines = 4

// screen prints what GitHub received.
type screen struct {
	out   io.Writer
	color bool
	// err is the first failure to write.
	err error
}

func (s *screen) step(title string) { s.print(s.paint(bold, "==> "+printable(title)), "") }

func (s *screen) review(review fakegithub.Review) {
	s.box(s.paint(bold, "Review by "+review.User), s.markdown(review.Body))
}

func (s *screen) comment(c fakegithub.ReviewComment) {
	title := s.paint(bold, fmt.Sprintf("Comment on %s:%d", printable(c.Path), c.OriginalLine))
	if c.Minimized != "" {
		s.box(title+" (edited and folded)", s.markdown(c.Body))
		return
	}
	hunk := strings.Split(c.DiffHunk, "\n")
	var lines []string
	for _, line := range hunk[max(1, len(hunk)-hunkLines):] {
		lines = append(lines, s.paint(faint, printable(line)))
	}
	s.box(title, append(append(lines, ""), s.markdown(c.Body)...))
}

func (s *screen) checkRun(run fakegithub.CheckRun, took time.Duration) {
	verdict := s.paint(red, run.Conclusion)
	if run.Conclusion == "success" {
		verdict = s.paint(green, run.Conclusion)
	}
	title := fmt.Sprintf("%s %s (%s after the webhook)", s.paint(bold, "Check run "+run.Name+":"), verdict, took.Round(time.Millisecond))
	lines := append([]string{s.paint(bold, printable(run.Title)), ""}, s.markdown(run.Summary)...)
	if len(run.Annotations) > 0 {
		lines = append(lines, "", s.paint(faint, fmt.Sprintf("Annotations on the changed files: %d", len(run.Annotations))))
	}
	s.box(title, lines)
}

func (s *screen) box(title string, lines []string) {
	s.print(s.paint(faint, "┌ ") + title)
	for _, line := range lines {
		s.print(strings.TrimRight(s.paint(faint, "│")+" "+line, " "))
	}
	s.print(s.paint(faint, "└"), "")
}

func (s *screen) print(lines ...string) {
	if s.err == nil {
		_, s.err = io.WriteString(s.out, strings.Join(lines, "\n")+"\n")
	}
}

func (s *screen) paint(st style, text string) string {
	if !s.color {
		return text
	}
	return "\x1b[" + string(st) + "m" + text + "\x1b[0m"
}

// printable drops what a terminal would obey, since the text may quote a stranger's code.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return -1
		}
		return r
	}, strings.ReplaceAll(text, "\t", "    "))
}
