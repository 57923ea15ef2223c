package report

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/archbot/archbot/rules"
)

// Text writes the report for a terminal or a log: each new finding with its
// line of source, what a change fixed, the notes, and a closing line with the
// verdict and what was checked.
func Text(w io.Writer, r *rules.Report) error { return text{bufio.NewWriter(w), false}.report(r) }

// ColorText is [Text] with ANSI colours.
func ColorText(w io.Writer, r *rules.Report) error { return text{bufio.NewWriter(w), true}.report(r) }

type text struct {
	*bufio.Writer
	color bool
}

// style is the parameter of an ANSI escape sequence.
type style string

const (
	bold   style = "1"
	faint  style = "2"
	red    style = "1;31"
	green  style = "1;32"
	yellow style = "1;33"
	cyan   style = "1;36"
)

func (t text) paint(s style, words string) string {
	if !t.color {
		return words
	}
	return "\x1b[" + string(s) + "m" + words + "\x1b[0m"
}

func (t text) report(r *rules.Report) error {
	found := r.With(rules.New)
	for _, f := range found {
		t.finding(f)
	}
	for _, f := range r.With(rules.Fixed) {
		at := position(f.Path, f.Line, 0)
		fmt.Fprintf(t, "%s %s at %s: %s\n", t.paint(green, "fixed:"), f.Rule, at, printable(f.Message))
	}
	for _, ignore := range r.Ignores {
		ids, at := printable(strings.Join(ignore.Rules, ", ")), position(ignore.Path, ignore.Line, 0)
		fmt.Fprintf(t, "%s %s at %s: %s\n", t.paint(bold, "now ignored:"), ids, at, printable(ignore.Reason))
	}
	for _, note := range r.Notes {
		fmt.Fprintf(t, "%s %s\n", t.paint(bold, "note:"), printable(note.Message))
	}
	if len(found) > 0 {
		t.advice(found)
	}
	if toPass := ToPass(r); toPass != "" {
		fmt.Fprintln(t, toPass)
	}

	tone := green
	if len(r.Blocking()) > 0 {
		tone = red
	}
	fmt.Fprintf(t, "%s %s. %s\n", t.paint(tone, outcome(r)+":"), Tally(r), coverage(r))
	return t.Flush()
}

func (t text) finding(f rules.Finding) {
	tone := levelOf(f.Severity).style
	fmt.Fprintf(t, "%s %s %s\n", t.paint(bold, position(f.Path, f.Line, f.Column)+":"),
		t.paint(tone, string(f.Severity)+" "+f.Rule+":"), printable(f.Message))
	if strings.TrimSpace(f.Source) != "" {
		before, after := excerpt(f)
		number, caret := strconv.Itoa(f.Line), spaces(cells(before))+t.paint(tone, "^")
		fmt.Fprintf(t, "  %s %s%s\n", t.paint(faint, number+" |"), before, after)
		fmt.Fprintf(t, "  %s %s\n", t.paint(faint, spaces(len(number))+" |"), caret)
	}
	if f.Fix != "" {
		fmt.Fprintf(t, "  %s %s\n", t.paint(bold, "fix:"), printable(f.Fix))
	}
	for _, place := range f.Related {
		at := position(place.Path, place.Line, place.Column)
		fmt.Fprintf(t, "  %s %s: %s\n", t.paint(bold, "see:"), at, printable(place.Message))
	}
	if f.Downgrade != "" {
		fmt.Fprintf(t, "  %s\n", t.paint(faint, printable(f.Downgrade)))
	}
	fmt.Fprintln(t)
}

func (t text) advice(found []rules.Finding) {
	advice := fmt.Sprintf("`archbot explain %s` gives a rule's reasons and an example.", ByRule(found)[0][0].Rule)
	if slices.ContainsFunc(found, func(f rules.Finding) bool { return f.Edit != nil }) {
		advice += " `archbot check --fix` makes the edits that are certain."
	}
	fmt.Fprintln(t, t.paint(faint, advice))
}

// excerpt is a finding's line on either side of its column, unindented and cut to a readable length.
func excerpt(f rules.Finding) (before, after string) {
	const most = 100 // characters on each side
	before, after = splitSource(f)
	before, after = strings.TrimLeft(printable(strings.TrimPrefix(before, "\ufeff")), " "), printable(after)
	if characters := []rune(before); len(characters) > most {
		before = "…" + string(characters[len(characters)-most:])
	}
	if characters := []rune(after); len(characters) > most {
		after = string(characters[:most]) + "…"
	}
	return before, after
}

// cells is how wide a terminal draws the words.
func cells(words string) int {
	n := 0
	for _, r := range words {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.Is(unicode.Mn, r):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}

func spaces(n int) string { return strings.Repeat(" ", n) }
