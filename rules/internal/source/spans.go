package source

import (
	"bytes"
	"go/ast"
	"go/token"
	"sync/atomic"
)

// span is a top-level declaration as a scan of the bytes finds it. Scanning is many times faster
// than parsing, so a declaration can be found by its name, and then parsed by itself.
type span struct {
	token token.Token
	// receiver is the name of a method's type.
	receiver string
	// names has several only for a group such as `const ( … )`, or for `var a, b`.
	names []string
	// start, body and end are offsets. body is that of a function's brace, and else the same as end.
	start, body, end int

	outline, whole atomic.Pointer[ast.Decl]
}

// scanSpans finds the declarations from an offset on. It leaves the names of groups to a parser.
func scanSpans(src []byte, from int) []*span {
	spans, balanced := scanBalanced(src, from)
	if balanced {
		return spans
	}
	// A bracket that is never closed must not hide the functions below it.
	spans = nil
	for from < len(src) {
		end := lastByteOf(src, from+1, "\nfunc ")
		if end < len(src) {
			end -= len("func")
		}
		found, _ := scanBalanced(src[:end], from)
		spans, from = append(spans, found...), end
	}
	return spans
}

func scanBalanced(src []byte, from int) (spans []*span, balanced bool) {
	s := spanScanner{src: src, atStatement: true}
	for i := from; i < len(src); i++ {
		i = s.step(i)
	}
	return s.spans, s.depth == 0
}

type spanScanner struct {
	src   []byte
	spans []*span
	// open is the declaration being read; it is nil in an import.
	open  *span
	depth int
	// last is the offset of the last byte that is neither space nor comment.
	last int
	// atStatement is true after a semicolon, be it one that Go inserts.
	atStatement bool
}

// step takes in what starts at i, and returns the offset of its last byte.
func (s *spanScanner) step(i int) int {
	end := i
	switch c := s.src[i]; {
	case c == ' ' || c == '\t' || c == '\r':
		return i
	case c == '\n' || c == ';':
		s.atStatement = s.atStatement || c == ';' || mayEndStatement(s.src[s.last])
		return i
	case IsWordByte(c):
		end = wordEnd(s.src, i) - 1
		s.word(i, end+1)
	case c == '(' || c == '[':
		s.depth++
	case c == ')' || c == ']':
		s.depth = max(s.depth-1, 0)
	case c == '{':
		end = s.braces(i)
	default:
		if end = skipLiteral(s.src, i); c == '/' && end > i {
			s.atStatement = s.atStatement || mayEndStatement(s.src[s.last])
			return end
		}
	}
	s.last, s.atStatement = min(end, len(s.src)-1), false
	if s.open != nil {
		if s.open.body == s.open.end {
			s.open.body = s.last + 1
		}
		s.open.end = s.last + 1
	}
	return end
}

func mayEndStatement(c byte) bool {
	return IsWordByte(c) || bytes.IndexByte([]byte(")]}\"'`."), c) >= 0
}

func (s *spanScanner) word(start, end int) {
	if s.depth > 0 || !s.atStatement {
		return
	}
	switch keyword := token.Lookup(string(s.src[start:end])); keyword {
	case token.IMPORT:
		s.open = nil
	case token.FUNC, token.TYPE, token.VAR, token.CONST:
		s.open = &span{token: keyword, start: start}
		s.open.scanName(s.src, end)
		s.spans = append(s.spans, s.open)
	}
}

func (s *spanScanner) braces(open int) int {
	awaitsBody := s.open != nil && s.open.token == token.FUNC && s.open.body == s.open.end
	if awaitsBody && s.depth == 0 && !opensType(s.src[:s.last+1]) {
		s.open.body, s.open.end = open, open+1
	}
	end := closingBrace(s.src, open)
	if end == len(s.src) {
		s.depth++
	}
	return end
}

// scanName reads a name where it stands plainly after the keyword, or after a receiver.
func (s *span) scanName(src []byte, i int) {
	receiver := ""
	if i = skipSpaces(src, i); s.token == token.FUNC && i < len(src) && src[i] == '(' {
		for i = skipSpaces(src, i+1); i < len(src) && src[i] != ')'; i = skipSpaces(src, i) {
			end := wordEnd(src, i)
			switch {
			case end > i:
				receiver, i = string(src[i:end]), end
			case src[i] == '*':
				i++
			default:
				return
			}
		}
		i = skipSpaces(src, i+1)
	}
	end := wordEnd(src, i)
	next := skipSpaces(src, end)
	mayBeList := next < len(src) && (src[next] == ',' || src[next] == '/')
	if end > i && !mayBeList {
		s.receiver, s.names = receiver, []string{string(src[i:end])}
	}
}

func skipSpaces(src []byte, i int) int {
	for i < len(src) && src[i] == ' ' {
		i++
	}
	return i
}

func wordEnd(src []byte, i int) int {
	for i < len(src) && IsWordByte(src[i]) {
		i++
	}
	return i
}

// opensType reports whether a brace after this text holds fields or methods.
func opensType(before []byte) bool {
	return endsWithWord(before, "struct") || endsWithWord(before, "interface")
}

func endsWithWord(text []byte, word string) bool {
	rest, ok := bytes.CutSuffix(text, []byte(word))
	return ok && (len(rest) == 0 || !IsWordByte(rest[len(rest)-1]))
}

func closingBrace(src []byte, open int) int {
	depth := 0
	for i := open; i < len(src); i = nextBrace(src, i+1) {
		if src[i] == '{' {
			depth++
			continue
		}
		if depth--; depth == 0 {
			return i
		}
	}
	return len(src)
}

var startsBraceOrLiteral = [256]bool{'{': true, '}': true, '"': true, '\'': true, '`': true, '/': true}

// nextBrace finds the first brace from i on that is in no comment or literal, or else len(src).
func nextBrace(src []byte, i int) int {
	for ; i < len(src); i++ {
		c := src[i]
		if !startsBraceOrLiteral[c] {
			continue
		}
		if c == '{' || c == '}' {
			return i
		}
		i = skipLiteral(src, i)
	}
	return len(src)
}

// skipLiteral returns the last byte of the comment or quoted literal that starts at i, or i if none does.
func skipLiteral(src []byte, i int) int {
	switch c := src[i]; {
	case c == '"' || c == '\'':
		for i++; i < len(src) && src[i] != c && src[i] != '\n'; i++ {
			if src[i] == '\\' {
				i++
			}
		}
	case c == '`':
		return lastByteOf(src, i+1, "`")
	case bytes.HasPrefix(src[i:], []byte("//")):
		return lastByteOf(src, i+2, "\n")
	case bytes.HasPrefix(src[i:], []byte("/*")):
		return lastByteOf(src, i+2, "*/")
	}
	return i
}

func lastByteOf(src []byte, from int, end string) int {
	if n := bytes.Index(src[from:], []byte(end)); n >= 0 {
		return from + n + len(end) - 1
	}
	return len(src)
}
