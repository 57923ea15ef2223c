// Package tier holds the TIER rules, on services that are laid out as handlers, services and a store.
package tier

import (
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// Rules is for package rules, through which other programs run them.
var Rules = []*rule.Rule{
	importDownward,
	keepSeparation,
}

// tierImports returns the imports of the package that the rules of its tier bind; none for a package in no tier.
func tierImports(p *rule.Pass) []*source.Import {
	if !p.Place.In(layout.Tiered, layout.Tiered.Layers()...) {
		return nil
	}
	return source.ImportsOf(boundFiles(p.Place, p.Pkg))
}

// boundFiles leaves out what assembles the tiers: injectors, and helpers for tests.
func boundFiles(place layout.Place, pkg *source.Package) []*source.File {
	if layout.HoldsTestHelpers(pkg.Dir) {
		return nil
	}
	return place.LayerFiles(pkg)
}

// importedTier returns the tier of the package's own service that an import leads to, or "".
func importedTier(p *rule.Pass, imp *source.Import) layout.Layer {
	if to := p.PlaceOfImport(imp); to.Service == p.Place.Service {
		return to.Layer
	}
	return ""
}

// serviceAtBase returns the package's service as it was before the change, or nil.
func serviceAtBase(p *rule.Pass) *layout.Service {
	if p.Base == nil {
		return nil
	}
	if s := p.Base.Layout.Service(p.Place.Service.Root); s != nil && s.Convention == layout.Tiered {
		return s
	}
	return nil
}
