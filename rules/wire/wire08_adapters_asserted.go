package wire

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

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
		l := layerOf(p.Repo, p.Place.Service)
		for _, f := range p.Pkg.Reportable() {
			for spec := range source.Nodes[*ast.TypeSpec](f.Syntax()) {
				name := spec.Name.Name
				if !strings.HasSuffix(name, "Adapter") || spec.Assign.IsValid() {
					continue
				}
				adapter := source.Named(f.TypeOf(spec.Name))
				if adapter == nil || adapter.NumMethods() == 0 || slices.ContainsFunc(l.files, func(f *source.File) bool { return asserts(f, adapter) }) {
					continue
				}
				p.Report(rule.Finding{
					At: spec.Name.Pos(), Kind: "not asserted", Subject: p.TypeSymbol(adapter),
					Absence: true,
					Message: fmt.Sprintf("Adapter `%s` has no compile-time assertion, so nothing beside it says which interface it has to keep up with.", name),
					Fix:     fmt.Sprintf("Add `var _ I = (*%s)(nil)` below the type, where `I` is the interface that it implements.", name),
				})
			}
		}
	},
	Affects: judgedTogether,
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
			if named := source.Named(f.TypeOf(value)); named != nil && named.Origin() == adapter || f.Refers(value, adapter.Obj()) {
				return true
			}
		}
	}
	return false
}
