package hex

import (
	"fmt"
	"go/types"
	"iter"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// importsFrom yields the imports of a package in one of the given layers, each with the
// hexagonal layer that it leads to, or "". For a package elsewhere it yields nothing.
func importsFrom(p *rule.Pass, layers ...layout.Layer) iter.Seq2[*source.Import, layout.Layer] {
	return func(yield func(*source.Import, layout.Layer) bool) {
		if !p.Place.In(layout.Hexagonal, layers...) || isBootstrap(p) {
			return
		}
		for _, f := range p.Place.LayerFiles(p.Pkg) {
			for _, imp := range f.Imports() {
				var to layout.Layer
				if place := p.PlaceOfImport(imp); place.In(layout.Hexagonal) {
					to = place.Layer
				}
				if !yield(imp, to) {
					return
				}
			}
		}
	}
}

// who starts a sentence about the package that is judged.
func who(p *rule.Pass) string {
	return fmt.Sprintf("%s package `%s`", rule.Sentence(string(p.Place.Layer)), p.Pkg.Name())
}

// isDomainInterface reports whether t, which may be nil, is an interface that a hexagonal domain declares.
func isDomainInterface(r *facts.Repo, t types.Type) bool {
	return r.PlaceOfType(t).In(layout.Hexagonal, layout.Domain) && types.IsInterface(t)
}

// adaptersOf returns the types of infrastructure that implement a domain interface. One that
// only inherits the methods, by embedding a domain type, is no adapter.
func adaptersOf(r *facts.Repo, iface types.Type) []*types.Named {
	return slices.DeleteFunc(slices.Clone(r.Implementers(r.PlaceOfType(iface).Service, iface)), func(t *types.Named) bool {
		for wanted := range iface.Underlying().(*types.Interface).Methods() {
			if method := r.SymbolFor(facts.MethodOf(t, wanted.Pkg(), wanted.Name())); r.PlaceOf(method.Package).Layer != layout.Domain {
				return false
			}
		}
		return true
	})
}
