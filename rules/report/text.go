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

	"github.com/archbot/archbot/internal/ansi"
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
	ansi.Painter
}

func severityStyle(severity rules.Severity) ansi.Style {
	switch severity {
	case rules.Critical:
		return ansi.Red
	case rules.Warning:
		return ansi.Yellow
	default:
		return ansi.Cyan
	}
}

func (t text) report(r *rules.Report) error {
	found := r.With(rules.New)
	for _, f := range found {
		t.finding(f)
	}
	for _, f := range r.With(rules.Fixed) {
		fmt.Fprintf(t, "%s %s at %s: %s\n", t.Paint(ansi.Green, "fixed:"), f.Rule, position(f.Path, f.Line, 0), printable(f.Message))
	}
	for _, ignore := range r.Ignores {
		fmt.Fprintf(t, "%s %s at %s: %s\n", t.Paint(ansi.Bold, "now ignored:"),
			printable(strings.Join(ignore.Rules, ", ")), position(ignore.Path, ignore.Line, 0), printable(ignore.Reason))
	}
	for _, note := range r.Notes {
		fmt.Fprintf(t, "%s %s\n", t.Paint(ansi.Bold, "note:"), printable(note.Message))
	}
	if len(found) > 0 {
		t.advice(found)
	}

	outcome, counts := verdict(r)
	tone := ansi.Green
	if len(r.Blocking()) > 0 {
		tone = ansi.Red
	}
	fmt.Fprintf(t, "%s %s. %s\n", t.Paint(tone, outcome+":"), counts, coverage(r))
	return t.Flush()
}

func (t text) finding(f rules.Finding) {
	tone := severityStyle(f.Severity)
	fmt.Fprintf(t, "%s %s %s\n", t.Paint(ansi.Bold, position(f.Path, f.Line, f.Column)+":"),
		t.Paint(tone, string(f.Severity)+" "+f.Rule+":"), printable(f.Message))
	if strings.TrimSpace(f.Source) != "" {
		before, after := excerpt(f)
		number := strconv.Itoa(f.Line)
		fmt.Fprintf(t, "  %s %s%s\n", t.Paint(ansi.Faint, number+" |"), before, after)
		fmt.Fprintf(t, "  %s %s%s\n", t.Paint(ansi.Faint, spaces(len(number))+" |"), spaces(cells(before)), t.Paint(tone, "^"))
	}
	if f.Fix != "" {
		fmt.Fprintf(t, "  %s %s\n", t.Paint(ansi.Bold, "fix:"), printable(f.Fix))
	}
	for _, place := range f.Related {
		fmt.Fprintf(t, "  %s %s: %s\n", t.Paint(ansi.Bold, "see:"), position(place.Path, place.Line, place.Column), printable(place.Message))
	}
	fmt.Fprintln(t)
}

func (t text) advice(found []rules.Finding) {
	advice := fmt.Sprintf("`archbot explain %s` gives a rule's reasons and an example.", byRule(found)[0][0].Rule)
	if slices.ContainsFunc(found, func(f rules.Finding) bool { return f.Edit != nil }) {
		advice += " `archbot check --fix` makes the edits that are certain."
	}
	fmt.Fprintln(t, t.Paint(ansi.Faint, advice))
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
