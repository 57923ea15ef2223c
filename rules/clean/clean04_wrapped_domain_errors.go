package clean

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/cleanarch"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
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
A package-level ´Err…´ value in domain wraps nothing: it comes from ´errors.New´, from ´Errorf´ without ´%w´, from a helper or a wrapper around no more than such an error, or is of a type with no ´Unwrap´ or ´Is´ method.

This is a house rule: it applies where the repository has an ´errors´ package with ´Wrap´ and ´Err…´ values, or under strict.

Not checked: an error that is made inside a function, which may be an internal failure on purpose.`,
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
		for _, f := range cleanarch.Files(p, layout.Domain) {
			for _, decl := range source.Declarations(f.Syntax()) {
				spec, ok := decl.Node.(*ast.ValueSpec)
				if ok && words.StartsWith(decl.Name, "Err") && len(spec.Values) == len(spec.Names) {
					checkDomainError(p, decl.Ident(), flow.At(f, spec.Values[slices.Index(spec.Names, decl.Ident())]))
				}
			}
		}
	},
}

func checkDomainError(p *rule.Pass, name *ast.Ident, value flow.Value) {
	if !wrapsNothing(p.Repo, value) || cleanarch.IsSharedErrors(p.Pkg) || !cleanarch.SharedErrors.Applies(p) {
		return
	}
	p.Report(rule.Finding{
		At: name.Pos(), Kind: "wraps nothing", Subject: p.Pkg.Symbol().Member(name.Name), Absence: true,
		Message: fmt.Sprintf("`%s` wraps no standard error, so a handler cannot tell which status it stands for.", name),
		Fix: fmt.Sprintf("Build `%s` with %s, around a shared error value that says what kind of failure it is.",
			name, cleanarch.SharedErrors.Advise(p)),
	})
}

// errorPart is what one of its origins tells of an error.
type errorPart int

const (
	// undecided is a message, or a step on the way to further origins.
	undecided errorPart = iota
	// fresh is a new error that stands for no other.
	fresh
	// mayBeStandard is an existing error, or one that cannot be looked into.
	mayBeStandard
)

// wrapsNothing reports whether an error is certainly made of fresh ones alone.
func wrapsNothing(r *facts.Repo, value flow.Value) bool {
	found := undecided
	trace := flow.Trace{SkipCallers: true, Through: wrapsOperands, Stop: func(origin flow.Value) bool {
		part := partOfError(r, origin)
		found = max(found, part)
		return part != undecided
	}}
	trace.Origins(value)
	return found == fresh
}

func partOfError(r *facts.Repo, origin flow.Value) errorPart {
	f, t := origin.File, origin.File.TypeOf(origin.Expr)
	if _, isBasic := t.(*types.Basic); isBasic {
		return undecided
	}
	if f.SymbolOf(origin.Expr).Known() {
		return mayBeStandard
	}
	if r.TypeSymbol(t).Package != nil && !types.IsInterface(t) && idiom.IsErrorType(t) {
		if cannotUnwrap(r, t) && !hasErrorOperand(f, origin.Expr) {
			return fresh
		}
		return mayBeStandard
	}
	call, isCall := origin.Call()
	switch {
	case !isCall || call.Func() != nil || wrapsOperands(call):
		return undecided
	case makesFreshError(call):
		return fresh
	}
	return mayBeStandard
}

func isErrorLibrary(s source.Symbol) bool {
	return s.Package == nil && (s.In("fmt") || strings.HasSuffix(s.PackageName(), "errors"))
}

func makesFreshError(call source.Call) bool {
	if !isErrorLibrary(call.Callee) || call.Arg(0) == nil {
		return false
	}
	if call.Name() == "New" {
		return len(call.Expr.Args) == 1
	}
	format, isConstant := call.File.StringValue(call.Arg(0))
	return call.Name() == "Errorf" && isConstant && !hasWrapVerb(format)
}

// plainWrappers are the usual names of the functions that add text or a stack to an error.
const plainWrappers = "Wrap Wrapf WithMessage WithMessagef WithStack"

func wrapsOperands(call source.Call) bool {
	if !isErrorLibrary(call.Callee) {
		return false
	}
	format, _ := call.File.StringValue(call.Arg(0))
	return hasWrapVerb(format) || call.Name() == "Join" || words.Listed(plainWrappers, call.Name())
}

// hasWrapVerb finds %w in a format, also with flags or an index, as in %[1]w.
func hasWrapVerb(format string) bool {
	return slices.ContainsFunc(strings.Split(format, "%")[1:], func(verb string) bool {
		return strings.HasPrefix(strings.TrimLeft(verb, "+-#.[]0123456789"), "w")
	})
}

func cannotUnwrap(r *facts.Repo, t types.Type) bool {
	for field := range source.Fields(t) {
		if field.Embedded() && r.TypeSymbol(field.Type()).Package == nil {
			return false // it may have any method
		}
	}
	return facts.MethodOf(t, nil, "Unwrap") == nil && facts.MethodOf(t, nil, "Is") == nil
}

func hasErrorOperand(f *source.File, expr ast.Expr) bool {
	for name := range source.Nodes[*ast.Ident](expr) {
		if v, ok := f.ObjectOf(name).(*types.Var); ok && idiom.IsErrorValue(v) {
			return true
		}
	}
	return false
}
