package source

import (
	"bytes"
	"unicode"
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
		startsWord := start == 0 || !IsWordByte(text[start-1])
		endsWord := end == len(text) || !IsWordByte(text[end])
		if startsWord && endsWord {
			return true
		}
		from = end
	}
	return false
}

// IsWordByte reports whether b can be part of an identifier.
func IsWordByte(b byte) bool { return wordBytes[b] }

var wordBytes = func() (table [256]bool) {
	for b := range table {
		isAlphanumeric := unicode.IsLetter(rune(b)) || unicode.IsDigit(rune(b))
		table[b] = isAlphanumeric || b == '_' || b >= utf8.RuneSelf
	}
	return table
}()

// SeparatesWords reports whether a character cannot be part of an identifier.
func SeparatesWords(r rune) bool { return r < utf8.RuneSelf && !IsWordByte(byte(r)) }
