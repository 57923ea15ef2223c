package hexagonal

import (
	"path"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// countsAsMain reports whether the package, though its directory is named app, does the work of
// main. One sign of that may as well be a breach by an application service, so it takes two.
func countsAsMain(p *rule.Pass) bool {
	s := p.Place.Service
	isNamedApp := p.Place.Layer == layout.Application && source.Under(p.Pkg.Dir, path.Join(s.Root, "app"))
	if p.Strict || !isNamedApp || s.Configured(layout.Application) {
		return false
	}
	type key struct{ *source.Package }
	return facts.Once(p.Repo, key{p.Pkg}, func() bool {
		return p.Pkg.Imports(p.ImportsLayer(layout.Hexagonal, layout.Infrastructure)) && signsOfMain(p) >= 2
	})
}

// signsOfMain counts which of these the package does: run the process, build presentation, and
// build an application layer that has a directory of its own.
func signsOfMain(p *rule.Pass) int {
	signs := make(map[layout.Layer]bool)
	for _, f := range p.Pkg.Reportable() {
		for _, call := range f.Calls() {
			callee := call.Callee
			switch place := p.PlaceOf(callee.Package); {
			case callee.Role() == catalog.Serve || callee.Role() == catalog.Signal:
				signs[layout.Main] = true
			case !idiom.IsNewFunc(callee) || !place.In(layout.Hexagonal):
			case place.Layer == layout.Presentation, isInApplicationDir(place, callee.Package):
				signs[place.Layer] = true
			}
		}
	}
	return len(signs)
}

func isInApplicationDir(place layout.Place, pkg *source.Package) bool {
	return place.Layer == layout.Application && source.Under(pkg.Dir, path.Join(place.Service.Root, "application"))
}
