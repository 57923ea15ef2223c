package clean

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"iter"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/cleanarch"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/persistence"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/sqltext"
	"github.com/archbot/archbot/rules/internal/words"
)

// CLEAN-05 follows an error from the driver to the handler. This file has the repository's duty to translate
// it, and clean05_above_repositories.go what use cases and handlers must not do with it.
var translatedErrors = &rule.Rule{
	ID:         "CLEAN-05",
	Title:      "Repositories translate errors",
	Severity:   rule.Warning,
	Convention: layout.Clean,
	Why:        "A driver's no-rows error means nothing above the repository. Untranslated, it either turns a missing record into an internal error or ties use cases to the driver.",
	Fix:        "Test for no rows in the repository, return a domain error such as `ErrBookNotFound`, and pass that on as it is.",
	Details: `
- Usecase or http uses a driver's no-rows error, such as ´sql.ErrNoRows´, or looks for a driver's wording in an error's text, such as "duplicate key". A method of a type that is named like a repository may.
- A repository method that returns a domain type calls ´QueryRow…´ or sqlx's ´Get´, and never tests for no rows, itself or through a helper. An unexported one may leave that to its callers.
- An exported repository method returns the no-rows error, or tests for it and passes it on all the same.
- A use case formats a domain error or a repository's with ´Errorf´ and no ´%w´, which loses its kind. House rule: the repository has an ´errors´ package with ´Wrap´.

An ´INSERT´, an ungrouped aggregate, and a query whose text is not known are left alone.

Strict also reports a use case that wraps a repository's error.

Not checked: an ORM's single-row reads, whose errors a callback may translate, and a unique violation that is not translated, since only the schema tells where one can happen.`,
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
		for _, f := range cleanarch.Files(p, layout.Usecase, layout.HTTP) {
			checkDriverErrors(p, f)
			checkDriverWording(p, f)
			if p.Place.Layer == layout.Usecase {
				checkRewrapping(p, f)
				checkFlattening(p, f)
			}
		}
		for _, f := range cleanarch.Files(p, layout.Repository) {
			checkReturnedErrors(p, f)
			for _, call := range singleRowReads(p.Repo, f) {
				checkSingleRow(p, call)
			}
		}
	},
}

// noRowsUses yields the places where a file names a driver's no-rows error.
func noRowsUses(f *source.File) iter.Seq2[ast.Expr, source.Symbol] {
	return func(yield func(ast.Expr, source.Symbol) bool) {
		for _, imp := range f.Imports() {
			if imp.Kind() != catalog.Database && imp.Kind() != catalog.Cache {
				continue
			}
			isNoRows := func(name string) bool { return imp.Symbol().Member(name).Role() == catalog.NoRows }
			for use, symbol := range imp.UsesOf(isNoRows) {
				if !yield(use, symbol) {
					return
				}
			}
		}
	}
}

func checkReturnedErrors(p *rule.Pass, f *source.File) {
	for use, symbol := range noRowsUses(f) {
		fn := f.FuncAt(use)
		if fn == nil || fn.Symbol().Receiver == "" || !fn.Name.IsExported() {
			continue
		}
		if ret := returnOfDriverError(f, use); ret != nil {
			p.Report(rule.Finding{
				At: ret.Pos(), Kind: "returns driver error", Subject: symbol,
				Message: fmt.Sprintf("%s returns the driver's `%s`, so its callers must know the driver "+
					"to notice a missing record.", rule.FuncName(fn), symbol),
				Fix: fmt.Sprintf("Instead, return %s.", notFoundError(returnedDomainType(p.Repo, fn))),
			})
		}
	}
}

// returnOfDriverError returns the statement that hands back a no-rows error, or the error that was
// just found to be one. It may be nil.
func returnOfDriverError(f *source.File, noRows ast.Expr) *ast.ReturnStmt {
	ret, err := source.Enclosing[*ast.ReturnStmt](f, noRows), noRows
	if tested, then := branchOn(f, noRows); len(then) == 1 {
		ret, _ = then[0].(*ast.ReturnStmt)
		err = tested
	}
	if ret == nil || err == nil || len(ret.Results) == 0 {
		return nil
	}
	returned := ret.Results[len(ret.Results)-1]
	if wrapper, ok := returned.(*ast.CallExpr); ok && addsOnlyText(f.Call(wrapper)) {
		errs := slices.DeleteFunc(slices.Clone(wrapper.Args), func(arg ast.Expr) bool { return !isError(f, arg) })
		if len(errs) == 1 {
			returned = errs[0]
		}
	}
	if source.Brief(returned) != source.Brief(err) {
		return nil
	}
	return ret
}

// addsOnlyText reports whether a call wraps an error, and gives it no kind by a name or a code.
func addsOnlyText(call source.Call) bool {
	if call.Name() == "Errorf" {
		return wrapsOperands(call)
	}
	mayBeCode := func(arg ast.Expr) bool { return call.File.SymbolOf(arg).Known() && !isError(call.File, arg) }
	return words.Listed(plainWrappers, call.Name()) && !slices.ContainsFunc(call.Expr.Args, mayBeCode)
}

// branchOn returns the error that an if or a case finds to be a no-rows error, and what runs then.
func branchOn(f *source.File, noRows ast.Expr) (err ast.Expr, then []ast.Stmt) {
	test := f.Parent(noRows)
	switch test := test.(type) {
	case *ast.CaseClause:
		return comparedWith(f, noRows), test.Body
	case *ast.BinaryExpr:
		if test.Op == token.EQL {
			err = comparedWith(f, noRows)
		}
	case *ast.CallExpr:
		if call := f.Call(test); call.Name() == "Is" {
			err = call.Arg(0)
		}
	}
	if branch, isIf := f.Parent(test).(*ast.IfStmt); isIf {
		return err, branch.Body.List
	}
	if branch, isCase := f.Parent(test).(*ast.CaseClause); isCase && err != nil {
		return err, branch.Body
	}
	return nil, nil
}

// comparedWith returns the other side of == or !=, or for the value of a case what is switched on. It may be nil.
func comparedWith(f *source.File, value ast.Expr) ast.Expr {
	switch parent := f.Parent(value).(type) {
	case *ast.BinaryExpr:
		if parent.Op != token.EQL && parent.Op != token.NEQ {
			return nil
		}
		if parent.X == value {
			return parent.Y
		}
		return parent.X
	case *ast.CaseClause:
		if choice, ok := f.Parent(f.Parent(parent)).(*ast.SwitchStmt); ok {
			return choice.Tag
		}
	}
	return nil
}

func isError(f *source.File, expr ast.Expr) bool {
	name := source.NameIn(expr)
	return source.IsError(f.TypeOf(expr)) || (name != nil && words.StartsWith(name.Name, "Err", "err"))
}

func singleRowReads(r *facts.Repo, f *source.File) []source.Call {
	mayUseSqlx := f.Package.Imports(func(imp *source.Import) bool { return imp.Symbol().In(sqlx) })
	if !mayUseSqlx && !f.Contains("QueryRow") {
		return nil
	}
	calls := flow.CallsNamed(f, func(name string) bool {
		return strings.HasPrefix(name, "QueryRow") || (mayUseSqlx && words.Listed("Get GetContext", name))
	})
	return slices.DeleteFunc(calls, func(call source.Call) bool { return !readsSingleRow(r, call) })
}

const sqlx = "github.com/jmoiron/sqlx"

func readsSingleRow(r *facts.Repo, call source.Call) bool {
	if call.Callee.In(sqlx) && words.Listed("Get GetContext", call.Name()) {
		return true
	}
	return strings.HasPrefix(call.Name(), "QueryRow") && persistence.IsDatabaseCall(r, call)
}

func checkSingleRow(p *rule.Pass, call source.Call) {
	fn := flow.DeclaredAround(call)
	if fn == nil || fn.Name == nil {
		return
	}
	entity := returnedDomainType(p.Repo, fn)
	translates := func(fn *source.Func) bool { return testsForNoRows(p.Repo, fn) }
	if !entity.Known() || !mayComeBackEmpty(p, fn, call) || translates(fn) {
		return
	}
	if !fn.Name.IsExported() && cleanarch.AllCallers(fn, translates) {
		return
	}
	p.Report(rule.Finding{
		At: call.Pos(), Kind: "untranslated", Subject: call.Callee, Absence: true,
		Message: fmt.Sprintf("%s reads one row and never tests for none, "+
			"so it treats a missing `%s` like any other failure.", rule.FuncName(fn), entity),
		Fix: fmt.Sprintf("Test the error with `errors.Is` for the driver's `ErrNoRows`, and return %s.",
			notFoundError(entity)),
	})
}

// returnedDomainType names the first domain type among a function's results that is no error, if there is one.
func returnedDomainType(r *facts.Repo, fn *source.Func) source.Symbol {
	for _, result := range fn.Results() {
		if named := cleanarch.DomainType(r, result.Type); named != nil && !idiom.IsErrorType(named) {
			return r.TypeSymbol(named)
		}
	}
	return source.Symbol{}
}

// notFoundError names, for advice, the error that a missing entity should give. The entity may be unknown.
func notFoundError(entity source.Symbol) string {
	if !entity.Known() {
		return "a not-found error of the domain, which you create if there is none"
	}
	for _, name := range []string{"Err" + entity.Name + "NotFound", "ErrNotFound"} {
		if entity.Package.Declares(name) {
			return "`" + entity.Member(name).String() + "`"
		}
	}
	return fmt.Sprintf("a not-found error of `%s`, which you create if there is none", entity.Package.Dir)
}

// mayComeBackEmpty judges a call's query, or where that is a parameter of fn, those of fn's
// callers that leave the test for no rows to it.
func mayComeBackEmpty(p *rule.Pass, fn *source.Func, call source.Call) bool {
	if known := sqltext.RunBy(call); len(known) > 0 {
		return known.MayYieldNoRow()
	}
	i := fn.ParamIndex(call.File.ObjectOf(sqltext.QueryArg(call)))
	return i >= 0 && slices.ContainsFunc(flow.Callers(fn), func(given source.Call) bool {
		caller, query := flow.DeclaredAround(given), sqltext.Of(given.File, given.Arg(i))
		return caller != nil && query.MayYieldNoRow() && !testsForNoRows(p.Repo, caller)
	})
}

// testsForNoRows reports whether a function or one of its helpers names the no-rows error in any way, or
// may. Another exported lookup is no helper: it tests for its own query.
func testsForNoRows(r *facts.Repo, fn *source.Func) bool {
	helpers := func(call source.Call) []*source.Func {
		return slices.DeleteFunc(funcsRunBy(call), func(helper *source.Func) bool { return isLookup(r, helper) })
	}
	type key struct{}
	search := facts.Once(r, key{}, func() *flow.Search {
		return &flow.Search{
			Enter:  helpers,
			Wanted: func(call source.Call) bool { return slices.ContainsFunc(helpers(call), namesNoRows) },
		}
	})
	return namesNoRows(fn) || search.Reaches(fn)
}

// funcsRunBy returns the functions that a call may run: its own, those that it is given, and those that are
// kept in the variable, field or list that it calls.
func funcsRunBy(call source.Call) []*source.Func {
	funcs := flow.Helpers(func(*source.Package) bool { return true })(call)
	for _, origin := range (flow.Trace{SkipCallers: true}).Origins(flow.At(call.File, call.Expr.Fun)) {
		if fn := origin.File.FuncOf(origin.Expr); fn != nil {
			funcs = append(funcs, fn)
		}
	}
	return funcs
}

// isLookup reports whether fn is an exported method that reads a single row.
func isLookup(r *facts.Repo, fn *source.Func) bool {
	if fn.Symbol().Receiver == "" || !fn.Name.IsExported() {
		return false
	}
	type key struct{ *source.Func }
	return facts.Once(r, key{fn}, func() bool {
		return slices.ContainsFunc(fn.Calls(), func(call source.Call) bool { return readsSingleRow(r, call) })
	})
}

func namesNoRows(fn *source.Func) bool {
	type key struct{ *source.Func }
	return source.Once(fn.File.Package.Program, key{fn}, func() bool {
		for expr := range source.Nodes[ast.Expr](fn.Body) {
			if meansNoRows(fn.File, expr) {
				return true
			}
		}
		return false
	})
}

func meansNoRows(f *source.File, expr ast.Expr) bool {
	if literal, ok := expr.(*ast.BasicLit); ok {
		return strings.Contains(literal.Value, "no rows")
	}
	symbol := f.SymbolOf(expr)
	if symbol.Role() == catalog.NoRows || strings.Contains(symbol.Name, "NoRows") {
		return true
	}
	if symbol.Package == nil {
		return strings.HasSuffix(symbol.Name, "NotFound") // a library's own test
	}
	return f.KindOf(expr) == types.PackageVar && holdsNoRows(symbol)
}

// holdsNoRows reports whether a package's variable is declared with the no-rows error, as its value or in a table.
func holdsNoRows(variable source.Symbol) bool {
	f := variable.File()
	if f == nil {
		return false
	}
	for use := range noRowsUses(f) {
		if spec := source.Enclosing[*ast.ValueSpec](f, use); spec != nil && spec.Names[0].Name == variable.Name {
			return true
		}
	}
	return false
}
