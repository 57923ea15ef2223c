package hex

import (
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// isBootstrap reports whether the package, though its directory is named app, does the work of
// main: it imports infrastructure, and builds the layers above that or runs the process.
func isBootstrap(p *rule.Pass) bool {
	s := p.Place.Service
	if p.Strict || p.Place.Layer != layout.Application || s.Configured(layout.Application) || !source.Under(p.Pkg.Dir, path.Join(s.Root, "app")) {
		return false
	}
	type key struct{ *source.Package }
	return facts.Once(p.Repo, key{p.Pkg}, func() bool {
		return p.Pkg.Imports(p.ImportsLayer(layout.Hexagonal, layout.Infrastructure)) && slices.ContainsFunc(p.Pkg.Reportable(), func(f *source.File) bool {
			return slices.ContainsFunc(f.Calls(), func(call source.Call) bool { return assembles(p, call.Callee) })
		})
	})
}

func assembles(p *rule.Pass, callee source.Symbol) bool {
	if role := callee.Role(); role == catalog.Serve || role == catalog.Signal {
		return true
	}
	place := p.PlaceOf(callee.Package)
	return facts.IsNewFunc(callee) && (place.In(layout.Hexagonal, layout.Presentation) ||
		place.In(layout.Hexagonal, layout.Application) && source.Under(callee.Package.Dir, path.Join(place.Service.Root, "application")))
}
