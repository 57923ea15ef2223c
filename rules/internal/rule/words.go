package rule

import (
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
)

// List joins names as a sentence does, each as code: "`a`, `b` and `c`".
func List(names ...string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = "`" + name + "`"
	}
	if last := len(quoted) - 1; last > 0 {
		return strings.Join(quoted[:last], ", ") + " and " + quoted[last]
	}
	return strings.Join(quoted, "")
}

// KindName words a kind of infrastructure for "the … library".
func KindName(kind catalog.Kind) string {
	switch kind {
	case catalog.HTTP, catalog.RPC:
		return strings.ToUpper(string(kind))
	case catalog.Broker:
		return "messaging"
	case catalog.Logger:
		return "logging"
	}
	return string(kind)
}

// FuncName names a function for a message; a literal, by the function around it.
func FuncName(fn *source.Func) string {
	switch outer := fn.Declared(); {
	case fn.Name != nil:
		return "`" + fn.Symbol().Local() + "`"
	case outer.Name != nil:
		return "a function literal of " + FuncName(outer)
	}
	return "a function literal"
}

// Sentence gives a phrase the capital that starts a sentence.
func Sentence(phrase string) string { return strings.ToUpper(phrase[:1]) + phrase[1:] }

// FullStop ends a text like a sentence.
func FullStop(text string) string {
	if strings.HasSuffix(text, ".") || strings.HasSuffix(text, "?") {
		return text
	}
	return text + "."
}
