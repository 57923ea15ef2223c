package rule

import (
	"go/ast"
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

// NewEdit turns splices, which must not overlap, into an edit of as few lines as possible. Code
// that was gofmt-clean stays so, which spares the caller the indentation. It returns nil if the
// result does not parse, or if a splice would cut into a comment.
func NewEdit(f *source.File, splices ...Splice) *Edit {
	cutsComment := func(s Splice) bool { return continuesComment(f, s.From) || continuesComment(f, s.To) }
	if slices.ContainsFunc(splices, cutsComment) {
		return nil
	}
	text := string(f.Bytes())
	slices.SortFunc(splices, func(a, b Splice) int { return int(b.From - a.From) })
	start, end := formattingScope(f, splices)
	before, after := text[start:end], text[start:end]
	for _, s := range splices {
		after = after[:f.Offset(s.From)-start] + s.Text + after[f.Offset(s.To)-start:]
	}
	unix := strings.NewReplacer("\r\n", "\n").Replace
	before, after = unix(before), unix(after)
	formatted, err := format.Source([]byte(after))
	if err != nil || after == before {
		return nil
	}
	if string(formatted) != after && isFormatted(before) {
		after = string(formatted)
	}
	edited := unix(text[:start]) + after + unix(text[end:])
	return differingLines(strings.Split(unix(text), "\n"), strings.Split(edited, "\n"))
}

// continuesComment reports whether a position starts a line that a /* comment reaches from the line above.
func continuesComment(f *source.File, pos token.Pos) bool {
	at := f.Package.Program.Position(pos)
	if at.Line == 1 || at.Column > 1 {
		return false
	}
	above := f.Lines()[at.Line-2]
	return strings.LastIndex(above, "/*") > strings.LastIndex(above, "*/")
}

// formattingScope returns the offsets of the function that holds all the splices, or else of the
// file. A function of one line does not do, since gofmt aligns it with its neighbours.
func formattingScope(f *source.File, splices []Splice) (start, end int) {
	for _, decl := range f.Syntax().Decls {
		outside := func(s Splice) bool { return s.From < decl.Pos() || s.To >= decl.End() }
		_, isFunc := decl.(*ast.FuncDecl)
		if isFunc && !slices.ContainsFunc(splices, outside) && f.Line(decl.Pos()) < f.Line(decl.End()) {
			return f.Offset(decl.Pos()), f.Offset(decl.End())
		}
	}
	return 0, len(f.Bytes())
}

func isFormatted(code string) bool {
	formatted, err := format.Source([]byte(code))
	return err == nil && string(formatted) == code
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

// NextLine returns the start of the line below a position, which must not be on the last line.
func NextLine(f *source.File, pos token.Pos) token.Pos {
	return f.Package.Program.Fset.File(pos).LineStart(f.Line(pos) + 1)
}
