package config

import (
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/bmatcuk/doublestar/v4"
)

// maxCaptures bounds matching, which tries each capture at every depth.
const maxCaptures = 4

// Capture is the directory that a segment such as <module> stands for.
type Capture struct{ Name, Value string }

// Captures are in the order of their pattern.
type Captures []Capture

// Agree reports whether each capture that both have has the same value in both.
func (cs Captures) Agree(others Captures) bool { return cs.Differing(others) == "" }

// Differing returns the name of the first capture that has another value among the others, or "".
func (cs Captures) Differing(others Captures) string {
	for _, c := range cs {
		if slices.ContainsFunc(others, func(o Capture) bool { return o.Name == c.Name && o.Value != c.Value }) {
			return c.Name
		}
	}
	return ""
}

// Map returns the values by their names, or nil if there are none.
func (cs Captures) Map() map[string]string {
	if len(cs) == 0 {
		return nil
	}
	values := make(map[string]string)
	for _, c := range cs {
		values[c.Name] = c.Value
	}
	return values
}

// captureName returns "module" for "<module>", and "" for a segment that is no capture.
func captureName(segment string) string {
	rest, opens := strings.CutPrefix(segment, "<")
	name, closes := strings.CutSuffix(rest, ">")
	isForeign := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-", r)
	}
	if !opens || !closes || strings.ContainsFunc(name, isForeign) {
		return ""
	}
	return name
}

func isCapture(segment string) bool { return captureName(segment) != "" }

func hasCaptures(glob string) bool { return slices.ContainsFunc(strings.Split(glob, "/"), isCapture) }

// bindCaptures matches a directory. Where "**" leaves a choice, each capture takes the outermost directory that fits.
func bindCaptures(glob, dir string) (Captures, bool) {
	if dir == "." {
		return nil, false
	}
	return bindSegments(strings.Split(glob, "/"), strings.Split(dir, "/"), nil)
}

func bindSegments(glob, dir []string, bound Captures) (Captures, bool) {
	at := slices.IndexFunc(glob, isCapture)
	if at < 0 {
		return bound, matchSegments(glob, dir)
	}
	for i, value := range dir {
		capture := Capture{captureName(glob[at]), value}
		if !matchSegments(glob[:at], dir[:i]) || !bound.Agree(Captures{capture}) {
			continue
		}
		next := bound
		if !slices.Contains(bound, capture) {
			next = append(slices.Clone(bound), capture)
		}
		if all, ok := bindSegments(glob[at+1:], dir[i+1:], next); ok {
			return all, true
		}
	}
	return nil, false
}

func matchSegments(glob, dir []string) bool {
	if len(dir) == 0 {
		return !slices.ContainsFunc(glob, func(segment string) bool { return segment != "**" })
	}
	return matchGlob(strings.Join(glob, "/"), strings.Join(dir, "/"))
}

func cleanCapturingGlob(text string) (string, error) {
	glob, err := cleanSubtreeGlob(text)
	if err != nil {
		return "", err
	}
	segments, captures := strings.Split(glob, "/"), 0
	for i, segment := range segments {
		if !isCapture(segment) {
			continue
		}
		captures++
		if captures > maxCaptures {
			return "", errors.New("has too many captures; write `*` for those that need no name")
		}
		if !doublestar.ValidatePattern(strings.Join(segments[:i], "/")) {
			return "", errors.New("has a capture within `{…}`; split it into several patterns")
		}
	}
	return glob, nil
}
