package source

import (
	"bytes"
	"unicode/utf8"
)

// HasWord reports whether word stands in text, not as part of a longer identifier.
func HasWord(text []byte, word string) bool {
	for from := 0; word != ""; {
		i := bytes.Index(text[from:], []byte(word))
		if i < 0 {
			break
		}
		start, end := from+i, from+i+len(word)
		if (start == 0 || !IsWordByte(text[start-1])) && (end == len(text) || !IsWordByte(text[end])) {
			return true
		}
		from = end
	}
	return false
}

// IsWordByte reports whether b can be part of an identifier.
func IsWordByte(b byte) bool {
	return b == '_' || b >= 0x80 || '0' <= b && b <= '9' || 'a' <= b|0x20 && b|0x20 <= 'z'
}

// SeparatesWords reports whether a character cannot be part of an identifier.
func SeparatesWords(r rune) bool { return r < utf8.RuneSelf && !IsWordByte(byte(r)) }
