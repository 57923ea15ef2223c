package clean

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

var wrappedDomainErrors = &rule.Rule{
	ID:         "CLEAN-04",
	Title:      "Domain errors wrap standard ones",
	Severity:   rule.Warning,
	Convention: layout.Clean,
	Why:        "Handlers choose a status by the standard error that a failure wraps. One that wraps none reaches the client as an internal error.",
	Fix:        "Build the error with the shared `Wrap`, around the standard error that fits, such as `ErrNotFound`.",
	Details: `
A package-level ´Err…´ value in domain wraps nothing: it comes from ´errors.New´, from ´Errorf´ without ´%w´, from a helper of the repository's own that returns such an error, or is of a type with no ´Unwrap´ or ´Is´ method.

This is a house rule: it applies where the repository has an ´errors´ package with ´Wrap´ and ´Err…´ values, or under strict.`,
	Wrong: `
-- internal/book/domain/errors.go --
package domain

import "errors"

var ErrOnLoan = errors.New("book is on loan")
`,
	Right: `
-- internal/book/domain/errors.go --
package domain

import apperrors "example.com/library/internal/errors"

var ErrOnLoan = apperrors.Wrap(apperrors.ErrConflict, "book is on loan")
`,
	Package: func(p *rule.Pass) {
		for _, f := range filesIn(p, layout.Domain) {
			for _, decl := range source.Declarations(f.Syntax()) {
				if spec, ok := decl.Node.(*ast.ValueSpec); ok && words.StartsWith(decl.Name, "Err") && len(spec.Values) == len(spec.Names) {
					checkDomainError(p, f, decl.Ident(), spec.Values[slices.Index(spec.Names, decl.Ident())])
				}
			}
		}
	},
}

func checkDomainError(p *rule.Pass, f *source.File, name *ast.Ident, value ast.Expr) {
	if !wrapsNothing(p.Repo, f, value) || isSharedErrors(p.Pkg) {
		return
	}
	if wrap, applies := sharedErrors.in(p); applies {
		p.Report(rule.Finding{
			At: name.Pos(), Kind: "wraps nothing", Subject: p.Pkg.Symbol().Member(name.Name),
			Absence: true,
			Message: fmt.Sprintf("`%s` wraps no standard error, so a handler cannot tell which status it stands for.", name),
			Fix:     fmt.Sprintf("Build `%s` with `%s`, around the shared `Err…` value that says what kind of failure it is.", name, wrap),
		})
	}
}

// wrapsNothing reports whether an expression certainly makes an error that stands for no other.
func wrapsNothing(r *facts.Repo, f *source.File, expr ast.Expr) bool {
	expr = f.Resolve(expr)
	if f.SymbolOf(expr).Known() {
		return false // another name for an existing error
	}
	if t := f.TypeOf(expr); r.TypeSymbol(t).Package != nil && !types.IsInterface(t) {
		return isLeafError(r, t) && !hasErrorOperand(f, expr)
	}
	call, ok := f.CallOf(expr)
	if !ok {
		return false
	}
	if fn := call.Func(); fn != nil {
		return !hasErrorOperand(f, expr) && returnsLeafErrors(r, fn)
	}
	if library := call.Callee.PackageName(); !call.Callee.Known() || library != "fmt" && !strings.HasSuffix(library, "errors") || call.Arg(0) == nil {
		return false
	}
	format, isConstant := f.StringValue(call.Arg(0))
	return call.Name() == "New" && len(call.Expr.Args) == 1 || call.Name() == "Errorf" && isConstant && !strings.Contains(format, "%w")
}

func returnsLeafErrors(r *facts.Repo, fn *source.Func) bool {
	type key struct{ *source.Func }
	return facts.Once(r, key{fn}, func() bool {
		returns := fn.Returns()
		return len(returns) > 0 && !slices.ContainsFunc(returns, func(ret *ast.ReturnStmt) bool {
			return len(ret.Results) != 1 || !wrapsNothing(r, fn.File, ret.Results[0])
		})
	})
}

func isLeafError(r *facts.Repo, t types.Type) bool {
	for field := range source.Fields(t) {
		if field.Embedded() && r.TypeSymbol(field.Type()).Package == nil {
			return false // it may have any method
		}
	}
	return facts.MethodOf(t, nil, "Error") != nil && facts.MethodOf(t, nil, "Unwrap") == nil && facts.MethodOf(t, nil, "Is") == nil
}

func hasErrorOperand(f *source.File, expr ast.Expr) bool {
	for name := range source.Nodes[*ast.Ident](expr) {
		if v, ok := f.Info().Uses[name].(*types.Var); ok && idiom.IsErrorValue(v) {
			return true
		}
	}
	return false
}
