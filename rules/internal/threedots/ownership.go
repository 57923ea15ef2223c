package threedots

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// ownership is where the results of one call go within its package, and which functions close them.
// In doubt a value is held and a function closes it, so that what is left over is a certain leak.
type ownership struct {
	origin source.Call
	// direct has the places of the value itself, and wrapped also those of what is built from it, such as an adapter.
	direct, wrapped []flow.Value
	// closers has the places of the functions that close it, and of lists of such functions.
	closers []flow.Value
}

// follow takes the indexes of two results: one that can be closed and one that closes. Either may be -1.
func follow(origin source.Call, value, closer int) *ownership {
	o := &ownership{origin: origin}
	trace := flow.Trace{Enter: func(fn *source.Func) bool { return fn.File.Package == origin.File.Package }}
	starts := closeFuncOf(origin, closer)
	if value >= 0 {
		o.direct = trace.Uses(resultOf(origin, value))
	}
	trace.Through = func(call source.Call) bool { return !staysInPackage(call) && wraps(call) }
	o.wrapped = spread(trace, o.direct, o.keepers)
	for _, v := range o.wrapped {
		if selector := selectorOn(v); selector != nil && isCloseMethod(v.File, selector) {
			starts = append(starts, v.At(selector))
		}
	}
	// A function that is given the value itself may close it, or return one that does.
	for _, v := range o.direct {
		if call, _, isArgument := v.Argument(); isArgument && !idiom.FormatsOrLogs(call.Callee) {
			starts = append(starts, o.funcAround(v)...)
			if i := slices.IndexFunc(call.Results(), IsCloseFunc); i >= 0 && !staysInPackage(call) {
				starts = append(starts, resultOf(call, i))
			}
		}
	}
	o.closers = spread(trace, starts, func(v flow.Value) []flow.Value {
		if selector := selectorOn(v); selector != nil {
			return []flow.Value{v.At(selector)}
		}
		return append(o.keepers(v), o.funcAround(v)...)
	})
	return o
}

func resultOf(call source.Call, index int) flow.Value {
	return flow.Value{File: call.File, Expr: call.Expr, Result: index}
}

// closeFuncOf returns where a call's close function starts out. If its variable is overwritten, no closure
// has it: a closure sees the variable's last value, wherever it stands.
func closeFuncOf(call source.Call, index int) (starts []flow.Value) {
	if index < 0 {
		return nil
	}
	f, result := call.File, resultOf(call, index)
	if !isOverwritten(result) {
		return []flow.Value{result}
	}
	for _, read := range flow.Reads(f, f.ObjectOf(result.Target()), call.Expr) {
		if f.FuncAt(read) == f.FuncAt(call.Expr) {
			starts = append(starts, result.At(read))
		}
	}
	return starts
}

func isOverwritten(v flow.Value) bool {
	variable, ok := v.File.ObjectOf(v.Target()).(*types.Var)
	return ok && variable.Kind() == types.LocalVar && flow.Overwritten(v.File, variable, v.Expr)
}

// spread returns the uses of the starts, and those of the further values that each use leads to.
func spread(trace flow.Trace, starts []flow.Value, further func(flow.Value) []flow.Value) (found []flow.Value) {
	seen := make(map[flow.Value]bool)
	key := func(v flow.Value) flow.Value { return flow.Value{Expr: v.Expr, Result: v.Result} }
	queue := slices.Clone(starts)
	for i := 0; i < len(queue); i++ {
		if seen[key(queue[i])] {
			continue
		}
		for _, v := range trace.Uses(queue[i]) {
			if !seen[key(v)] && !flow.IsOnlyMentioned(v.File, v.Expr) {
				found, queue = append(found, v), append(queue, further(v)...)
			}
			seen[key(v)] = true
		}
	}
	return found
}

func staysInPackage(call source.Call) bool {
	inOtherPackage := call.Callee.Known() && call.Callee.Package != call.File.Package
	return !inOtherPackage && call.Func() != nil
}

// wraps reports whether a call's result may hold its operands, as client.Database("x") does and db.Query(…) does not.
func wraps(call source.Call) bool {
	results := call.Results()
	onlyUses := call.Receiver() != nil && words.StartsWith(call.Name(), "Query", "Exec", "Get", "Ping")
	givesPlainValue := len(results) > 0 && isPlain(results[0])
	return !onlyUses && !givesPlainValue && !isCloseName(call.Name())
}

func isPlain(t types.Type) bool {
	basic, ok := t.(*types.Basic)
	return (ok && basic.Kind() != types.Invalid) || source.IsError(t)
}

// keepers returns what holds a value in a way that a trace does not see: a struct whose methods are not
// this package's, and whatever a call may have put it into.
func (o *ownership) keepers(v flow.Value) (found []flow.Value) {
	if literal := literalAround(v); literal != nil {
		field, _ := v.Field()
		isEmbedded := field != nil && field.Embedded()
		if isEmbedded || v.File.TypeSymbolOf(literal).Package != o.origin.File.Package {
			return []flow.Value{v.At(literal)}
		}
	}
	for _, registry := range registriesOf(v) {
		found = append(found, laterReads(v, registry)...)
	}
	return found
}

// registriesOf returns where a call may keep the value that it is given: in its receiver, or behind a pointer.
func registriesOf(v flow.Value) (registries []ast.Expr) {
	call, _, isArgument := v.Argument()
	if !isArgument || idiom.FormatsOrLogs(call.Callee) {
		return nil
	}
	for _, arg := range call.Expr.Args {
		if pointer, ok := arg.(*ast.UnaryExpr); ok && pointer.Op == token.AND && arg != v.Expr {
			registries = append(registries, pointer.X)
		}
	}
	if receiver := call.Receiver(); receiver != nil {
		registries = append(registries, receiver)
	}
	return registries
}

// laterReads returns the places after a value that read the local variable in which a holder lies.
func laterReads(v flow.Value, holder ast.Expr) (reads []flow.Value) {
	if variable := variableIn(v.File, holder); variable != nil && variable.Kind() != types.PackageVar {
		for _, read := range flow.Reads(v.File, variable, v.Expr) {
			reads = append(reads, v.At(read))
		}
	}
	return reads
}

// funcAround returns, as values, the function in which a value is used, if that could serve as a cleanup.
func (o *ownership) funcAround(v flow.Value) (found []flow.Value) {
	fn := userOf(v)
	if fn == nil || source.Encloses(fn.Node, o.origin.Expr) {
		return nil
	}
	if literal, ok := fn.Node.(*ast.FuncLit); ok {
		return []flow.Value{v.At(literal)}
	}
	if declared := v.File.ObjectOf(fn.Name); declared != nil && IsCloseFunc(declared.Type()) {
		for _, ref := range flow.References(fn, o.origin.File.Package) {
			found = append(found, flow.At(ref.File, ref.Expr))
		}
	}
	return found
}

// userOf returns the function in which a value stands, or nil. For a literal that is the one around it.
func userOf(v flow.Value) *source.Func {
	fn := v.File.FuncAt(v.Expr)
	if fn != nil && fn.Node == v.Expr {
		return fn.Outer
	}
	return fn
}

// closes reports whether an expression is one of the closers.
func (o *ownership) closes(expr ast.Expr) bool {
	return slices.ContainsFunc(o.closers, func(v flow.Value) bool { return v.Expr == ast.Unparen(expr) })
}

// returnedAs returns the indexes of fn's results that hold one of the values.
func returnedAs(fn *source.Func, values []flow.Value) (indexes []int) {
	for _, v := range values {
		if from, index, ok := v.Returned(); ok && from == fn {
			indexes = append(indexes, index)
			continue
		}
		variable := variableIn(v.File, v.Target())
		if variable == nil || variable.Kind() != types.ResultVar || flow.Overwritten(v.File, variable, v.Expr) {
			continue
		}
		if i := slices.IndexFunc(fn.Results(), func(p source.Param) bool { return p.Object == variable }); i >= 0 {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// assignedTo reports whether one of the values is put into a variable of one of the kinds, or into a part of one.
func assignedTo(values []flow.Value, kinds ...types.VarKind) bool {
	return slices.ContainsFunc(values, func(v flow.Value) bool {
		variable := variableIn(v.File, v.Target())
		return variable != nil && slices.Contains(kinds, variable.Kind())
	})
}

// variableIn returns the x of x, x.f, x[i] or *x, or nil.
func variableIn(f *source.File, expr ast.Expr) *types.Var {
	if variable, ok := f.ObjectOf(expr).(*types.Var); ok && !variable.IsField() && !source.IsBlank(expr) {
		return variable
	}
	switch expr := ast.Unparen(expr).(type) {
	case *ast.SelectorExpr:
		return variableIn(f, expr.X)
	case *ast.IndexExpr:
		return variableIn(f, expr.X)
	case *ast.StarExpr:
		return variableIn(f, expr.X)
	}
	return nil
}

// literalAround returns the composite literal of which a value is an element, or nil.
func literalAround(v flow.Value) *ast.CompositeLit {
	switch v.File.Parent(v.Expr).(type) {
	case *ast.CompositeLit, *ast.KeyValueExpr:
		return source.Enclosing[*ast.CompositeLit](v.File, v.Expr)
	}
	return nil
}

func selectorOn(v flow.Value) *ast.SelectorExpr {
	if selector, ok := v.File.Parent(v.Expr).(*ast.SelectorExpr); ok && selector.X == v.Expr {
		return selector
	}
	return nil
}

func isCloseMethod(f *source.File, selector *ast.SelectorExpr) bool {
	method := f.SymbolOf(selector)
	return isCloseName(selector.Sel.Name) || catalog.Closes(method.Path, method.Receiver, method.Name)
}

func isCloseName(name string) bool {
	return words.StartsWith(name, "Close", "Disconnect", "Shutdown", "Stop", "Drain", "Release", "Cleanup",
		"Terminate", "Quit", "close", "cleanup", "shutdown")
}

// IsCloseFunc reports whether t is a function that takes at most a context and returns at most an error.
func IsCloseFunc(t types.Type) bool {
	if t == nil {
		return false
	}
	if types.Unalias(t).String() == "context.CancelFunc" {
		return true
	}
	signature, ok := t.Underlying().(*types.Signature)
	if !ok {
		return false
	}
	atMost := func(tuple *types.Tuple, only string) bool {
		return tuple.Len() == 0 || (tuple.Len() == 1 && tuple.At(0).Type().String() == only)
	}
	return atMost(signature.Params(), "context.Context") && atMost(signature.Results(), "error")
}
