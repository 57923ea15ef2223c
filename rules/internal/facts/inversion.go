package facts

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// Inversion says which interface would let a package do without a concrete type that it imports.
type Inversion struct {
	// Concrete is the type, or the zero Symbol if the file uses none that has methods.
	Concrete source.Symbol
	// Methods are those of its methods that the package uses, sorted.
	Methods []string
	// Existing is an interface within the package's reach that the type implements and that has
	// all that the package uses. It is the zero Symbol if there is none.
	Existing source.Symbol
	// Misplaced are the interfaces that the file takes from the imported package, if it uses nothing concrete.
	Misplaced []string
}

// InversionOf looks at an import of the repository's own. It needs the types of the importer and
// of its service's inner layers, so ask only for a finding that is reported.
func (r *Repo) InversionOf(imp *source.Import) Inversion {
	concrete := r.concreteType(imp)
	if concrete == nil {
		return Inversion{Misplaced: misplacedInterfaces(imp)}
	}
	user := imp.File.Package
	inversion := Inversion{Concrete: r.TypeSymbol(concrete)}
	members := r.membersUsed(user, concrete)
	inversion.Methods = slices.DeleteFunc(slices.Clone(members), func(name string) bool {
		return MethodOf(concrete, nil, name) == nil
	})
	mayServe := func(e source.Excerpt) bool { return r.mayBeContractOf(concrete, e.Type()) }
	for _, candidate := range namedTypes(r.contractPackages(user), mayServe) {
		symbol := r.TypeSymbol(candidate)
		isVisible := symbol.Package == user || candidate.Obj().Exported()
		if !isVisible || !types.IsInterface(candidate) || !Implements(concrete, candidate) {
			continue
		}
		lacks := func(name string) bool { return MethodOf(candidate, nil, name) == nil }
		if slices.ContainsFunc(members, lacks) {
			continue
		}
		// A small interface may fit by its shape alone, so one that is named like the type comes first.
		if shareWord(symbol.Name, inversion.Concrete.Name) {
			inversion.Existing = symbol
			break
		}
		if !inversion.Existing.Known() {
			inversion.Existing = symbol
		}
	}
	return inversion
}

func misplacedInterfaces(imp *source.Import) (names []string) {
	for _, symbol := range imp.Uses() {
		obj := symbol.Object()
		if isConcrete(obj) {
			return nil
		}
		if _, isType := obj.(*types.TypeName); isType && types.IsInterface(obj.Type()) {
			names = append(names, symbol.String())
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// shareWord reports whether two names have a word in common, in the singular or the plural.
func shareWord(a, b string) bool {
	others := words.Split(b)
	return slices.ContainsFunc(words.Split(a), func(word string) bool {
		singular := strings.TrimSuffix(word, "s")
		return slices.Contains(others, singular) || slices.Contains(others, singular+"s")
	})
}

// concreteType returns the first type with methods that a file names through an import, or gets from its functions.
func (r *Repo) concreteType(imp *source.Import) *types.Named {
	for _, symbol := range imp.Uses() {
		obj := symbol.Object()
		if obj == nil {
			continue
		}
		t := obj.Type()
		if signature, isFunc := t.(*types.Signature); isFunc && signature.Results().Len() > 0 {
			t = signature.Results().At(0).Type()
		}
		named := source.Named(t)
		if named == nil || r.TypeSymbol(named).Package != imp.Package {
			continue
		}
		if isConcrete(named.Obj()) && !idiom.IsErrorType(named) {
			return named
		}
	}
	return nil
}

// membersUsed returns the methods and fields that a package selects from values of a type.
func (r *Repo) membersUsed(user *source.Package, t *types.Named) []string {
	owner, hasUnknownMembers := r.TypeSymbol(t), len(r.EmbeddedOutsideTypes(t)) > 0
	// A name mostly rules a selector out, and one that is settled needs no second look. Both spare types.
	open := make(map[string]bool)
	var names []string
	for _, f := range user.Reportable() {
		for selector := range source.Nodes[*ast.SelectorExpr](f.Syntax()) {
			name := selector.Sel.Name
			if _, asked := open[name]; !asked {
				open[name] = r.MemberOf(t, name) != nil || hasUnknownMembers
			}
			if open[name] && f.TypeSymbolOf(selector.X) == owner {
				names, open[name] = append(names, name), false
			}
		}
	}
	slices.Sort(names)
	return names
}

// mayBeContractOf tells by the right side of a type's declaration whether it can be an interface that t implements.
func (r *Repo) mayBeContractOf(t types.Type, declared ast.Expr) bool {
	switch declared := declared.(type) {
	case *ast.InterfaceType:
		return !slices.ContainsFunc(declared.Methods.List, func(method *ast.Field) bool {
			return len(method.Names) > 0 && r.MemberOf(t, method.Names[0].Name) == nil
		})
	case *ast.StructType:
		return false
	}
	return true
}

// contractPackages returns the packages from which one may take an interface, itself first: those of
// the layers further in that do not import it.
func (r *Repo) contractPackages(user *source.Package) []*source.Package {
	place := r.PlaceOf(user)
	if place.Service == nil {
		return []*source.Package{user}
	}
	layers := []layout.Layer{layout.Domain}
	if place.Service.ClassicPorts() {
		layers = append(layers, layout.Ports)
	}
	if place.Layer != layout.Domain {
		layers = append(layers, innerLayers...)
	}
	others := slices.DeleteFunc(place.Service.Packages(layers...), func(pkg *source.Package) bool {
		return pkg == user || slices.Contains(pkg.Imported(), user)
	})
	return append([]*source.Package{user}, others...)
}
