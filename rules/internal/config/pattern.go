package config

import (
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
)

// Pattern is a glob anchored at the top of the tree.
type Pattern struct {
	Glob string
	Line int
	// Negated makes it an exception among [Patterns].
	Negated bool
	// HasCaptures is set where a segment such as <module> stands for any one directory.
	HasCaptures bool
}

// Patterns select directories. Of those that match, the last decides.
type Patterns []Pattern

// Match reports whether the directory is selected.
func (ps Patterns) Match(dir string) bool {
	_, ok := ps.Bind(dir)
	return ok
}

// Bind is Match that also returns the values of the deciding pattern's captures.
func (ps Patterns) Bind(dir string) (Captures, bool) {
	for _, p := range slices.Backward(ps) {
		if captures, ok := p.bind(dir); ok {
			return captures, !p.Negated
		}
	}
	return nil, false
}

// String returns the pattern as a file writes it.
func (p Pattern) String() string {
	if p.Negated {
		return "!" + p.Glob
	}
	return p.Glob
}

// Match reports whether the pattern names a file or directory, given by its
// slash-separated path; the top is ".". "x/**" also matches "x".
func (p Pattern) Match(path string) bool {
	_, ok := p.bind(path)
	return ok
}

func (p Pattern) bind(path string) (Captures, bool) {
	if p.HasCaptures {
		return bindCaptures(p.Glob, path)
	}
	return nil, matchGlob(p.Glob, path)
}

func matchGlob(glob, path string) bool {
	if path == "." {
		return glob == "." || glob == "**"
	}
	if dir, ok := strings.CutSuffix(glob, "/**"); ok && doublestar.MatchUnvalidated(dir, path) {
		return true
	}
	return doublestar.MatchUnvalidated(glob, path)
}

// Covers reports whether the pattern matches name or a directory above it.
func (p Pattern) Covers(name string) bool {
	for !p.Match(name) {
		parent := path.Dir(name)
		if parent == name {
			return false
		}
		name = parent
	}
	return true
}

// FixedPart returns the directory that the pattern starts with, before any wildcard.
func (p Pattern) FixedPart() string {
	if i := strings.IndexAny(p.Glob, "*?[{<"); i >= 0 {
		return path.Dir(p.Glob[:i] + "_")
	}
	return p.Glob
}

func isGlob(text string) bool { return strings.ContainsAny(text, "*?[{") }

// EscapeGlob returns a pattern that matches just the given path. It needs no backslash, which a file may not have.
func EscapeGlob(path string) string { return globEscaper.Replace(path) }

var globEscaper = strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]", "{", "[{]", "}", "[}]")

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

// ImportPattern names imported packages.
type ImportPattern struct {
	// Glob is of import paths, or where Own is set, of the repository's directories.
	Glob string
	Own  bool
	// Exact leaves out the subpackages of an import path.
	Exact   bool
	Negated bool
	Line    int
	// Regexps, unless nil, decide alone; Glob is then the name of one of go-arch-lint's vendors.
	Regexps []*regexp.Regexp
}

// ImportPatterns select imports. Of those that match, the last decides.
type ImportPatterns []ImportPattern

// Find returns the pattern that selects an import, or nil. dir is the imported directory, or "" for an outside package.
func (ps ImportPatterns) Find(importPath, dir string) *ImportPattern {
	for i, p := range slices.Backward(ps) {
		if !p.Match(importPath, dir) {
			continue
		}
		if p.Negated {
			return nil
		}
		return &ps[i]
	}
	return nil
}

// Match reports whether the pattern names an import, be it an exception or not.
func (p ImportPattern) Match(importPath, dir string) bool {
	switch {
	case p.Regexps != nil:
		return MatchesAny(p.Regexps, importPath)
	case p.Own:
		return dir != "" && matchGlob(p.Glob, dir)
	case p.Exact && IsStandard(importPath):
		return matchGlob(p.Glob, importPath) // whoever writes math/rand$ wants math/rand/v2 in its place
	case p.Exact:
		return inAnyVersion(p.Glob, importPath, Pattern{Glob: p.Glob}.Match)
	case isGlob(p.Glob):
		return inAnyVersion(p.Glob, importPath, Pattern{Glob: p.Glob}.Covers)
	}
	return CoversImport(p.Glob, importPath)
}

// MatchesAny reports whether one of the expressions matches.
func MatchesAny(expressions []*regexp.Regexp, text string) bool {
	return slices.ContainsFunc(expressions, func(e *regexp.Regexp) bool { return e.MatchString(text) })
}

// String returns the pattern as a file writes it.
func (p ImportPattern) String() string {
	text := p.Glob
	if p.Own {
		text = "./" + strings.TrimSuffix(text, ".")
	}
	if p.Exact {
		text += "$"
	}
	if p.Negated {
		text = "!" + text
	}
	return text
}

// CoversImport reports whether an entry is importPath or a parent of it.
// An entry with a major version covers only that, and one without covers all.
func CoversImport(entry, importPath string) bool {
	return inAnyVersion(entry, importPath, func(path string) bool { return source.Under(path, entry) })
}

func inAnyVersion(entry, importPath string, match func(importPath string) bool) bool {
	return match(importPath) || (catalog.Canonical(entry) == entry && match(catalog.Canonical(importPath)))
}

// IsStandard reports whether an outside package is of the standard library, which like the go command it tells by
// the lack of a dot in the first element.
func IsStandard(importPath string) bool {
	first, _, _ := strings.Cut(importPath, "/")
	return !strings.Contains(first, ".")
}
