package wire

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/launcher"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

var adaptersAsserted = &rule.Rule{
	ID:         "WIRE-08",
	Title:      "Adapters are asserted",
	Severity:   rule.Warning,
	Convention: layout.Wire,
	Why:        "An assertion says which port an adapter serves, and makes the compiler point at the adapter when that port changes.",
	Fix:        "Add `var _ Port = (*adapter)(nil)` below the type.",
	Details: `
A type of the wire layer is named ´…Adapter´ and has methods, and no ´var _ I = …´ in the layer asserts it. The assertion may be in any file but a test, and may use a pointer, a value or a constructor.`,
	Wrong: `
-- internal/wire/unsigned.go --
package wire

type unsignedAdapter struct{}

func (*unsignedAdapter) SignReceipt(int64) (string, error) { return "", nil }
`,
	Right: `
-- internal/wire/unsigned.go --
package wire

import ticketsvc "example.com/tickets/internal/ticket/service"

type unsignedAdapter struct{}

var _ ticketsvc.ReceiptSigner = (*unsignedAdapter)(nil)

func (*unsignedAdapter) SignReceipt(int64) (string, error) { return "", nil }
`,
	Package: func(p *rule.Pass) {
		if !inWireLayer(p) {
			return
		}
		l := launcher.LayerOf(p.Repo, p.Place.Service)
		for _, f := range p.Pkg.Reportable() {
			for spec := range source.Nodes[*ast.TypeSpec](f.Syntax()) {
				name := spec.Name.Name
				if !strings.HasSuffix(name, "Adapter") || spec.Assign.IsValid() {
					continue
				}
				adapter := source.Named(f.TypeOf(spec.Name))
				if adapter == nil || adapter.NumMethods() == 0 {
					continue
				}
				if !slices.ContainsFunc(l.Files, func(f *source.File) bool { return asserts(f, adapter) }) {
					p.Report(notAsserted(l, f, spec, adapter))
				}
			}
		}
	},
	Affects: wholeWireLayer,
}

func asserts(f *source.File, adapter *types.Named) bool {
	for spec := range source.Nodes[*ast.ValueSpec](f.Syntax()) {
		for i, value := range spec.Values {
			if i >= len(spec.Names) || !source.IsBlank(spec.Names[i]) {
				continue
			}
			if spec.Type == nil { // var _ = I(…)
				conversion, ok := value.(*ast.CallExpr)
				if !ok || len(conversion.Args) != 1 {
					continue
				}
				value = conversion.Args[0]
			}
			if f.TypeSymbolOf(value).Object() == adapter.Obj() || f.Refers(value, adapter.Obj()) {
				return true
			}
		}
	}
	return false
}

func notAsserted(l *launcher.Layer, f *source.File, spec *ast.TypeSpec, adapter *types.Named) rule.Finding {
	name := spec.Name.Name
	finding := rule.Finding{
		At: spec.Name.Pos(), Kind: "not asserted", Subject: l.Repo.TypeSymbol(adapter), Absence: true,
		Message: fmt.Sprintf("Adapter `%s` has no compile-time assertion, "+
			"so nothing beside it says which interface it has to keep up with.", name),
		Fix: fmt.Sprintf("Add `var _ I = (*%s)(nil)` below the type, where `I` is the interface that it implements.", name),
	}
	ports := portsOf(l, f, adapter)
	if len(ports) != 1 || spec.TypeParams != nil {
		return finding
	}
	port, isImported := nameIn(f, ports[0])
	assertion := fmt.Sprintf("var _ %s = (*%s)(nil)", port, name)
	finding.Fix = fmt.Sprintf("Add `%s` below the type.", assertion)
	decl := f.Parent(spec)
	hasLineBelow := f.Line(decl.End()) < len(f.Lines())-1
	if isImported && hasLineBelow {
		at := rule.NextLine(f, decl.End())
		finding.Edit = rule.NewEdit(f, rule.Splice{From: at, To: at, Text: "\n" + assertion + "\n"})
	}
	return finding
}

// portsOf returns the interfaces that an adapter implements, of those that its file and its users can name.
func portsOf(l *launcher.Layer, declaring *source.File, adapter *types.Named) (ports []source.Symbol) {
	packages := []*source.Package{declaring.Package}
	for _, f := range l.Files {
		if !f.Refers(f.Syntax(), adapter.Obj()) {
			continue
		}
		for _, imp := range f.Imports() {
			if imp.Package != nil && !slices.Contains(packages, imp.Package) {
				packages = append(packages, imp.Package)
			}
		}
	}
	isOutside := func(t types.Type) bool { return l.Repo.TypeSymbol(t).Package == nil }
	for _, t := range facts.InterfacesOf(adapter, packages...) {
		port := l.Repo.TypeSymbol(t)
		isVisible := t.Obj().Exported() || port.Package == declaring.Package
		// A constraint is no variable's type, and an embedded interface of a library may ask for any method.
		iface := t.Underlying().(*types.Interface)
		isCertain := iface.IsMethodSet() && !slices.ContainsFunc(slices.Collect(iface.EmbeddedTypes()), isOutside)
		if isVisible && isCertain && t.TypeParams() == nil {
			ports = append(ports, port)
		}
	}
	return ports
}

// nameIn spells a type as a file would, and says whether the file can do so without another import.
func nameIn(f *source.File, t source.Symbol) (name string, isImported bool) {
	imp := f.FirstImport(func(imp *source.Import) bool { return imp.Package == t.Package && imp.Alias != "_" })
	switch {
	case t.Package == f.Package || (imp != nil && imp.Alias == "."):
		return t.Name, true
	case imp != nil:
		return imp.Name() + "." + t.Name, true
	}
	return t.String(), false
}
