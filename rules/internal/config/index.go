package config

import (
	"cmp"
	"iter"
	"slices"
	"strings"
)

// Excluder returns a test for the files that exclude covers. It may be called from several goroutines.
func (c *Config) Excluder() func(name string) bool {
	index := newIndex(c.Exclude)
	return func(name string) bool {
		for i := range index.candidates(name) {
			if c.Exclude[i].Covers(name) {
				return true
			}
		}
		return false
	}
}

// Unmatched returns the patterns that match none of the names.
func Unmatched(patterns []Pattern, names []string) []Pattern {
	index := newIndex(patterns)
	matched, left := make([]bool, len(patterns)), len(patterns)
	for _, name := range names {
		if left == 0 {
			return nil
		}
		for i := range index.candidates(name) {
			if !matched[i] && patterns[i].Match(name) {
				matched[i] = true
				left--
			}
		}
	}
	var unmatched []Pattern
	for i, pattern := range patterns {
		if !matched[i] {
			unmatched = append(unmatched, pattern)
		}
	}
	return unmatched
}

// index is a trie that files each pattern under a text that all its matches contain,
// so that the cost of a name does not grow with the number of patterns.
type index struct {
	patterns []int
	next     map[byte]*index
}

func newIndex(patterns []Pattern) *index {
	texts, sharers := make([][]string, len(patterns)), make(map[string]int)
	for i, pattern := range patterns {
		texts[i] = pattern.literals()
		for _, text := range texts[i] {
			sharers[text]++
		}
	}
	rarerFirst := func(a, b string) int { return cmp.Or(sharers[a]-sharers[b], len(b)-len(a)) }
	root := new(index)
	for i := range patterns {
		var rarest string
		if len(texts[i]) > 0 {
			rarest = slices.MinFunc(texts[i], rarerFirst)
		}
		root.add(rarest, i)
	}
	return root
}

func (x *index) add(text string, pattern int) {
	for _, char := range []byte(text) {
		if x.next == nil {
			x.next = make(map[byte]*index)
		}
		if x.next[char] == nil {
			x.next[char] = new(index)
		}
		x = x.next[char]
	}
	x.patterns = append(x.patterns, pattern)
}

// candidates yields the patterns that may match or cover a name, some more than once.
func (x *index) candidates(name string) iter.Seq[int] {
	return func(yield func(int) bool) {
		yieldAll := func(at *index) bool {
			return !slices.ContainsFunc(at.patterns, func(i int) bool { return !yield(i) })
		}
		if !yieldAll(x) || x.next == nil {
			return
		}
		for start := range len(name) {
			at := x
			for _, char := range []byte(name[start:]) {
				at = at.next[char]
				if at == nil {
					break
				}
				if !yieldAll(at) {
					return
				}
			}
		}
	}
}

// literals returns texts that every match of the pattern contains.
func (p Pattern) literals() []string {
	if p.Glob == "." || p.HasCaptures {
		return nil
	}
	// All from the first class or group to the last is passed over, which spares parsing them.
	glob := p.Glob
	if start := strings.IndexAny(glob, "[{"); start >= 0 {
		glob = glob[:start] + "*" + glob[strings.LastIndexAny(glob, "]}")+1:]
	}
	return strings.FieldsFunc(glob, func(char rune) bool { return strings.ContainsRune("*?/", char) })
}
