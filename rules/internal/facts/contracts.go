package facts

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// The layers, of any convention, that declare interfaces and that implement them.
var (
	innerLayers   = []layout.Layer{layout.Domain, layout.App, layout.Usecase, layout.Application, layout.Services}
	adapterLayers = []layout.Layer{layout.Adapters, layout.Repository, layout.Infrastructure}
)

// IsAdapterLayer reports whether the layer is where a convention implements its interfaces.
func IsAdapterLayer(layer layout.Layer) bool { return slices.Contains(adapterLayers, layer) }

// IsInnerLayer reports whether the layer holds a convention's domain or use cases.
func IsInnerLayer(layer layout.Layer) bool { return slices.Contains(innerLayers, layer) }

// NamedTypes returns the types that the packages declare, test doubles and aliases aside.
func (r *Repo) NamedTypes(packages ...*source.Package) []*types.Named {
	return namedTypes(packages, func(source.Excerpt) bool { return true })
}

// namedTypes is NamedTypes for those that accept takes by their text, which spares the types of all others.
func namedTypes(packages []*source.Package, accept func(source.Excerpt) bool) (all []*types.Named) {
	source.ScanAhead(packages)
	for _, pkg := range packages {
		isWanted := func(e source.Excerpt) bool { return !e.File.IsTestDouble() && accept(e) }
		for _, typeName := range pkg.TypeNames(isWanted) {
			if named, ok := typeName.Type().(*types.Named); ok {
				all = append(all, named)
			}
		}
	}
	return all
}

// ImplementersIn returns the types of the packages that implement an interface. None implements an empty one.
func ImplementersIn(packages []*source.Package, iface types.Type) []*types.Named {
	contract, ok := iface.Underlying().(*types.Interface)
	if !ok || contract.NumMethods() == 0 {
		return nil
	}
	candidates := namedTypes(packages, func(e source.Excerpt) bool {
		_, isInterface := e.Type().(*ast.InterfaceType)
		return !isInterface && e.MayHaveMethod(contract.Method(0).Name())
	})
	isOther := func(t *types.Named) bool { return types.IsInterface(t) || !Implements(t, iface) }
	return slices.DeleteFunc(candidates, isOther)
}

// Implementers is ImplementersIn for a service's adapter layer.
func (r *Repo) Implementers(s *layout.Service, iface types.Type) []*types.Named {
	type key struct {
		service *layout.Service
		iface   types.Type
	}
	return Once(r, key{s, iface}, func() []*types.Named {
		return ImplementersIn(s.Packages(adapterLayers...), iface)
	})
}

// InterfacesOf returns the interfaces of the packages that a type implements, in their order. Most are
// ruled out by the names that they list, which spares their types.
func InterfacesOf(t types.Type, packages ...*source.Package) []*types.Named {
	candidates := namedTypes(packages, func(e source.Excerpt) bool {
		switch declared := e.Type().(type) {
		case *ast.StructType:
			return false
		case *ast.InterfaceType:
			return !slices.ContainsFunc(declared.Methods.List, func(method *ast.Field) bool {
				return len(method.Names) > 0 && e.File.Package.Program.MemberOf(t, method.Names[0].Name) == nil
			})
		}
		return true
	})
	return slices.DeleteFunc(candidates, func(iface *types.Named) bool { return !Implements(t, iface) })
}

// Implements reports whether t, or a pointer to it, has every known method of a non-empty
// interface. Unlike types.Implements it gives the same answer with stubs as without.
func Implements(t, iface types.Type) bool {
	contract, ok := iface.Underlying().(*types.Interface)
	if !ok || contract.NumMethods() == 0 {
		return false
	}
	for wanted := range contract.Methods() {
		method := MethodOf(t, wanted.Pkg(), wanted.Name())
		if method == nil || !sameTypes(method.Signature().Params(), wanted.Signature().Params()) ||
			!sameTypes(method.Signature().Results(), wanted.Signature().Results()) {
			return false
		}
	}
	return true
}

// MethodOf returns a method of t or of a pointer to it, promoted ones included, or nil. Only an
// unexported name needs its package.
func MethodOf(t types.Type, pkg *types.Package, name string) *types.Func {
	if t == nil {
		return nil
	}
	found, _, _ := types.LookupFieldOrMethod(t, true, pkg, name)
	method, _ := found.(*types.Func)
	return method
}

func sameTypes(a, b *types.Tuple) bool {
	return slices.EqualFunc(source.TupleTypes(a), source.TupleTypes(b), func(x, y types.Type) bool {
		fitsAnything := isGeneric(x) || isGeneric(y)
		return fitsAnything || types.Identical(x, y) || x.String() == y.String()
	})
}

func isGeneric(t types.Type) bool {
	switch t := t.(type) {
	case *types.TypeParam:
		return true
	case *types.Pointer:
		return isGeneric(t.Elem())
	case *types.Slice:
		return isGeneric(t.Elem())
	}
	return false
}

// HasField reports whether a struct has a field whose type is accepted, itself or within the
// repository's own structs that it holds.
func (r *Repo) HasField(t types.Type, accept func(source.Symbol) bool) bool {
	queue := []types.Type{t}
	seen := map[source.Symbol]bool{r.TypeSymbol(t): true}
	for i := 0; i < len(queue); i++ {
		for field := range source.Fields(queue[i]) {
			symbol := r.TypeSymbol(field.Type())
			if symbol.Known() && accept(symbol) {
				return true
			}
			if symbol.Package != nil && !seen[symbol] {
				seen[symbol] = true
				queue = append(queue, field.Type())
			}
		}
	}
	return false
}

// IsRepository reports whether t, which may be nil, is an interface of an inner layer that is named like a
// repository, or whose adapter holds a database client.
func (r *Repo) IsRepository(t types.Type) bool {
	place := r.PlaceOfType(t)
	if !IsInnerLayer(place.Layer) || !types.IsInterface(t) {
		return false
	}
	if idiom.NamedLikeRepository(r.TypeSymbol(t).Name) {
		return true
	}
	isDatabase := func(s source.Symbol) bool {
		return s.Kind() == catalog.Database && !strings.HasPrefix(s.Name, "Null")
	}
	return slices.ContainsFunc(r.Implementers(place.Service, t), func(adapter *types.Named) bool {
		return r.HasField(adapter, isDatabase)
	})
}

// CallsRepository reports whether a call is of a repository's method, which may be promoted from an embedded one.
func (r *Repo) CallsRepository(call source.Call) bool {
	receiver := call.Receiver()
	return receiver != nil && (r.IsRepository(call.File.TypeOf(receiver)) || r.IsRepository(call.Callee.Owner().Type()))
}

// Writes reports whether a call writes to a repository.
func (r *Repo) Writes(call source.Call) bool {
	return idiom.IsWriteName(call.Name()) && r.CallsRepository(call)
}
