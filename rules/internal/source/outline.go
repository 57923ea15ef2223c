package source

import "bytes"

// withoutBodies empties the braces of function bodies and composite literals and keeps
// their line breaks, so that declarations stay on their lines. Skipping bytes is many
// times faster than parsing them.
func withoutBodies(src []byte) []byte {
	out := make([]byte, 0, len(src)/4)
	copied := 0 // src[:copied] is dealt with
	for i := nextBrace(src, 0); i < len(src); i = nextBrace(src, i+1) {
		if src[i] != '{' {
			continue
		}
		open := i
		i = closingBrace(src, open)
		before := bytes.TrimRight(src[:open], " \t")
		if i == len(src) || endsWithWord(before, "struct") || endsWithWord(before, "interface") {
			continue
		}
		out = append(out, src[copied:open+1]...)
		for range bytes.Count(src[open:i], []byte{'\n'}) {
			out = append(out, '\n')
		}
		copied = i
	}
	return append(out, src[copied:]...)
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
		} else if depth--; depth == 0 {
			return i
		}
	}
	return len(src)
}

// nextBrace finds the first brace from i on that is in no comment or literal, or else len(src).
func nextBrace(src []byte, i int) int {
	for ; i < len(src); i++ {
		switch c := src[i]; c {
		case '{', '}':
			return i
		case '"', '\'':
			for i++; i < len(src) && src[i] != c && src[i] != '\n'; i++ {
				if src[i] == '\\' {
					i++
				}
			}
		case '`':
			i = lastByteOf(src, i+1, "`")
		case '/':
			if bytes.HasPrefix(src[i:], []byte("//")) {
				i = lastByteOf(src, i+2, "\n")
			} else if bytes.HasPrefix(src[i:], []byte("/*")) {
				i = lastByteOf(src, i+2, "*/")
			}
		}
	}
	return len(src)
}

func lastByteOf(src []byte, from int, end string) int {
	if n := bytes.Index(src[from:], []byte(end)); n >= 0 {
		return from + n + len(end) - 1
	}
	return len(src)
}
