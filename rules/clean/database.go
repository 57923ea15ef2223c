package clean

import (
	"cmp"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
)

// isDatabaseCall reports whether a call is of a database library, or of an interface of the
// repository's own that stands for one, which shows in the library's types among its results.
func isDatabaseCall(r *facts.Repo, call source.Call) bool {
	return libraryBehind(r, call).Known()
}

// libraryBehind returns a symbol of the database library that a call goes to, if it goes to one.
func libraryBehind(r *facts.Repo, call source.Call) source.Symbol {
	if call.Callee.Kind() == catalog.Database {
		return call.Callee
	}
	if owner := call.Callee.Owner().Object(); owner != nil && types.IsInterface(owner.Type()) {
		for _, result := range call.Results() {
			if symbol := r.TypeSymbol(result); symbol.Kind() == catalog.Database {
				return symbol
			}
		}
	}
	return source.Symbol{}
}

// sendsSQL reports whether a call hands a statement to the server as it is written, which an ORM or a query builder does not.
func sendsSQL(r *facts.Repo, call source.Call) bool {
	library := catalog.Canonical(libraryBehind(r, call).Path)
	return facts.StartsWithWord(call.Name(), "Query", "Queryx", "Exec", "MustExec", "Prepare", "Preparex", "Get", "Select", "NamedExec", "NamedQuery", "SendBatch", "CopyFrom") &&
		slices.ContainsFunc([]string{"database/sql", "github.com/jackc", "github.com/jmoiron/sqlx", "github.com/georgysavva/scany"}, func(driver string) bool {
			return source.Under(library, driver)
		})
}

// queryArg returns the argument that holds the statement, or nil. It is the first that may be a string.
func queryArg(call source.Call) ast.Expr {
	for i, arg := range call.Expr.Args {
		t := call.File.TypeOf(arg)
		if i == 0 && strings.HasSuffix(call.Name(), "Context") || isContext(call.File, arg) {
			continue
		}
		if basic, ok := t.(*types.Basic); t == nil || ok && basic.Info()&types.IsString != 0 {
			return arg
		}
	}
	return nil
}

// queryText returns what is known of the statement that a call runs: the constant text that
// its query is put together from, and the clauses of a query builder.
func queryText(call source.Call) string {
	text := queryParts{seen: make(map[types.Object]bool)}
	if prepared, ok := call.File.CallOf(call.Receiver()); ok && facts.StartsWithWord(prepared.Name(), "Prepare", "Preparex") {
		call = prepared
	}
	text.add(call.File, cmp.Or(queryArg(call), call.Receiver())) // a builder runs its own query
	return strings.Join(text.parts, " ")
}

type queryParts struct {
	parts []string
	seen  map[types.Object]bool
}

func (q *queryParts) add(f *source.File, expr ast.Expr) {
	if text, ok := f.StringValue(expr); ok {
		q.parts = append(q.parts, text)
		return
	}
	switch expr := ast.Unparen(expr).(type) {
	case *ast.BinaryExpr:
		q.add(f, expr.X)
		q.add(f, expr.Y)
	case *ast.CallExpr:
		call := f.Call(expr)
		if receiver := call.Receiver(); receiver != nil {
			q.add(f, receiver)
		}
		if slices.Contains([]string{"Select", "Insert", "Update", "Delete", "From", "GroupBy"}, call.Name()) {
			q.parts = append(q.parts, strings.TrimSuffix(call.Name(), "By"))
		}
		for _, arg := range expr.Args {
			q.add(f, arg)
		}
	case *ast.Ident, *ast.SelectorExpr:
		q.addVariable(f, expr)
	}
}

func (q *queryParts) addVariable(f *source.File, name ast.Expr) {
	variable, ok := f.ObjectOf(name).(*types.Var)
	if !ok || variable.IsField() || q.seen[variable] {
		return
	}
	q.seen[variable] = true
	if declaring := f.SymbolOf(name).File(); declaring != nil {
		f = declaring
	}
	for _, assignment := range f.Assignments(variable) {
		q.add(f, assignment.Value)
	}
}

// isContext goes by the name where the type is unknown, as that of a tracer's result is.
func isContext(f *source.File, expr ast.Expr) bool {
	if name := source.NameIn(expr); name != nil && f.TypeOf(expr) == nil {
		return strings.HasSuffix(strings.ToLower(name.Name), "ctx")
	}
	return f.TypeSymbolOf(expr).Is("context", "Context")
}
