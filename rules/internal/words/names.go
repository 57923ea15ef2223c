// Package words knows English and the words of identifiers: tenses, camel case and likely misspellings.
package words

import (
	"slices"
	"strings"
	"unicode"
)

// Listed reports whether a word stands in a list whose words are set apart by white space.
func Listed(list, word string) bool {
	for listed := range strings.FieldsSeq(list) {
		if listed == word {
			return true
		}
	}
	return false
}

// Split returns, in lower case, the words of a name in camel case or with any separators.
func Split(name string) []string {
	var spaced strings.Builder
	runes := []rune(name)
	for i, r := range runes {
		if i > 0 && unicode.IsUpper(r) {
			followsLower := !unicode.IsUpper(runes[i-1])
			endsAcronym := i+1 < len(runes) && unicode.IsLower(runes[i+1])
			if followsLower || endsAcronym {
				spaced.WriteByte(' ')
			}
		}
		spaced.WriteRune(unicode.ToLower(r))
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// StartsWith reports whether a camel-case name starts with one of the words: NewX does with New, Newest does not.
func StartsWith(name string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool {
		rest, ok := strings.CutPrefix(name, word)
		return ok && (rest == "" || !unicode.IsLower(rune(rest[0])))
	})
}

// ContainsAny reports whether one of the parts stands anywhere in a name.
func ContainsAny(name string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(name, part) })
}
