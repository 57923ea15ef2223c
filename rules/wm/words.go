package wm

import (
	"strings"
	"unicode"

	"github.com/archbot/archbot/rules/internal/source"
)

func listed(list, word string) bool { return source.HasWord([]byte(list), word) }

// splitWords returns, in lower case, the words of a name in camel case or with any separators.
func splitWords(name string) []string {
	var spaced strings.Builder
	runes := []rune(name)
	for i, r := range runes {
		if i > 0 && unicode.IsUpper(r) && (!unicode.IsUpper(runes[i-1]) || i+1 < len(runes) && unicode.IsLower(runes[i+1])) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}
