package source

import (
	"bytes"
	"iter"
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

// Word is an identifier or a keyword in source text.
type Word struct {
	Name []byte
	// Selected is true for the b of a.b and of a().b.
	Selected bool
	// Qualifier is the a of a.b, where that is a name by itself, as an import's is.
	Qualifier []byte
}

// Words yields the words of source text that are in no comment or literal.
func Words(text []byte) iter.Seq[Word] {
	return func(yield func(Word) bool) {
		var next Word
		for i := 0; i < len(text); i++ {
			switch c := text[i]; {
			case c <= ' ':
			case IsWordByte(c):
				word, end := next, wordEnd(text, i)
				word.Name, next, i = text[i:end], Word{}, end-1
				if !word.Selected {
					word.Qualifier, next.Qualifier = nil, word.Name
				}
				if !yield(word) {
					return
				}
			case c == '.':
				next.Selected = i == 0 || text[i-1] != '.' // an ellipsis selects nothing
			default:
				end := skipLiteral(text, i)
				if isComment := c == '/' && end > i; !isComment {
					next = Word{}
				}
				i = end
			}
		}
	}
}
