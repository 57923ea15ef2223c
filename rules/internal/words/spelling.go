package words

import "strings"

// longestWord bounds the work spent on input that is no word at all.
const longestWord = 64

// Nearest returns the valid word that takes the fewest edits to reach,
// whatever the letter case. Among equals it prefers the one with the longest
// common start, then the first. It returns "" only if valid is empty.
func Nearest(word string, valid []string) string {
	typed := []rune(strings.ToLower(word))
	typed = typed[:min(len(typed), longestWord)]

	var nearest string
	var fewest, longest int
	for i, candidate := range valid {
		letters := []rune(strings.ToLower(candidate))
		edits, shared := distance(typed, letters), commonStart(typed, letters)
		if shared >= 3 && shared == min(len(typed), len(letters)) {
			// "crit" and "information" are one slip each, however many letters differ.
			edits = min(edits, 1)
		}
		winsTie := edits == fewest && shared > longest
		if i == 0 || edits < fewest || winsTie {
			nearest, fewest, longest = candidate, edits, shared
		}
	}
	return nearest
}

func commonStart(a, b []rune) int {
	n := 0
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}

// distance counts insertions, deletions, substitutions and swaps of neighbours.
func distance(a, b []rune) int {
	older, previous, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		older, previous, row = previous, row, older
		row[0] = i
		for j := 1; j <= len(b); j++ {
			substitution := previous[j-1]
			if a[i-1] != b[j-1] {
				substitution++
			}
			row[j] = min(substitution, previous[j]+1, row[j-1]+1)
			if endsSwapped(a[:i], b[:j]) {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
	}
	return row[len(b)]
}

// endsSwapped reports whether two words end in the same two letters, in the other order.
func endsSwapped(a, b []rune) bool {
	i, j := len(a)-1, len(b)-1
	return min(i, j) > 0 && a[i] == b[j-1] && a[i-1] == b[j]
}
