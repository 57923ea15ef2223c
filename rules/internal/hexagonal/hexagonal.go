// Package hexagonal is the model of the hexagonal convention: what an import leads to, which packages
// play another part than their directory says, and who implements a domain's interface.
package hexagonal

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"iter"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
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

// Who starts a sentence about the package that is judged.
func Who(p *rule.Pass) string {
	return fmt.Sprintf("%s package `%s`", rule.Sentence(string(p.Place.Layer)), p.Pkg.Name())
}

// IsPort reports whether a package, which may be nil, lies in infrastructure but only states a contract:
// it declares interfaces and nothing concrete, and imports no infrastructure. Under strict none is.
func IsPort(r *facts.Repo, pkg *source.Package) bool {
	if r.Strict || !r.PlaceOf(pkg).In(layout.Hexagonal, layout.Infrastructure) {
		return false
	}
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() bool {
		hasInterface := false
		for _, f := range pkg.Files() {
			if f.IsTestDouble() {
				continue
			}
			decls := source.Declarations(f.Outline())
			reachesOut := f.FirstImport(func(imp *source.Import) bool { return isInfrastructure(r, imp) }) != nil
			if reachesOut || slices.ContainsFunc(decls, isConcrete) {
				return false
			}
			hasInterface = hasInterface || slices.ContainsFunc(decls, isInterface)
		}
		return hasInterface
	})
}

func isInfrastructure(r *facts.Repo, imp *source.Import) bool {
	isAdapter := r.PlaceOfImport(imp).In(layout.Hexagonal, layout.Infrastructure) && !IsPort(r, imp.Package)
	return isAdapter || (imp.Kind() != "" && !purity.OnlyNullTypes(imp))
}

func isConcrete(decl source.Declaration) bool {
	holdsError := words.StartsWith(decl.Name, "Err", "err")
	return decl.Token == token.FUNC || (decl.Token == token.VAR && !holdsError)
}

func isInterface(decl source.Declaration) bool {
	spec, ok := decl.Node.(*ast.TypeSpec)
	if ok {
		_, ok = spec.Type.(*ast.InterfaceType)
	}
	return ok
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
				if !f.IsTestDouble() && f.Mentions("interface") {
					addMethods(names, f)
				}
			}
		}
		return names
	})
}

func addMethods(names map[string]bool, f *source.File) {
	for spec := range source.Nodes[*ast.TypeSpec](f.Outline()) {
		listed, ok := spec.Type.(*ast.InterfaceType)
		if !ok {
			continue
		}
		for _, field := range listed.Methods.List {
			if len(field.Names) > 0 {
				names[field.Names[0].Name] = true
			} else if obj := f.Package.Symbol().Member(spec.Name.Name).Object(); obj != nil { // it embeds another
				for method := range types.NewMethodSet(obj.Type()).Methods() {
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
