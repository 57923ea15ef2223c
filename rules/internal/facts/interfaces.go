package facts

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// InterfacesOf returns the interfaces of the packages that a type implements, in their order. Most are
// ruled out by the names that they list, which spares their types.
func InterfacesOf(t types.Type, packages ...*source.Package) (found []*types.Named) {
	lacks := func(field *ast.Field) bool {
		return len(field.Names) > 0 && field.Names[0].IsExported() && MethodOf(t, nil, field.Names[0].Name) == nil
	}
	source.ReadAhead(packages)
	for _, pkg := range packages {
		var names []string
		for _, f := range pkg.Files() {
			if f.IsTestDouble() || !f.Mentions("interface") {
				continue
			}
			for spec := range source.Nodes[*ast.TypeSpec](f.Outline()) {
				listed, ok := spec.Type.(*ast.InterfaceType)
				if ok && !slices.ContainsFunc(listed.Methods.List, lacks) {
					names = append(names, spec.Name.Name)
				}
			}
		}
		slices.Sort(names)
		for _, name := range names {
			if obj := pkg.Symbol().Member(name).Object(); obj != nil {
				if iface, ok := obj.Type().(*types.Named); ok && Implements(t, iface) {
					found = append(found, iface)
				}
			}
		}
	}
	return found
}
