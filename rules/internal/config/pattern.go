package config

import (
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"golang.org/x/mod/module"
)

// maxBraces bounds matching, which tries every combination of alternatives.
const maxBraces = 8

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

// The errors below complete a sentence that starts with the faulty value.

func cleanPath(text string) (string, error) {
	clean := path.Clean(text)
	switch {
	case strings.Contains(text, `\`):
		return "", errors.New("has a backslash; separate directories with `/`")
	case strings.TrimLeft(text, "“”„‘’") != text:
		return "", errors.New("is in typographic quotes; use plain ones")
	case path.IsAbs(text) || strings.HasPrefix(text[min(1, len(text)):], ":/"):
		return "", errors.New("is an absolute path; write a relative one, without a leading `/`")
	case clean == ".." || strings.HasPrefix(clean, "../"):
		return "", errors.New("leaves its directory through `..`")
	}
	return clean, nil
}

func cleanGlob(text string) (string, error) {
	glob, err := cleanPath(text)
	switch {
	case err != nil:
		return "", err
	case strings.HasPrefix(text, "!"):
		return "", errors.New("starts with `!`, but a pattern here cannot be negated")
	case !doublestar.ValidatePattern(glob):
		return "", errors.New("is not a valid pattern; check its `[…]` and `{…}`")
	case strings.Count(glob, "{") > maxBraces:
		return "", errors.New("has too many `{…}` groups; split it into several patterns")
	case path.Base(glob) == "...": // as the go command writes it
		return path.Join(path.Dir(glob), "**"), nil
	}
	return glob, nil
}

// cleanSubtreeGlob is cleanGlob where "x/" means everything in x.
func cleanSubtreeGlob(text string) (string, error) {
	glob, err := cleanGlob(text)
	if err == nil && strings.HasSuffix(text, "/") && path.Base(glob) != "**" {
		glob = path.Join(glob, "**")
	}
	return glob, err
}

func cleanUncapturedGlob(text string) (string, error) {
	if hasCaptures(text) {
		return "", errors.New("has a capture, which only a layer's `paths` can have; write `*` for any directory")
	}
	return cleanSubtreeGlob(text)
}

func cleanLayerDirectory(text string) (string, error) {
	dir, err := cleanPath(trimSubtree(text))
	if err == nil && isGlob(dir) {
		return "", errors.New("is a pattern, but a service's layer takes plain directories")
	}
	return dir, err
}

func cleanImportPath(text string) (string, error) {
	importPath := trimSubtree(text)
	if module.CheckImportPath(importPath) != nil {
		return "", errors.New("is not an import path; write one such as `net/http`, which also covers its subpackages")
	}
	return importPath, nil
}

// trimSubtree drops an "and all below it" from a path that means that anyway.
func trimSubtree(text string) string {
	for _, suffix := range []string{"/", "/...", "/**"} {
		if rest, ok := strings.CutSuffix(text, suffix); ok && rest != "" {
			text = rest
		}
	}
	return text
}
