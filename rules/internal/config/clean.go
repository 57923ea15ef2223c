package config

import (
	"errors"
	"path"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"golang.org/x/mod/module"
)

// These bound matching, which tries every combination of alternatives, and each capture at every depth.
const (
	maxBraces   = 8
	maxCaptures = 4
)

// A cleaner returns the normal form of a path or a pattern as a file writes it. Its error completes a sentence
// that starts with the faulty value.
type cleaner func(string) (string, error)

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

// trimSubtree drops an "and all below it" from a path that means that anyway.
func trimSubtree(text string) string {
	for _, suffix := range []string{"/", "/...", "/**"} {
		if rest, ok := strings.CutSuffix(text, suffix); ok && rest != "" {
			text = rest
		}
	}
	return text
}
