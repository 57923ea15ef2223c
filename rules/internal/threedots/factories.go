package threedots

import (
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// Creation returns the catalogued call with the given role that produces what call returns: the
// call itself, or one in a factory of the repository's own that hands the value back, bare or
// wrapped. A getter of a shared instance is no factory.
func Creation(r *facts.Repo, call source.Call, role catalog.Role) (source.Call, bool) {
	if call.Callee.Role() == role {
		return call, true
	}
	if call.Callee.Package == nil || len(call.Results()) == 0 {
		return source.Call{}, false
	}
	type key struct {
		factory source.Symbol
		role    catalog.Role
	}
	inner := facts.Once(r, key{call.Callee, role}, func() source.Call {
		if !mayCreate(r, call.Callee.Package, role) {
			return source.Call{}
		}
		if factory := authoredFunc(call.Callee); factory != nil {
			for _, c := range factory.Calls() {
				if created, ok := Creation(r, c, role); ok && HandsBack(factory, c) {
					return created
				}
			}
		}
		return source.Call{}
	})
	return inner, inner.Expr != nil
}

// authoredFunc returns the function that a symbol names, or nil if that is generated code, a test double or outside.
func authoredFunc(s source.Symbol) *source.Func {
	if file := s.File(); file == nil || !file.Authored() {
		return nil
	}
	return s.Func()
}

// mayCreate reports, without types, whether a package names a constructor with the role, or leads to one that does.
func mayCreate(r *facts.Repo, pkg *source.Package, role catalog.Role) bool {
	type key struct {
		pkg  *source.Package
		role catalog.Role
	}
	return facts.Once(r, key{pkg, role}, func() bool {
		if pkg.Imports(func(imp *source.Import) bool {
			return imp.Kind() != "" && !imp.File.Generated() && slices.ContainsFunc(catalog.Funcs(imp.Path), func(fn catalog.Func) bool {
				return catalog.RoleOf(imp.Path, fn.Receiver, fn.Name) == role && imp.File.Mentions(fn.Name)
			})
		}) {
			return true
		}
		// What inner layers and ports build is no factory of another package's client.
		layer := r.PlaceOf(pkg).Layer
		return !facts.IsInnerLayer(layer) && layer != layout.Ports &&
			slices.ContainsFunc(pkg.Imported(), func(imported *source.Package) bool { return mayCreate(r, imported, role) })
	})
}

// HandsBack reports whether fn returns the value that call makes, bare or inside something
// else, and keeps it in no package-level variable.
func HandsBack(fn *source.Func, call source.Call) bool {
	if fn.File.FuncAt(call.Expr) != fn {
		return false // made in a callback, such as that of sync.Once
	}
	w := follow(call, []grip{direct}, []*source.Func{fn})
	return w.returned(fn) != noGrip && !w.heldBy(inRecord, types.PackageVar, types.RecvVar)
}
