package clean

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/sqltext"
	"github.com/archbot/archbot/rules/internal/words"
)

var translatedErrors = &rule.Rule{
	ID:         "CLEAN-05",
	Title:      "Repositories translate errors",
	Severity:   rule.Warning,
	Convention: layout.Clean,
	Why:        "A driver's no-rows error means nothing above the repository. Untranslated, it either turns a missing record into an internal error or ties use cases to the driver.",
	Fix:        "Test for no rows in the repository, return a domain error such as `ErrBookNotFound`, and pass that on as it is.",
	Details: `
- Usecase or http uses a driver's no-rows error, such as ´sql.ErrNoRows´, other than in a method of a type that is named like a repository.
- A repository method that returns a domain type calls ´QueryRow…´ and never tests for no rows, itself or through a helper. An unexported one may leave that to its callers.

An ´INSERT´, an ungrouped aggregate, and a query whose text is not known are left alone.

Strict also reports a use case that wraps a repository's error.`,
	Wrong: `
-- internal/book/repository/postgresql_isbn.go --
package repository

import (
	"context"

	"example.com/library/internal/book/domain"
	"example.com/library/internal/database"
)

func (r *PostgreSQLBookRepository) GetByISBN(ctx context.Context, isbn string) (*domain.Book, error) {
	const query = "SELECT id, title FROM books WHERE isbn = $1"
	book := &domain.Book{ISBN: isbn}
	err := database.GetTx(ctx, r.db).QueryRowContext(ctx, query, isbn).Scan(&book.ID, &book.Title)
	return book, err
}
`,
	Right: `
-- internal/book/repository/postgresql_isbn.go --
package repository

import (
	"context"
	"database/sql"
	"errors"

	"example.com/library/internal/book/domain"
	"example.com/library/internal/database"
)

func (r *PostgreSQLBookRepository) GetByISBN(ctx context.Context, isbn string) (*domain.Book, error) {
	const query = "SELECT id, title FROM books WHERE isbn = $1"
	book := &domain.Book{ISBN: isbn}
	err := database.GetTx(ctx, r.db).QueryRowContext(ctx, query, isbn).Scan(&book.ID, &book.Title)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, domain.ErrBookNotFound
	}
	return book, err
}
`,
	Package: func(p *rule.Pass) {
		for _, f := range filesIn(p, layout.Usecase, layout.HTTP) {
			checkDriverErrors(p, f)
			if p.Strict && p.Place.Layer == layout.Usecase {
				checkRewrapping(p, f)
			}
		}
		for _, f := range filesIn(p, layout.Repository) {
			if f.Contains("QueryRow") {
				for _, call := range f.Calls() {
					checkSingleRow(p, call)
				}
			}
		}
	},
}

func checkDriverErrors(p *rule.Pass, f *source.File) {
	for _, imp := range f.Imports() {
		if kind := imp.Kind(); kind != catalog.Database && kind != catalog.Cache || imp.Alias != "." && !f.Contains(imp.Name()+".Err", imp.Name()+".Nil") {
			continue
		}
		for use, symbol := range imp.Uses() {
			if symbol.Role() == catalog.NoRows && !inRepository(f.FuncAt(use)) {
				p.Report(rule.Finding{
					At: use.Pos(), Kind: "driver error", Subject: symbol,
					Message: fmt.Sprintf("`%s` uses the driver's `%s`, so it stops noticing a missing record as soon as the repository or its driver changes.", p.Pkg.Dir, symbol),
					Fix:     fmt.Sprintf("Turn `%s` into a domain error in `%s`, and test for that error here.", symbol, p.Place.Service.Dir(layout.Repository)),
				})
			}
		}
	}
}

// inRepository reports whether fn, which may be nil, belongs to a repository. Some services keep those below usecase.
func inRepository(fn *source.Func) bool {
	return fn != nil && idiom.NamedLikeRepository(fn.Declared().Symbol().Receiver)
}

func checkSingleRow(p *rule.Pass, call source.Call) {
	fn := call.File.FuncAt(call.Expr)
	if fn == nil || !strings.HasPrefix(call.Name(), "QueryRow") || !isDatabaseCall(p.Repo, call) {
		return
	}
	fn = fn.Declared()
	results := fn.Results()
	i := slices.IndexFunc(results, func(result source.Param) bool {
		return domainType(p.Repo, result.Type) != nil && facts.MethodOf(result.Type, nil, "Error") == nil
	})
	if fn.Name == nil || i < 0 || !mayComeBackEmpty(fn, call) || testsForNoRows(fn) ||
		!fn.Name.IsExported() && holdsForCallers(fn, func(caller *source.Func) bool { return testsForNoRows(caller.Declared()) }) {
		return
	}
	p.Report(rule.Finding{
		At: call.Pos(), Kind: "untranslated", Subject: call.Callee,
		Absence: true,
		Message: fmt.Sprintf("%s reads one row and never tests for none, so a missing `%s` reaches its callers as a driver's error.",
			rule.FuncName(fn), p.TypeSymbol(domainType(p.Repo, results[i].Type))),
		Fix: fmt.Sprintf("Test the error of `Scan` with `errors.Is` for the driver's `ErrNoRows`, and return a not-found error of `%s`.", p.Place.Service.Dir(layout.Domain)),
	})
}

// mayComeBackEmpty judges a call's query, or where that is a parameter of fn, those of fn's
// callers that leave the test for no rows to it.
func mayComeBackEmpty(fn *source.Func, call source.Call) bool {
	if known := sqltext.RunBy(call); len(known) > 0 {
		return mayYieldNoRow(known)
	}
	i := fn.ParamIndex(call.File.ObjectOf(sqltext.QueryArg(call)))
	return i >= 0 && slices.ContainsFunc(callersOf(fn), func(caller source.Call) bool {
		return mayYieldNoRow(sqltext.Of(caller.File, caller.Arg(i))) && !testsForNoRows(caller.File.FuncAt(caller.Expr).Declared())
	})
}

// testsForNoRows reports whether a function, or one that it reaches, names the no-rows error in any way.
func testsForNoRows(fn *source.Func) bool {
	return namesNoRows(fn) || slices.ContainsFunc(flow.Reach(fn, flow.Everywhere), namesNoRows)
}

func namesNoRows(fn *source.Func) bool {
	for expr := range source.Nodes[ast.Expr](fn.Body) {
		if literal, ok := expr.(*ast.BasicLit); ok && strings.Contains(literal.Value, "no rows") {
			return true
		}
		symbol := fn.File.SymbolOf(expr)
		if symbol.Role() == catalog.NoRows || strings.Contains(symbol.Name, "NoRows") || symbol.Package == nil && strings.HasSuffix(symbol.Name, "NotFound") {
			return true
		}
	}
	return false
}

func checkRewrapping(p *rule.Pass, f *source.File) {
	for _, call := range f.Calls() {
		if !words.StartsWith(call.Name(), "Errorf", "Wrap", "Wrapf", "WithMessage", "WithMessagef", "WithStack") ||
			!slices.ContainsFunc(call.Results(), func(t types.Type) bool { return facts.MethodOf(t, nil, "Error") != nil }) {
			continue
		}
		for _, arg := range call.Expr.Args {
			if origin, ok := errorOrigin(f, arg); ok && callsRepository(p.Repo, origin) {
				p.Report(rule.Finding{
					At: call.Pos(), Kind: "wrapped again", Subject: origin.Callee,
					Message: fmt.Sprintf("`%s` wraps the error of `%s`, so callers get a longer text in place of the domain error itself.", call, origin),
					Fix:     fmt.Sprintf("Return the error of `%s` as it is.", origin),
				})
			}
		}
	}
}

// errorOrigin returns the call whose error an expression is, or a variable was last given.
func errorOrigin(f *source.File, expr ast.Expr) (source.Call, bool) {
	latest, assigned := source.Assignment{Value: expr}, token.NoPos
	for _, assignment := range f.Assignments(f.ObjectOf(expr)) {
		if end := assignment.Node.End(); assigned < end && end <= expr.Pos() {
			latest, assigned = assignment, end
		}
	}
	call, ok := f.CallOf(latest.Value)
	return call, ok && latest.Result < len(call.Results()) && source.IsError(call.Results()[latest.Result])
}
