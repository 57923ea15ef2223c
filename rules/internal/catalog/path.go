package catalog

import (
	"path"
	"strconv"
	"strings"
	"unicode"
)

// Canonical returns an import path without its major versions: "/v5" in any
// place, and gopkg.in's ".v1".
func Canonical(importPath string) string {
	for {
		start, end := findVersion(importPath)
		if start < 0 {
			return importPath
		}
		importPath = importPath[:start] + importPath[end:]
	}
}

// majorVersion returns the first major version in an import path, or 1.
func majorVersion(importPath string) int {
	start, end := findVersion(importPath)
	if start < 0 {
		return 1
	}
	major, _ := strconv.Atoi(importPath[start+len("/v") : end]) // an overflow gives the largest int
	return max(major, 1)
}

// findVersion returns the bounds of the first version and its separator, or -1.
func findVersion(importPath string) (start, end int) {
	dotted := strings.HasPrefix(importPath, "gopkg.in/")
	for start := 0; start+2 < len(importPath); start++ {
		separator := importPath[start] == '/' || (dotted && importPath[start] == '.')
		if !separator || importPath[start+1] != 'v' {
			continue
		}
		end := start + 2
		for end < len(importPath) && '0' <= importPath[end] && importPath[end] <= '9' {
			end++
		}
		if end > start+2 && (end == len(importPath) || importPath[end] == '/') {
			return start, end
		}
	}
	return -1, -1
}

// guessName follows the habits of package authors, much as goimports does.
func guessName(importPath string) string {
	if !strings.HasPrefix(importPath, "k8s.io/api") { // whose packages really are named v1
		importPath = Canonical(importPath)
	}
	name := strings.TrimPrefix(path.Base(importPath), "go-")
	name = strings.TrimPrefix(name, "go.")
	// The wire convention's framework names its modules by kind: db-postgres, auth-jwt.
	switch kind, product, _ := strings.Cut(name, "-"); {
	case product == "" || product == "go":
	case kind == "db" || kind == "cache" || kind == "storage":
		name = product
	case kind == "auth":
		name = kind + product
	}
	if end := strings.IndexFunc(name, isNotIdentifier); end >= 0 {
		name = name[:end]
	}
	return name
}

func isNotIdentifier(char rune) bool {
	return char != '_' && !unicode.IsLetter(char) && !unicode.IsDigit(char)
}
