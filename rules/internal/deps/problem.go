package deps

import (
	"fmt"
	"slices"
	"strings"
)

// longestCause is in characters; the go command can print a whole git session.
const longestCause = 300

// problem says in one sentence what a module lacks, or nothing.
func (r result) problem(modFile string, wanted []string) string {
	cause := func(err error) string { return oneLine(r.hide(err.Error())) }
	if r.err != nil {
		return fmt.Sprintf("The dependencies of `%s` were not loaded (%s); the module was checked from source alone.",
			modFile, cause(r.err))
	}
	missing := slices.DeleteFunc(slices.Sorted(slices.Values(wanted)), func(importPath string) bool {
		return r.missing[importPath] == nil
	})
	if len(missing) == 0 {
		return ""
	}
	var others string
	if len(missing) > 1 {
		others = fmt.Sprintf(" and %d more", len(missing)-1)
	}
	return fmt.Sprintf("For `%s`, the import `%s`%s could not be loaded (%s); such code was checked from source alone.",
		modFile, oneLine(missing[0]), others, cause(r.missing[missing[0]]))
}

// oneLine reduces the go command's output to its complaint.
func oneLine(text string) string {
	var words []string
	for line := range strings.Lines(text) {
		if !strings.HasPrefix(line, "go: downloading ") && !strings.HasPrefix(line, "go: finding ") {
			words = append(words, strings.Fields(strings.TrimPrefix(line, "go: "))...)
		}
	}
	line := []rune(strings.ReplaceAll(strings.Join(words, " "), "`", "'"))
	if len(line) > longestCause {
		return string(line[:longestCause]) + "…"
	}
	return string(line)
}
