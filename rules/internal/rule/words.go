package rule

import (
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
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

// Text turns ´ into a backtick, which a raw string cannot hold.
func Text(text string) string { return strings.ReplaceAll(strings.TrimSpace(text), "´", "`") }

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
