package judge

import (
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
)

// nearSyntaxError reports whether a file that does not parse may hold what a rule found missing in a package. Rules
// look for such things in the package itself and its tests, in its service, and in what it imports.
func nearSyntaxError(repo *facts.Repo, pkg *source.Package) bool {
	if module := repo.ModuleOf(pkg.Dir); module != nil && module.Path() == "" {
		return true // with a broken module line, no import of its own is followed
	}
	near := append(pkg.Imported(), pkg)
	if service := repo.PlaceOf(pkg).Service; service != nil {
		near = append(near, service.Packages(service.Convention.Layers()...)...)
	}
	source.ReadAhead(near)
	hasBroken := func(p *source.Package) bool { return anyBroken(p.Reportable()) }
	return anyBroken(pkg.Tests()) || slices.ContainsFunc(near, hasBroken)
}

func anyBroken(files []*source.File) bool {
	return slices.ContainsFunc(files, func(f *source.File) bool { return f.Fault() != nil })
}
