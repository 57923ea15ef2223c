package flow

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
)

// Text returns the string that a value is certain to be: a constant, or constants that are joined or formatted on
// their way through helpers and variables with one value. A parameter is known only in a helper that a trace went
// into. Of several sources, such as the items of a list, the one that is in via is taken.
func Text(v Value, via []Value) (string, bool) {
	reader := textReader{via: via, budget: budgetIn(v.File), reading: make(map[ast.Expr]bool)}
	return reader.read(v)
}

// BuildsText tells the calls that Text sees through, for [Trace.Through].
func BuildsText(call source.Call) bool {
	return call.Callee.Is("fmt", "Sprintf") || call.Callee.Is("strings", "Join")
}

// Constant returns the value of a constant string, unless a dependency's source is needed to know it.
func Constant(f *source.File, expr ast.Expr) (string, bool) {
	for selector := range source.Nodes[*ast.SelectorExpr](expr) {
		if f.SymbolOf(selector).Package == nil {
			return "", false
		}
	}
	return f.StringValue(expr)
}

type textReader struct {
	via    []Value
	budget *Budget
	// reading has the expressions that are being read, to end a recursion.
	reading map[ast.Expr]bool
}

func (r textReader) read(v Value) (string, bool) {
	if _, isConstant := v.File.StringValue(v.Expr); isConstant {
		text, ok := Constant(v.File, v.Expr)
		return text, ok && r.budget.Spend(len(text))
	}
	if r.reading[v.Expr] || !r.budget.Spend(1) {
		return "", false
	}
	r.reading[v.Expr] = true
	defer delete(r.reading, v.Expr)

	trace := Trace{SkipCallers: true}
	switch expr := v.Expr.(type) {
	case *ast.BinaryExpr:
		parts, ok := r.readAll(v, expr.X, expr.Y)
		return strings.Join(parts, ""), ok && expr.Op == token.ADD
	case *ast.CallExpr:
		if call := v.File.Call(expr); BuildsText(call) {
			return r.built(v, call)
		}
	case *ast.IndexExpr:
		if _, isByte := v.File.TypeOf(expr.X).(*types.Basic); isByte {
			return "", false
		}
	case *ast.Ident, *ast.SelectorExpr:
		if cells := trace.column(v); len(cells) > 0 {
			return r.oneOf(cells)
		}
		if !isKnownHere(v) {
			return "", false
		}
	case *ast.ParenExpr, *ast.CompositeLit, *ast.KeyValueExpr:
	default:
		return "", false
	}
	return r.oneOf(trace.sources(v))
}

// isKnownHere reports whether a name is a variable other than a field, or a parameter whose call is known.
func isKnownHere(v Value) bool {
	fn, _, isParam := v.Param()
	if !isParam {
		variable, ok := storageOf(v.File, v.Expr).(*types.Var)
		return ok && !variable.IsField()
	}
	for e := v.entry; e != nil; e = e.outer {
		if e.fn == fn {
			return true
		}
	}
	return false
}

// oneOf reads the only source of a value or, of several, the only one that is in via.
func (r textReader) oneOf(sources []Value) (string, bool) {
	sources = slices.DeleteFunc(sources, func(s Value) bool { return s.Expr == nil })
	if len(sources) > 1 {
		sources = slices.DeleteFunc(sources, func(s Value) bool {
			return !slices.ContainsFunc(r.via, func(passed Value) bool { return passed.Expr == s.Expr })
		})
	}
	if len(sources) != 1 {
		return "", false
	}
	return r.read(sources[0])
}

func (r textReader) readAll(v Value, exprs ...ast.Expr) ([]string, bool) {
	texts := make([]string, len(exprs))
	for i, expr := range exprs {
		text, ok := r.read(v.At(expr))
		if !ok {
			return nil, false
		}
		texts[i] = text
	}
	return texts, true
}

// built works out strings.Join of a literal, and fmt.Sprintf.
func (r textReader) built(v Value, call source.Call) (string, bool) {
	if call.Name() == "Join" {
		list, isLiteral := call.Arg(0).(*ast.CompositeLit)
		if !isLiteral || call.Arg(1) == nil {
			return "", false
		}
		texts, ok := r.readAll(v, append([]ast.Expr{call.Arg(1)}, list.Elts...)...)
		if !ok {
			return "", false
		}
		return strings.Join(texts[1:], texts[0]), true
	}
	texts, ok := r.readAll(v, call.Expr.Args...)
	if !ok {
		return "", false
	}
	return Sprintf(texts)
}

// Sprintf works out fmt.Sprintf of a format and its arguments, if that has no other verbs than %s and %v.
func Sprintf(texts []string) (string, bool) {
	if len(texts) == 0 {
		return "", false
	}
	pieces := strings.Split(strings.ReplaceAll(texts[0], "%v", "%s"), "%s")
	if len(pieces) != len(texts) || strings.Count(texts[0], "%") != len(texts)-1 {
		return "", false
	}
	for i, arg := range texts[1:] {
		pieces[i] += arg
	}
	return strings.Join(pieces, ""), true
}
