package config

import (
	"iter"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/archbot/archbot/rules/internal/words"
)

// decoder reads typed values from nodes. It goes on after a fault, and keeps the first of each node.
type decoder struct {
	ruleIDs []string
	faults  []*Error
	failed  map[*node]bool
}

func (d *decoder) fail(n *node, format string, args ...any) {
	if d.isSettled(n) {
		return
	}
	if d.failed == nil {
		d.failed = make(map[*node]bool)
	}
	d.failed[n] = true
	d.faults = append(d.faults, n.errorf(format, args...))
}

// isSettled reports whether a further fault of the node would go unreported.
func (d *decoder) isSettled(n *node) bool { return d.failed[n] || len(d.faults) > maxErrors }

// unknown reports a word that is not valid, as "unknown <what> <word><where>".
func (d *decoder) unknown(n *node, what, where string, valid []string) {
	if d.isSettled(n) {
		return
	}
	if len(valid) == 0 {
		d.fail(n, "unknown %s %s%s", what, quote(n.text), where)
		return
	}
	var choices string
	if len(valid) > 1 && len(valid) <= 10 {
		choices = " (one of: " + shorten(strings.Join(valid, ", "), 200) + ")"
	}
	nearest := words.Nearest(n.text, valid)
	d.fail(n, "unknown %s %s%s; did you mean %s?%s", what, quote(n.text), where, quote(nearest), choices)
}

// entries returns those of a mapping. A key with nothing after it has none.
func (d *decoder) entries(n *node, name string) []entry {
	if n.shape != mapping && n.shape != empty {
		d.fail(n, "%s must be a mapping of `key: value` pairs, not %s", name, n.describe())
	}
	return n.entries
}

// fields yields the entries of a mapping whose keys are fixed.
func (d *decoder) fields(n *node, name string, keys []string) iter.Seq2[string, *node] {
	return func(yield func(string, *node) bool) {
		for _, e := range d.entries(n, name) {
			if !slices.Contains(keys, e.key.text) {
				d.unknown(e.key, "key", " in "+name, keys)
			} else if !yield(e.key.text, e.value) {
				return
			}
		}
	}
}

func (d *decoder) require(n *node, name string, keys ...string) {
	if slices.ContainsFunc(n.entries, func(e entry) bool { return d.failed[e.key] }) {
		return // a misspelt key explains a missing one better
	}
	missing := slices.DeleteFunc(keys, func(key string) bool { return n.field(key) != nil })
	if len(missing) > 0 {
		d.fail(n, "%s needs `%s`", name, strings.Join(missing, "` and `"))
	}
}

func (d *decoder) items(n *node, name string) []*node {
	if n.shape != list && n.shape != empty {
		d.fail(n, "%s must be a list, not %s; put it in `[…]` or start each item with `- `", name, n.describe())
	}
	return n.items
}

func (d *decoder) text(n *node, name string) string {
	text := strings.TrimSpace(n.text)
	switch {
	case n.shape == list || n.shape == mapping:
		d.fail(n, "%s must be a single value, not %s", name, n.describe())
	case text == "":
		d.fail(n, "%s has no value", name)
	}
	return text
}

// word returns one of valid, which the file may write in any letter case.
func (d *decoder) word(n *node, name string, valid []string) string {
	word, ok := find(valid, d.text(n, name))
	if !ok {
		d.unknown(n, "value", " for "+name, valid)
	}
	return word
}

func (d *decoder) boolean(n *node, name string) bool {
	switch strings.ToLower(n.text) {
	case "yes", "on":
		return true
	case "no", "off":
		return false
	}
	return d.word(n, name, []string{"true", "false"}) == "true"
}

func (d *decoder) count(n *node, name string) int {
	count, err := strconv.Atoi(d.text(n, name))
	if err != nil || count < 0 {
		d.fail(n, "%s must be a whole number, 0 or more, not %s", name, n.describe())
	}
	return count
}

// A cleaner returns the normal form of a path, or what is wrong with it.
type cleaner func(string) (string, error)

func (d *decoder) path(n *node, name string, clean cleaner) string {
	path, err := clean(d.text(n, name))
	if err != nil {
		d.fail(n, "%s in %s %v", quote(n.text), name, err)
	}
	return path
}

func (d *decoder) paths(n *node, name string, clean cleaner) []string {
	var paths []string
	for _, item := range d.items(n, name) {
		paths = append(paths, d.path(item, "an item of "+name, clean))
	}
	return paths
}

func (d *decoder) patterns(n *node, name string) []Pattern {
	var patterns []Pattern
	for i, glob := range d.paths(n, name, cleanSubtreeGlob) {
		patterns = append(patterns, Pattern{Glob: glob, Line: n.items[i].line})
	}
	return patterns
}

func find(valid []string, word string) (string, bool) {
	for _, candidate := range valid {
		if strings.EqualFold(candidate, word) {
			return candidate, true
		}
	}
	return "", false
}

func (n *node) field(key string) *node {
	for _, e := range n.entries {
		if e.key.text == key {
			return e.value
		}
	}
	return nil
}

func (n *node) describe() string {
	switch n.shape {
	case list:
		return "a list"
	case mapping:
		return "a mapping"
	}
	return quote(n.text)
}

// quote shows the user's text as code within a message.
func quote(text string) string {
	return "`" + strings.ReplaceAll(shorten(text, 60), "`", "'") + "`"
}

// shorten makes text one line of about limit characters, all of them visible.
func shorten(text string, limit int) string {
	var short strings.Builder
	for _, char := range text {
		if limit--; limit < 0 {
			return short.String() + "…"
		}
		if unicode.IsPrint(char) {
			short.WriteRune(char)
		} else {
			short.WriteString(strings.Trim(strconv.QuoteRuneToASCII(char), "'"))
		}
	}
	return short.String()
}
