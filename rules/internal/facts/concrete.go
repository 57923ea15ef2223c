package facts

import (
	"cmp"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// IsConcrete reports whether a name of the repository's own ties its user to an implementation: it is
// a function, a variable other than an error, or a type with methods. Under strict every name does.
func (r *Repo) IsConcrete(symbol source.Symbol) bool {
	return symbol.Object() != nil && (r.Strict || isConcrete(symbol))
}

func isConcrete(symbol source.Symbol) bool {
	switch obj := symbol.Object().(type) {
	case *types.Func:
		return true
	case *types.Var:
		isUnknown := obj.Type() == types.Typ[types.Invalid]
		holdsError := idiom.IsErrorValue(obj) || (isUnknown && isMadeLikeError(symbol))
		return !holdsError
	case *types.TypeName:
		return HasMethods(obj.Type())
	}
	return false
}

// isMadeLikeError reports whether a variable gets its value from a name such as sql.ErrNoRows or status.Error.
func isMadeLikeError(variable source.Symbol) bool {
	for _, decl := range source.Declarations(variable.File().Outline()) {
		spec, ok := decl.Node.(*ast.ValueSpec)
		if !ok || decl.Name != variable.Name || len(spec.Values) != 1 {
			continue
		}
		maker := spec.Values[0]
		if call, isCall := maker.(*ast.CallExpr); isCall {
			maker = call.Fun
		}
		name := source.NameIn(maker)
		return name != nil && words.StartsWith(name.Name, "Err", "Error", "Errorf", "NewError")
	}
	return false
}

// HasMethods reports whether t is, or points to, a named type that has methods and is no interface.
func HasMethods(t types.Type) bool {
	named := source.Named(t)
	return named != nil && !types.IsInterface(named) && types.NewMethodSet(types.NewPointer(named)).Len() > 0
}

// TypeGivenBy returns the type that a name of the repository's own is or has, the first result of a function, or nil.
func TypeGivenBy(symbol source.Symbol) types.Type {
	t := symbol.Type()
	if signature, isFunc := t.(*types.Signature); isFunc && signature.Results().Len() > 0 {
		return signature.Results().At(0).Type()
	}
	return t
}

// OnlyErrorTypes reports whether a file takes error types through an import, and nothing else that is concrete.
func OnlyErrorTypes(imp *source.Import) bool {
	isErrorType := func(s source.Symbol) bool {
		_, isType := s.Object().(*types.TypeName)
		return isType && idiom.IsErrorType(s.Type())
	}
	isOther := func(s source.Symbol) bool { return isConcrete(s) && !isErrorType(s) }
	return imp.FirstUse(isErrorType).Known() && !imp.FirstUse(isOther).Known()
}

// Inversion says which interface would let a package do without a concrete type that it imports.
type Inversion struct {
	// Concrete is the type, or the zero Symbol if the file uses none that has methods.
	Concrete source.Symbol
	// Methods are those of its methods that the package uses, sorted; none if it uses a field too.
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
	members := r.membersUsed(user, concrete)
	isField := func(name string) bool { return MethodOf(concrete, nil, name) == nil }
	if slices.ContainsFunc(members, isField) {
		return Inversion{Concrete: r.TypeSymbol(concrete)} // no interface can take its place
	}
	return Inversion{Concrete: r.TypeSymbol(concrete), Methods: members, Existing: r.substitute(user, concrete, members)}
}

// substitute names an interface that a package could use in place of a type whose members it selects, if there is one.
func (r *Repo) substitute(user *source.Package, concrete *types.Named, members []string) (first source.Symbol) {
	for _, iface := range InterfacesOf(concrete, r.contractPackages(user)...) {
		symbol := r.TypeSymbol(iface)
		isVisible := symbol.Package == user || iface.Obj().Exported()
		lacks := func(name string) bool { return MethodOf(iface, nil, name) == nil }
		if !isVisible || slices.ContainsFunc(members, lacks) {
			continue
		}
		// A small interface may fit by its shape alone, so one that is named like the type comes first.
		if shareWord(symbol.Name, concrete.Obj().Name()) {
			return symbol
		}
		first = cmp.Or(first, symbol)
	}
	return first
}

func misplacedInterfaces(imp *source.Import) (names []string) {
	for _, symbol := range imp.Uses() {
		if isConcrete(symbol) {
			return nil
		}
		if _, isType := symbol.Object().(*types.TypeName); isType && symbol.IsInterface() {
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
		t := TypeGivenBy(symbol)
		if HasMethods(t) && r.TypeSymbol(t).Package == imp.Package && !idiom.IsErrorType(t) {
			return source.Named(t)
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
