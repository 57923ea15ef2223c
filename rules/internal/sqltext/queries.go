package sqltext

import (
	"cmp"
	"go/ast"
	"go/types"
	"strings"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// QueryArg returns the argument that holds the statement, or nil. It is the first that may be a string.
func QueryArg(call source.Call) ast.Expr {
	for i, arg := range call.Expr.Args {
		takesContext := i == 0 && strings.HasSuffix(call.Name(), "Context")
		if !takesContext && !idiom.IsContext(call.File, arg) && mayBeString(call.File, arg) {
			return arg
		}
	}
	return nil
}

func mayBeString(f *source.File, expr ast.Expr) bool {
	if _, isAddress := expr.(*ast.UnaryExpr); isAddress {
		return false
	}
	t := f.TypeOf(expr)
	basic, isBasic := t.(*types.Basic)
	return t == nil || (isBasic && basic.Info()&types.IsString != 0)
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

// Pieces returns, in their order, the constant texts that an expression is put together from, and
// the clauses of a query builder. The expression may be nil.
func Pieces(f *source.File, expr ast.Expr) (pieces []string) {
	trace := flow.Trace{
		SkipCallers: true,
		// A function of no arguments is read for the query that it returns. Any other call may build on its operands.
		Through: func(call source.Call) bool { return len(call.Expr.Args) > 0 || call.Func() == nil },
		Stop: func(v flow.Value) bool {
			_, isConstant := v.File.StringValue(v.Expr)
			return isConstant
		},
	}
	for _, origin := range trace.OriginsInOrder(flow.At(f, expr)) {
		if text, ok := origin.File.StringValue(origin.Expr); ok {
			pieces = append(pieces, text)
		} else if call, ok := origin.Call(); ok && words.Listed("Select Insert Update Delete From GroupBy", call.Name()) {
			pieces = append(pieces, strings.TrimSuffix(call.Name(), "By"))
		}
	}
	return pieces
}
