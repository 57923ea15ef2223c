// Package interp reads start-up code in the order in which it would run, and follows values
// through variables, fields, parameters, results and closures. Nothing is executed.
//
// No condition is decided: every branch is read, and what one assigns to an outer variable
// becomes a further option of it. A range over a known list is read once for each item, and
// any other loop once. What a call means, and whether to follow it, is up to a Model.
package interp

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/source"
)

// Limits that keep recursive or hostile code from taking for ever. Real start-up code stays far below them.
const (
	maxSize    = 4096
	maxReentry = 3
)

// Model gives meaning to what the Walker reads.
type Model interface {
	// Call returns the results of a call, usually through Walker.Enter or Call.Unfollowed.
	Call(Call) []Value
	// Assigned is told of each value that a variable or field, other than a parameter, is given.
	Assigned(variable types.Object, value Value)
	// Assume returns what the type of an unknown value tells about it, or nil.
	Assume(types.Type) Value
	// Reads reports whether all of a package is walked, so that assignments to its variables are seen.
	Reads(*source.Package) bool
}

// Call is a call with the values that it gets.
type Call struct {
	Site source.Call
	// Func has no name and no code where the function is unknown.
	Func *Func
	Args []Value
}

// Arg returns the argument at an index, or nil.
func (c Call) Arg(i int) Value { return at(c.Args, i) }

// Unfollowed returns the results of a call whose code is not read.
func (c Call) Unfollowed() []Value {
	return slices.Repeat([]Value{&Result{c}}, max(len(c.Site.Results()), 1))
}

// Walker reads functions for a Model.
type Walker struct {
	// Stack has the calls that are being read, outermost first.
	Stack []source.Call

	model   Model
	globals map[types.Object]*variable
	funcs   map[source.Symbol]*Func
	// active counts the readings of a function that are under way; it has each that was ever entered.
	active map[*source.Func]int
	// branch numbers the piece of conditional code that is being read, and branches counts them.
	branch, branches int
	budget           *flow.Budget
}

// NewWalker returns a Walker that has read nothing yet.
func NewWalker(model Model, budget *flow.Budget) *Walker {
	return &Walker{
		model: model, budget: budget, active: make(map[*source.Func]int),
		globals: make(map[types.Object]*variable), funcs: make(map[source.Symbol]*Func),
	}
}

// Entered reports whether a function has been read.
func (w *Walker) Entered(fn *source.Func) bool {
	_, entered := w.active[fn]
	return entered
}

// Start reads a declared function of whose arguments nothing is known.
func (w *Walker) Start(fn *source.Func) []Value {
	return w.Enter(&Func{Name: fn.Name.Name, Symbol: fn.Symbol(), Code: fn, walker: w})
}

// Enter reads a function with the given arguments and returns its results; none if it has no code.
func (w *Walker) Enter(fn *Func, args ...Value) []Value {
	code := fn.Code
	if code == nil || w.active[code] >= maxReentry || w.budget.Exhausted() {
		return nil
	}
	w.active[code]++
	defer func() { w.active[code]-- }()

	f := frame{Walker: w, file: code.File, code: code, scope: &scope{outer: fn.scope}}
	f.results, f.deferred = new([]Value), new([]func(frame))
	if decl, ok := code.Node.(*ast.FuncDecl); ok {
		for _, receiver := range code.File.ParamsOf(decl.Recv) {
			f.bind(receiver.Object, fn.Receiver)
		}
	}
	for i, param := range code.Params() {
		if _, variadic := param.Expr.(*ast.Ellipsis); variadic && i <= len(args) && len(args) > 0 {
			f.bind(param.Object, listOf(args[i:]))
		} else {
			f.bind(param.Object, at(args, i))
		}
	}
	for _, result := range code.Results() {
		f.bind(result.Object, zero(result.Type))
	}
	f.statements(code.Body)
	for _, call := range slices.Backward(*f.deferred) {
		f.conditionally(call)
	}
	return *f.results
}

// Declare reads the declaration of a package-level variable, which the Model is then told of.
func (w *Walker) Declare(symbol source.Symbol) { w.global(symbol) }

// global reads a package-level variable's declaration when it is first needed.
func (w *Walker) global(symbol source.Symbol) *variable {
	obj, file := symbol.Object(), symbol.File()
	if v := w.globals[obj]; v != nil || file == nil {
		return v
	}
	v := new(variable)
	w.globals[obj] = v
	if !w.model.Reads(symbol.Package) && mayChange(symbol) {
		return v
	}
	for _, decl := range source.Declarations(file.Syntax()) {
		if spec, ok := decl.Node.(*ast.ValueSpec); ok && decl.Name == symbol.Name {
			i := slices.Index(spec.Names, decl.Ident())
			switch f := (frame{Walker: w, file: file, scope: new(scope)}); {
			case len(spec.Values) > 0:
				v.value = at(f.values(spec.Values), i)
			case w.model.Reads(symbol.Package):
				v.value = zero(obj.Type())
			}
			w.model.Assigned(obj, v.value)
			break
		}
	}
	return v
}

// mayChange reports whether a package assigns to its variable after the declaration.
func mayChange(symbol source.Symbol) bool {
	comesLater := func(a source.Assignment) bool {
		_, declares := a.Node.(*ast.ValueSpec)
		return !declares
	}
	return slices.ContainsFunc(symbol.Package.Files(), func(f *source.File) bool {
		return f.Mentions(symbol.Name) && slices.ContainsFunc(f.Assignments(symbol.Object()), comesLater)
	})
}

// named returns the one Func for a package-level name, or for a method without its receiver.
func (w *Walker) named(symbol source.Symbol) *Func {
	if w.funcs[symbol] == nil {
		w.funcs[symbol] = &Func{Name: symbol.Name, Symbol: symbol, Code: symbol.Func(), walker: w}
	}
	return w.funcs[symbol]
}

// referredTo returns the values of the names in a function's code, other than its own variables.
func (w *Walker) referredTo(fn *Func) []Value {
	file := fn.Code.File
	f := frame{Walker: w, file: file, scope: fn.scope}
	var values []Value
	for name := range source.Nodes[*ast.Ident](fn.Code.Body) {
		var expr ast.Expr = name
		if selector, ok := file.Parent(name).(*ast.SelectorExpr); ok && selector.Sel == name {
			expr = selector
		}
		if v := f.variable(expr); v != nil {
			values = append(values, f.orAssumed(v.value, expr))
		} else if symbol := file.SymbolOf(expr); symbol.Known() {
			values = append(values, w.named(symbol))
		}
	}
	return values
}

func at(values []Value, i int) Value {
	if i < len(values) {
		return values[i]
	}
	return nil
}
