package sqltext

import (
	"cmp"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// QueryArg returns the argument that holds the statement, or nil. It is the first that may be a string.
func QueryArg(call source.Call) ast.Expr {
	for i, arg := range call.Expr.Args {
		t := call.File.TypeOf(arg)
		if i == 0 && strings.HasSuffix(call.Name(), "Context") || idiom.IsContext(call.File, arg) {
			continue
		}
		if basic, ok := t.(*types.Basic); t == nil || ok && basic.Info()&types.IsString != 0 {
			return arg
		}
	}
	return nil
}

// RunBy returns what is known of the statement that a call of a database runs.
func RunBy(call source.Call) Tokens {
	if prepared, ok := call.File.CallOf(call.Receiver()); ok && words.StartsWith(prepared.Name(), "Prepare", "Preparex") {
		call = prepared
	}
	return Of(call.File, cmp.Or(QueryArg(call), call.Receiver())) // a builder runs its own query
}

// Of returns what is known of the SQL in an expression, which may be nil.
func Of(f *source.File, expr ast.Expr) Tokens { return Split(strings.Join(Pieces(f, expr), " ")) }

// Pieces returns the constant text that an expression, which may be nil, is put together from,
// through variables and lists, and the clauses of a query builder.
func Pieces(f *source.File, expr ast.Expr) []string {
	q := query{seen: make(map[types.Object]bool)}
	q.add(f, expr)
	return q.pieces
}

type query struct {
	pieces []string
	seen   map[types.Object]bool
}

func (q *query) add(f *source.File, expr ast.Expr) {
	if text, ok := f.StringValue(expr); ok {
		q.pieces = append(q.pieces, text)
		return
	}
	switch expr := ast.Unparen(expr).(type) {
	case *ast.BinaryExpr:
		q.add(f, expr.X)
		q.add(f, expr.Y)
	case *ast.IndexExpr:
		q.add(f, expr.X)
	case *ast.KeyValueExpr:
		q.add(f, expr.Value)
	case *ast.CompositeLit:
		for _, element := range expr.Elts {
			q.add(f, element)
		}
	case *ast.CallExpr:
		call := f.Call(expr)
		q.add(f, call.Receiver())
		if slices.Contains([]string{"Select", "Insert", "Update", "Delete", "From", "GroupBy"}, call.Name()) {
			q.pieces = append(q.pieces, strings.TrimSuffix(call.Name(), "By"))
		}
		for _, arg := range expr.Args {
			q.add(f, arg)
		}
	case *ast.Ident, *ast.SelectorExpr:
		q.addVariable(f, expr)
	}
}

func (q *query) addVariable(f *source.File, name ast.Expr) {
	variable, ok := f.ObjectOf(name).(*types.Var)
	if !ok || q.seen[variable] {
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
