package fix

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules"
)

const byteOrderMark = "\ufeff"

// edit applies the edits that fit the content and do not overlap an earlier
// one. It keeps a byte order mark, the line endings, and a missing last one.
func edit(content string, findings []rules.Finding) (edited string, applied []rules.Finding) {
	var out strings.Builder
	content, marked := strings.CutPrefix(content, byteOrderMark)
	if marked {
		out.WriteString(byteOrderMark)
	}
	lines := slices.Collect(strings.Lines(content))

	copied := 0 // lines of the old content that are dealt with
	byStart := func(a, b rules.Finding) int { return a.Edit.StartLine - b.Edit.StartLine }
	for _, f := range slices.SortedStableFunc(slices.Values(findings), byStart) {
		start, end := f.Edit.StartLine-1, f.Edit.EndLine
		overlaps, inFile := start < copied, start < end && end <= len(lines)
		if overlaps || !inFile || !stillThere(f, lines) {
			continue
		}
		out.WriteString(strings.Join(lines[copied:start], ""))
		for i, line := range f.Edit.Lines {
			out.WriteString(strings.TrimSuffix(strings.TrimPrefix(line, byteOrderMark), "\r"))
			if i < len(f.Edit.Lines)-1 || strings.HasSuffix(lines[end-1], "\n") {
				out.WriteString(lineEnding(lines, start))
			}
		}
		copied = end
		applied = append(applied, f)
	}
	out.WriteString(strings.Join(lines[copied:], ""))
	return out.String(), applied
}

// stillThere guards against a file that was saved after it was checked.
func stillThere(f rules.Finding, lines []string) bool {
	start, _, _ := strings.Cut(f.Source, "\ufffd") // a long line is cut short, perhaps within a character
	return 1 <= f.Line && f.Line <= len(lines) && strings.HasPrefix(lines[f.Line-1], strings.TrimSuffix(start, "\r"))
}

// lineEnding is that of the line at index or, if it has none, of the one before.
func lineEnding(lines []string, index int) string {
	if !strings.HasSuffix(lines[index], "\n") && index > 0 {
		index--
	}
	if strings.HasSuffix(lines[index], "\r\n") {
		return "\r\n"
	}
	return "\n"
}
