package rule

import (
	"go/format"
	"go/token"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
)

// Edit replaces whole lines of the finding's file.
type Edit struct {
	StartLine, EndLine int
	Lines              []string
}

// Splice replaces the text between two positions of a file's syntax.
type Splice struct {
	From, To token.Pos
	Text     string
}

// NewEdit turns splices, which must not overlap, into an edit of as few lines as possible. A file
// that was gofmt-clean stays so, which spares the caller the indentation. It returns nil if the
// result does not parse.
func NewEdit(f *source.File, splices ...Splice) *Edit {
	before := string(f.Bytes())
	after := before
	slices.SortFunc(splices, func(a, b Splice) int { return int(b.From - a.From) })
	for _, s := range splices {
		after = after[:f.Offset(s.From)] + s.Text + after[f.Offset(s.To):]
	}
	before, after = strings.ReplaceAll(before, "\r\n", "\n"), strings.ReplaceAll(after, "\r\n", "\n")
	formatted, err := format.Source([]byte(after))
	if err != nil || after == before {
		return nil
	}
	if clean, err := format.Source([]byte(before)); err == nil && string(clean) == before {
		after = string(formatted)
	}
	return differingLines(strings.Split(before, "\n"), strings.Split(after, "\n"))
}

func differingLines(old, now []string) *Edit {
	start, same := 0, 0
	for start < min(len(old), len(now)) && old[start] == now[start] {
		start++
	}
	for same < min(len(old), len(now))-start && old[len(old)-1-same] == now[len(now)-1-same] {
		same++
	}
	if start == len(old)-same { // an insertion replaces the line above it too
		start--
	}
	return &Edit{StartLine: start + 1, EndLine: len(old) - same, Lines: now[start : len(now)-same]}
}

// Indent returns the white space that starts the line of a position, for text that is spliced in on a line of its own.
func Indent(f *source.File, pos token.Pos) string {
	line := f.Lines()[f.Line(pos)-1]
	return line[:len(line)-len(strings.TrimLeft(line, " \t"))]
}
