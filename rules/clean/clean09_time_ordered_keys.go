package clean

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

const uuidLibrary = "github.com/google/uuid"

var timeOrderedKeys = &rule.Rule{
	ID:         "CLEAN-09",
	Title:      "UUIDv7 keys",
	Severity:   rule.Warning,
	Convention: layout.Clean,
	Why:        "Version 7 keys sort by time of creation and keep an index compact. A random one lands anywhere in the index, and out of order among the rest.",
	Fix:        "Make the key with `uuid.Must(uuid.NewV7())`.",
	Details: `
´uuid.New´, ´NewString´ or ´NewRandom´ feeds the ´ID´ field of a domain struct, directly or through variables, conversions and the repository's own functions. Other fields and other structs may hold random values.

This is a house rule: it applies where the repository uses ´uuid.NewV7´, or under strict.`,
	Wrong: `
-- internal/book/domain/draft.go --
package domain

import "github.com/google/uuid"

func Draft(title string) *Book {
	return &Book{ID: uuid.New(), Title: title}
}
`,
	Right: `
-- internal/book/domain/draft.go --
package domain

import "github.com/google/uuid"

func Draft(title string) *Book {
	return &Book{ID: uuid.Must(uuid.NewV7()), Title: title}
}
`,
	Package: func(p *rule.Pass) {
		if !p.Layout.Uses(layout.Clean) || p.Layout.SwitchedOff(p.Pkg.Dir) {
			return
		}
		for _, f := range p.Pkg.Reportable() {
			imp := f.FirstImport(func(imp *source.Import) bool { return imp.Symbol().In(uuidLibrary) })
			if imp == nil || imp.Alias != "." && !f.Mentions(imp.Name()+".New", "NewString", "NewRandom") || !uuidV7.worthChecking(p) {
				continue
			}
			for _, call := range f.Calls() {
				if call.Callee.Is(uuidLibrary, "New", "NewString", "NewRandom") {
					checkKey(p, call)
				}
			}
		}
	},
}

func checkKey(p *rule.Pass, call source.Call) {
	for _, end := range endsOf(call.File, call.Expr, func(c source.Call) bool { return c.Callee.Is(uuidLibrary, "Must", "UUID.String") }) {
		owner, field := filledField(end)
		if !strings.EqualFold(field, "ID") || !isModel(p.Repo, p.TypeSymbol(owner).Package) {
			continue
		}
		if _, applies := uuidV7.in(p); applies {
			replacement := timeOrdered(call)
			finding := rule.Finding{
				At: call.Pos(), Kind: "random key", Subject: p.TypeSymbol(owner),
				Message: fmt.Sprintf("`%s` gives `%s` a random `%s`, which does not sort by time as version 7 keys do.", call, p.TypeSymbol(owner), field),
				Fix:     fmt.Sprintf("Use `%s` instead.", replacement),
			}
			// Under strict the module's version of the library may be too old for NewV7.
			if !p.Strict && call.File.SymbolOf(call.Expr.Fun).Known() {
				finding.Edit = rule.NewEdit(call.File, rule.Splice{From: call.Expr.Pos(), To: call.Expr.End(), Text: replacement})
			}
			p.Report(finding)
		}
		return
	}
}

// filledField returns the struct field that a value is stored in, if it is.
func filledField(e end) (owner types.Type, field string) {
	switch in := e.in.(type) {
	case *ast.KeyValueExpr:
		if key, ok := in.Key.(*ast.Ident); ok && in.Value == e.value {
			return e.file.TypeOf(source.Enclosing[*ast.CompositeLit](e.file, in)), key.Name
		}
	case *ast.CompositeLit:
		owner = e.file.TypeOf(in)
		if fields, i := slices.Collect(source.Fields(owner)), slices.Index(in.Elts, e.value); i >= 0 && i < len(fields) {
			return owner, fields[i].Name()
		}
	case *ast.AssignStmt:
		if target, ok := in.Lhs[slices.Index(in.Rhs, e.value)].(*ast.SelectorExpr); ok {
			return e.file.TypeOf(target.X), target.Sel.Name
		}
	}
	return nil, ""
}

// timeOrdered returns the version 7 expression with the same type as a call.
func timeOrdered(call source.Call) string {
	qualifier := "uuid."
	if call.File.SymbolOf(call.Expr.Fun).Known() {
		qualifier = strings.TrimSuffix(call.String(), call.Name())
	}
	switch call.Name() {
	case "NewRandom":
		return qualifier + "NewV7()"
	case "NewString":
		return qualifier + "Must(" + qualifier + "NewV7()).String()"
	}
	return qualifier + "Must(" + qualifier + "NewV7())"
}
