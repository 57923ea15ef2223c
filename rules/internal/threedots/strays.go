package threedots

import (
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

var (
	supportDirs = []string{
		"cmd", "common", "shared", "pkg", "internal", "config", "api", "proto", "gen", "migrations", "db", "docs",
	}
	// rivals are the layers of other styles, each with the layer that takes its code here.
	rivals = map[string]layout.Layer{
		"controller": layout.Ports, "handler": layout.Ports, "route": layout.Ports, "view": layout.Ports,
		"model": layout.Domain, "entity": layout.Domain, "usecase": layout.App, "service": layout.App,
		"repository": layout.Adapters, "dao": layout.Adapters,
	}
)

// IsStray reports whether a child of a service's root holds hand-written Go source, and is no
// layer, no support directory and no service of its own.
func IsStray(r *facts.Repo, s *layout.Service, dir string) bool {
	name := path.Base(dir)
	if dir == s.Root || slices.Contains(supportDirs, name) || slices.Contains(wiringNames, name) {
		return false
	}
	packages := r.PackagesUnder(dir)
	isClaimed := func(pkg *source.Package) bool { return r.Layout.PlaceByPath(pkg.Dir) != layout.Place{Service: s} }
	isAuthored := func(pkg *source.Package) bool { return pkg.AnyFile((*source.File).Authored) }
	return !slices.ContainsFunc(packages, isClaimed) && slices.ContainsFunc(packages, isAuthored)
}

// RivalOf returns the layer whose rival a directory is named after, or "".
func RivalOf(dir string) layout.Layer { return rivals[layout.Singular(dir)] }

// FilesUnder returns the reportable files in and below the directories, ordered by path.
func FilesUnder(r *facts.Repo, dirs ...string) []*source.File {
	var files []*source.File
	for _, dir := range dirs {
		packages := r.PackagesUnder(dir)
		source.ReadAhead(packages)
		for _, pkg := range packages {
			files = append(files, pkg.Reportable()...)
		}
	}
	slices.SortFunc(files, func(a, b *source.File) int { return strings.Compare(a.Path, b.Path) })
	return files
}
