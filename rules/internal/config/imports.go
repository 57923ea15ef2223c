package config

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
)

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

func parseImportPattern(text string) (p ImportPattern, err error) {
	text, p.Exact = strings.CutSuffix(text, "$")
	switch {
	case strings.HasPrefix(text, "./"):
		p.Own = true
		p.Glob, err = cleanUncapturedGlob(text)
	case strings.HasPrefix(text, "$"):
		err = errors.New("is not an import path; for the standard library alone, give a layer `libraries: []`")
	case isGlob(trimSubtree(text)):
		p.Glob, err = cleanUncapturedGlob(text)
	default:
		p.Glob, err = cleanImportPath(text)
	}
	return p, err
}
