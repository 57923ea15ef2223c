package config

import (
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/words"
)

// decode gives a file's document to read, and returns all that is wrong with it.
func decode(name string, data []byte, read func(root value)) *Error {
	root, invalid := readYAML(data)
	found := &faults{list: invalid}
	if root != nil {
		read(value{node: root, faults: found})
	}
	return joinErrors(name, found.list)
}

// value is a node as one place of the file uses it. A method that meets a fault notes it and returns what it could
// make out, so that one reading finds all faults.
type value struct {
	*node
	// name stands for the value in messages.
	name   string
	faults *faults
}

// faults has the first fault of each node.
type faults struct {
	list   []*Error
	failed []*node
}

// unset is the node of a key that the file leaves out. It reads as empty, and is never at fault.
var unset = new(node)

func (v value) isSet() bool { return v.node != unset }

// as gives the value another name.
func (v value) as(name string) value { return value{v.node, name, v.faults} }

func (v value) fail(format string, args ...any) {
	if v.mayFail() {
		v.faults.list = append(v.faults.list, v.errorf(format, args...))
		v.faults.failed = append(v.faults.failed, v.node)
	}
}

// mayFail reports whether a fault of the value would be listed.
func (v value) mayFail() bool {
	return v.isSet() && len(v.faults.list) <= maxErrors && !slices.Contains(v.faults.failed, v.node)
}

// check notes an error that completes a sentence about the value, as those of a [cleaner] do.
func (v value) check(err error) {
	if err != nil {
		v.fail("%s in %s %v", quote(v.raw), v.name, err)
	}
}

// unknown notes a word that is not valid, as "unknown <what> <word><where>".
func (v value) unknown(what, where string, valid []string) {
	if !v.mayFail() {
		return // which spares the search for the nearest
	}
	var hint string
	if len(valid) > 0 {
		hint = "; did you mean " + quote(words.Nearest(v.raw, valid)) + "?"
	}
	if len(valid) > 1 && len(valid) <= 10 {
		hint += " (one of: " + shorten(strings.Join(valid, ", "), 200) + ")"
	}
	v.fail("unknown %s %s%s%s", what, quote(v.raw), where, hint)
}

// pairs yields the keys and values of a mapping. A key with nothing after it has none.
func (v value) pairs() iter.Seq2[value, value] {
	if v.shape != mapping && v.shape != empty {
		v.fail("%s must be a mapping of `key: value` pairs, not %s", v.name, v.describe())
	}
	return func(yield func(key, value value) bool) {
		for _, e := range v.entries {
			if !yield(value{e.key, "a key", v.faults}, value{e.value, quote(e.key.raw), v.faults}) {
				return
			}
		}
	}
}

// checkKeys holds a mapping to the keys that it may have, and those that it must.
func (v value) checkKeys(valid []string, required ...string) {
	for key := range v.pairs() {
		if !slices.Contains(valid, key.raw) {
			key.unknown("key", " in "+v.name, valid)
			required = nil // a misspelt key explains a missing one better
		}
	}
	if missing := slices.DeleteFunc(required, func(key string) bool { return v.field(key).isSet() }); len(missing) > 0 {
		v.fail("%s needs `%s`", v.name, strings.Join(missing, "` and `"))
	}
}

// field returns the value of a key, which may be unset.
func (v value) field(key string) value {
	field := value{unset, "`" + key + "`", v.faults}
	if i := slices.IndexFunc(v.entries, func(e entry) bool { return e.key.raw == key }); i >= 0 {
		field.node = v.entries[i].value
	}
	return field
}

func (v value) items() (items []value) {
	if v.shape != list && v.shape != empty {
		v.fail("%s must be a list, not %s; put it in `[…]` or start each item with `- `", v.name, v.describe())
	}
	for _, element := range v.elements {
		items = append(items, value{element, "an item of " + v.name, v.faults})
	}
	return items
}

func (v value) text() string {
	text := strings.TrimSpace(v.raw)
	switch {
	case v.shape == list || v.shape == mapping:
		v.fail("%s must be a single value, not %s", v.name, v.describe())
	case text == "":
		v.fail("%s has no value", v.name)
	}
	return text
}

// word returns one of valid, which the file may write in any letter case, or "".
func (v value) word(valid []string) string {
	word, ok := find(valid, v.text())
	if !ok {
		v.unknown("value", " for "+v.name, valid)
	}
	return word
}

func find(valid []string, word string) (string, bool) {
	for _, candidate := range valid {
		if strings.EqualFold(candidate, word) {
			return candidate, true
		}
	}
	return "", false
}

func (v value) boolOr(fallback bool) bool {
	if !v.isSet() {
		return fallback
	}
	switch strings.ToLower(v.raw) {
	case "yes", "on":
		return true
	case "no", "off":
		return false
	}
	return v.word([]string{"true", "false"}) == "true"
}

func (v value) countOr(fallback int) int {
	if !v.isSet() {
		return fallback
	}
	count, err := strconv.Atoi(v.text())
	if err != nil || count < 0 {
		v.fail("%s must be a whole number, 0 or more, not %s", v.name, v.describe())
	}
	return count
}

func (v value) path(clean cleaner) string {
	path, err := clean(v.text())
	v.check(err)
	return path
}

func (n *node) describe() string {
	switch n.shape {
	case list:
		return "a list"
	case mapping:
		return "a mapping"
	}
	return quote(n.raw)
}
