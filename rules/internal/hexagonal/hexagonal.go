// Package hexagonal is the model of the hexagonal convention: what an import leads to, which packages
// play another part than their directory says, and who implements a domain's interface.
package hexagonal

import (
	"fmt"
	"go/token"
	"go/types"
	"iter"
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// Imports yields the imports of a package in one of the given layers, each with the hexagonal
// layer that it leads to, or "". It yields nothing for a package elsewhere, nor for wiring.
func Imports(p *rule.Pass, layers ...layout.Layer) iter.Seq2[*source.Import, layout.Layer] {
	return func(yield func(*source.Import, layout.Layer) bool) {
		if !p.Place.In(layout.Hexagonal, layers...) || countsAsMain(p) {
			return
		}
		for _, imp := range source.ImportsOf(p.Place.LayerFiles(p.Pkg)) {
			var to layout.Layer
			if place := p.PlaceOfImport(imp); place.In(layout.Hexagonal) {
				to = place.Layer
			}
			if to == layout.Presentation && IsPort(p.Repo, imp.Package) {
				to = ""
			}
			if !yield(imp, to) {
				return
			}
		}
	}
}

// Who starts a sentence about the package that is judged.
func Who(p *rule.Pass) string {
	return fmt.Sprintf("%s package `%s`", rule.Sentence(string(p.Place.Layer)), p.Pkg.Name())
}

// IsPort reports whether a package, which may be nil, lies in an outer layer but only states a contract:
// it declares interfaces and nothing concrete, and imports no infrastructure. Under strict none is.
func IsPort(r *facts.Repo, pkg *source.Package) bool {
	if r.Strict || !mayHoldPorts(r, pkg) {
		return false
	}
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() bool {
		hasInterface := false
		for _, f := range pkg.Files() {
			if f.IsTestDouble() {
				continue
			}
			reachesOut := f.FirstImport(func(imp *source.Import) bool { return isInfrastructure(r, imp) }) != nil
			if reachesOut || declaresConcrete(r, f) {
				return false
			}
			hasInterface = hasInterface || len(f.Interfaces()) > 0
		}
		return hasInterface
	})
}

// UsersOfPort returns an Affects for a rule on one layer's imports. A port stops being one with its
// first function, which none of its importers mentions.
func UsersOfPort(layer layout.Layer) func(*rule.Pass) []*source.Package {
	return func(p *rule.Pass) []*source.Package {
		if !IsPort(p.Repo, p.Pkg) {
			return nil
		}
		return p.ImportersIn(p.Pkg, layer)
	}
}

// mayHoldPorts includes a presentation layer that is named interfaces, since a team may mean Go's by that.
func mayHoldPorts(r *facts.Repo, pkg *source.Package) bool {
	place := r.PlaceOf(pkg)
	if s := place.Service; place.In(layout.Hexagonal, layout.Presentation) {
		return !s.Configured(layout.Presentation) && layout.Singular(s.LayerDir(pkg.Dir)) == "interface"
	}
	return place.In(layout.Hexagonal, layout.Infrastructure)
}

func isInfrastructure(r *facts.Repo, imp *source.Import) bool {
	isAdapter := r.PlaceOfImport(imp).In(layout.Hexagonal, layout.Infrastructure) && !IsPort(r, imp.Package)
	return isAdapter || (imp.Kind() != "" && !purity.OnlyNullTypes(imp))
}

// declaresConcrete needs types only for a variable that is not named like an error.
func declaresConcrete(r *facts.Repo, f *source.File) bool {
	return slices.ContainsFunc(source.Declarations(f.Outline()), func(decl source.Declaration) bool {
		if decl.Token != token.VAR {
			return decl.Token == token.FUNC
		}
		return !words.StartsWith(decl.Name, "Err", "err") && r.IsConcrete(f.Package.Symbol().Member(decl.Name))
	})
}

// DomainMethods has the names of the methods of the interfaces in a service's domain. It rarely needs types.
func DomainMethods(r *facts.Repo, s *layout.Service) map[string]bool {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() map[string]bool {
		names := make(map[string]bool)
		packages := s.Packages(layout.Domain)
		source.ReadAhead(packages)
		for _, pkg := range packages {
			for _, f := range pkg.Files() {
				if !f.IsTestDouble() {
					addMethods(names, f)
				}
			}
		}
		return names
	})
}

func addMethods(names map[string]bool, f *source.File) {
	for name, listed := range f.Interfaces() {
		for _, field := range listed.Methods.List {
			if len(field.Names) > 0 {
				names[field.Names[0].Name] = true
			} else if t := f.Package.Symbol().Member(name).Type(); t != nil { // it embeds another
				for method := range types.NewMethodSet(t).Methods() {
					names[method.Obj().Name()] = true
				}
			}
		}
	}
}

// IsDomainInterface reports whether t, which may be nil, is an interface that a hexagonal domain declares.
func IsDomainInterface(r *facts.Repo, t types.Type) bool {
	return r.PlaceOfType(t).In(layout.Hexagonal, layout.Domain) && types.IsInterface(t)
}

// AdaptersOf returns the types of infrastructure that implement a domain interface. One that
// only inherits the methods, by embedding a domain type, is no adapter.
func AdaptersOf(r *facts.Repo, iface types.Type) []*types.Named {
	implementers := slices.Clone(r.Implementers(r.PlaceOfType(iface).Service, iface))
	return slices.DeleteFunc(implementers, func(t *types.Named) bool {
		for wanted := range iface.Underlying().(*types.Interface).Methods() {
			method := r.SymbolFor(facts.MethodOf(t, wanted.Pkg(), wanted.Name()))
			if r.PlaceOf(method.Package).Layer != layout.Domain {
				return false
			}
		}
		return true
	})
}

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
	for _, call := range source.CallsOf(p.Pkg.Reportable()) {
		callee := call.Callee
		if callee.Role() == catalog.Serve || callee.Role() == catalog.Signal {
			signs[layout.Main] = true
		}
		place := p.PlaceOf(callee.Package)
		if !idiom.IsNewFunc(callee) || !place.In(layout.Hexagonal, layout.Presentation, layout.Application) {
			continue
		}
		hasOwnDir := source.Under(callee.Package.Dir, path.Join(place.Service.Root, "application"))
		if place.Layer == layout.Presentation || hasOwnDir {
			signs[place.Layer] = true
		}
	}
	return len(signs)
}
