package lsp

import (
	"strings"
	"unicode"
	"unicode/utf16"
)

const byteOrderMark = "\ufeff"

// text is the content of a file. It converts between two ways to name a place in it. The engine
// counts from 1, in bytes and after a byte order mark, and its lines end with "\n". The protocol
// counts from 0, in UTF-16 code units, and a lone "\r" also ends a line.
type text string

// line returns the offsets between which a line of the engine's lies, without its ending.
func (t text) line(number int) (start, end int) {
	rest := strings.TrimPrefix(string(t), byteOrderMark)
	for ; number > 1 && rest != ""; number-- {
		_, rest, _ = strings.Cut(rest, "\n")
	}
	content, _, _ := strings.Cut(rest, "\n")
	start = len(t) - len(rest)
	return start, start + len(strings.TrimSuffix(content, "\r"))
}

// wordAt returns the range of the quoted string or the dotted name at a place of the engine's.
// Where neither starts, it is the rest of the line.
func (t text) wordAt(line, column int) textRange {
	start, end := t.line(line)
	start = min(start+max(column-1, 0), end)
	rest := string(t[start:end])
	if quoted, ok := strings.CutPrefix(rest, `"`); ok && strings.Contains(quoted, `"`) {
		end = start + strings.Index(quoted, `"`) + 2
	} else if after := strings.TrimLeftFunc(rest, inDottedName); after != rest {
		end -= len(after)
	}
	return t.rangeOf(start, end)
}

func inDottedName(r rune) bool {
	return unicode.In(r, unicode.Letter, unicode.Digit) || r == '_' || r == '.'
}

func (t text) rangeOf(start, end int) textRange {
	return textRange{t.positionOf(start), t.positionOf(end)}
}

func (t text) positionOf(offset int) position {
	before := string(t[:offset])
	lineEndings := strings.Count(before, "\n") + strings.Count(before, "\r") - strings.Count(before, "\r\n")
	lastLine := before[strings.LastIndexAny(before, "\r\n")+1:]
	return position{lineEndings, len(utf16.Encode([]rune(lastLine)))}
}

// offsetOf takes a position beyond the end of its line, or of the text, for that end.
func (t text) offsetOf(p position) int {
	var at position
	for offset, r := range t {
		endsLine := r == '\r' || r == '\n'
		if at.Line >= p.Line && (at.Character >= p.Character || endsLine) {
			return offset
		}
		switch {
		case strings.HasPrefix(string(t[offset:]), "\r\n"):
		case endsLine:
			at = position{Line: at.Line + 1}
		default:
			at.Character += utf16.RuneLen(r)
		}
	}
	return len(t)
}

func (t text) lineEnding() string {
	if first, _, _ := strings.Cut(string(t), "\n"); strings.HasSuffix(first, "\r") {
		return "\r\n"
	}
	return "\n"
}
