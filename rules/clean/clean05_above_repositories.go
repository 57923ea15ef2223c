package clean

import (
	"fmt"
	"go/ast"
	"slices"

	"github.com/archbot/archbot/rules/internal/cleanarch"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

func checkDriverErrors(p *rule.Pass, f *source.File) {
	for use, symbol := range noRowsUses(f) {
		if !cleanarch.InRepository(f.FuncAt(use)) {
			p.Report(rule.Finding{
				At: use.Pos(), Kind: "driver error", Subject: symbol,
				Message: fmt.Sprintf("`%s` uses the driver's `%s`, so it stops noticing a missing record "+
					"as soon as the repository or its driver changes.", p.Pkg.Dir, symbol),
				Fix: fmt.Sprintf("Turn `%s` into a domain error in %s, and test for that error here.",
					symbol, rule.Where(p.Place.Service, layout.Repository)),
			})
		}
	}
}

// driverWording has phrases of the errors of MySQL, PostgreSQL and their drivers.
var driverWording = []string{"no rows", "duplicate key", "duplicate entry", "Duplicate entry", "unique constraint"}

func checkDriverWording(p *rule.Pass, f *source.File) {
	if !f.Contains(driverWording...) {
		return
	}
	for literal := range source.Nodes[*ast.BasicLit](f.Syntax()) {
		isWording := words.ContainsAny(literal.Value, driverWording...)
		if isWording && isComparedWithError(f, literal) && !cleanarch.InRepository(f.FuncAt(literal)) {
			p.Report(rule.Finding{
				At: literal.Pos(), Kind: "driver wording",
				Message: fmt.Sprintf("`%s` looks for a database's wording in an error, "+
					"so it stops noticing that failure as soon as the database or its driver changes.", p.Pkg.Dir),
				Fix: fmt.Sprintf("Turn that failure into a domain error in %s, and test for it here with `errors.Is`.",
					rule.Where(p.Place.Service, layout.Repository)),
			})
		}
	}
}

func isComparedWithError(f *source.File, text ast.Expr) bool {
	other := comparedWith(f, text)
	if call, ok := f.Parent(text).(*ast.CallExpr); ok && f.Call(call).Callee.In("strings") {
		other = call.Args[0]
	}
	trace := flow.Trace{SkipCallers: true, Through: func(call source.Call) bool { return call.Callee.In("strings") }}
	return slices.ContainsFunc(trace.Origins(flow.At(f, other)), func(origin flow.Value) bool {
		call, ok := origin.Call()
		return ok && call.Name() == "Error"
	})
}

// checkRewrapping reports a use case that wraps a repository's error, which only strict minds.
func checkRewrapping(p *rule.Pass, f *source.File) {
	if !p.Strict {
		return
	}
	for _, call := range flow.CallsNamed(f, isWrapperName) {
		if failed, ok := wrappedRepositoryCall(p.Repo, call); ok {
			p.Report(rule.Finding{
				At: call.Pos(), Kind: "wrapped again", Subject: failed.Callee,
				Message: fmt.Sprintf("`%s` wraps the error of `%s`, "+
					"so callers get a longer text in place of the domain error itself.", call, failed),
				Fix: fmt.Sprintf("Return the error of `%s` as it is.", failed),
			})
		}
	}
}

func isWrapperName(name string) bool {
	return words.StartsWith(name, "Errorf", "Wrap", "Wrapf", "WithMessage", "WithMessagef", "WithStack")
}

func wrappedRepositoryCall(r *facts.Repo, wrapper source.Call) (source.Call, bool) {
	if !slices.ContainsFunc(wrapper.Results(), idiom.IsErrorType) {
		return source.Call{}, false
	}
	direct := flow.Trace{SkipCallers: true, Enter: func(*source.Func) bool { return false }}
	for _, arg := range wrapper.Expr.Args {
		for _, origin := range direct.Origins(flow.At(wrapper.File, arg)) {
			if isRepositoryError(r, origin) {
				return origin.Call()
			}
		}
	}
	return source.Call{}, false
}

func isRepositoryError(r *facts.Repo, v flow.Value) bool {
	call, isCall := v.Call()
	return isCall && source.IsError(typeOf(v)) && cleanarch.CallsRepository(r, call)
}

// checkFlattening reports a use case that keeps only the text of a domain error or of a repository's.
func checkFlattening(p *rule.Pass, f *source.File) {
	if !f.Mentions("Errorf") {
		return
	}
	for expr := range source.Nodes[*ast.CallExpr](f.Syntax()) {
		if spelledLikeFlattening(expr) && cleanarch.SharedErrors.Applies(p) {
			checkFormattedErrors(p, f.Call(expr))
		}
	}
}

// spelledLikeFlattening recognises, without types, an Errorf that is given an error and has no %w.
func spelledLikeFlattening(call *ast.CallExpr) bool {
	if name := source.NameIn(call.Fun); name == nil || name.Name != "Errorf" || len(call.Args) < 2 {
		return false
	}
	format, isLiteral := call.Args[0].(*ast.BasicLit)
	isErrorName := func(name string) bool { return words.StartsWith(name, "err", "Err") }
	return isLiteral && !hasWrapVerb(format.Value) && flow.Spells(call, isErrorName)
}

func checkFormattedErrors(p *rule.Pass, call source.Call) {
	if !makesFreshError(call) {
		return // a logger
	}
	hasKind := func(v flow.Value) bool {
		symbol := v.File.SymbolOf(v.Expr)
		isDomainError := cleanarch.IsModel(p.Repo, symbol.Package) && idiom.IsErrorValue(symbol.Object())
		return isDomainError || isRepositoryError(p.Repo, v)
	}
	budget := cleanarch.Budget(p, "CLEAN-05")
	trace := flow.Trace{
		Through: func(text source.Call) bool { return text.Name() == "Error" },
		Stop:    func(v flow.Value) bool { return hasKind(v) || !budget.Spend(1) },
	}
	for _, arg := range call.Expr.Args {
		if slices.ContainsFunc(trace.Origins(flow.At(call.File, arg)), hasKind) {
			p.Report(rule.Finding{
				At: call.Pos(), Kind: "flattened", Subject: call.Callee,
				Message: fmt.Sprintf("`%s` keeps only the text of `%s`, so a domain error reaches the client as an internal one.",
					call, source.Brief(arg)),
				Fix: "Return the error as it is, or wrap it with `%w`.",
			})
		}
	}
}
