package facts

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
)

// IsNewFunc reports whether a symbol is a function named New or New….
func IsNewFunc(s source.Symbol) bool { return s.Receiver == "" && StartsWithWord(s.Name, "New") }

// StartsWithWord reports whether a camel-case name starts with one of the words: NewX does with New, Newest does not.
func StartsWithWord(name string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool {
		rest, ok := strings.CutPrefix(name, word)
		return ok && (rest == "" || rest[0] < 'a' || rest[0] > 'z')
	})
}
