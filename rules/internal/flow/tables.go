package flow

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// column returns what a value is in each row of a written-out table that a loop ranges over: the keys
// of a map for k, and one field of each struct for row.f, in
//
//	for k, row := range map[string]T{"a": {f: 1}, "b": {f: 2}} { … }
func (t Trace) column(v Value) (cells []Value) {
	name, field := v.Expr, types.Object(nil)
	if selector, ok := v.Expr.(*ast.SelectorExpr); ok {
		name, field = selector.X, storageOf(v.File, selector)
	}
	loop := rangeDefining(v.File, name)
	if loop == nil {
		return nil
	}
	isKey := v.File.ObjectOf(loop.Key) == v.File.ObjectOf(name)
	for _, row := range t.rowsOf(v.At(loop.X)) {
		pair, isPair := row.Expr.(*ast.KeyValueExpr)
		switch {
		case isKey && isPair && name == v.Expr:
			cells = append(cells, row.At(pair.Key))
		case !isKey && field != nil && isPair:
			cells = append(cells, fieldIn(row.At(pair.Value), field)...)
		case !isKey && field != nil:
			cells = append(cells, fieldIn(row, field)...)
		}
	}
	return cells
}

// rangeDefining returns the loop of which an expression names a variable that nothing else sets, or nil.
func rangeDefining(f *source.File, expr ast.Expr) *ast.RangeStmt {
	variable, ok := f.ObjectOf(expr).(*types.Var)
	if !ok || variable.Kind() != types.LocalVar || len(f.Assignments(variable)) != 1 {
		return nil
	}
	loop, _ := f.Assignments(variable)[0].Node.(*ast.RangeStmt)
	return loop
}

// rowsOf returns the elements of a literal, which may be in a variable.
func (t Trace) rowsOf(table Value) (rows []Value) {
	for _, v := range append(t.stored(table), table) {
		if literal, ok := v.Expr.(*ast.CompositeLit); ok {
			rows = append(rows, v.all(literal.Elts...)...)
		}
	}
	return rows
}

// fieldIn returns what a struct's literal gives a field, by key or by position.
func fieldIn(row Value, field types.Object) []Value {
	literal, ok := row.Expr.(*ast.CompositeLit)
	if !ok {
		return nil
	}
	cells := row.all(literal.Elts...)
	for i, cell := range cells {
		if pair, isPair := cell.Expr.(*ast.KeyValueExpr); isPair {
			cells[i] = row.At(pair.Value)
		}
	}
	return slices.DeleteFunc(cells, func(cell Value) bool {
		stored, _ := cell.Field()
		return stored != field
	})
}
