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

// Both ways to follow what a call opens are a flow.Trace with steps of their own: [follow] finds what closes it in
// its package, and [heldWithin] what holds it in one function. In doubt a value is held and a function closes it,
// so that what is left over is a certain leak.

// ownership is where the results of one call go within its package, and which functions close them.
type ownership struct {
	origin source.Call
	// direct has the places of the value itself, and not those of what is built from it, such as an adapter.
	direct []flow.Value
	// closers has the places of the functions that close it, and of lists of such functions.
	closers []flow.Value
}

// follow takes the indexes of two results: one that can be closed and one that closes. Either may be -1.
func follow(origin source.Call, value, closer int) *ownership {
	o := &ownership{origin: origin}
	trace := flow.Trace{Enter: func(fn *source.Func) bool { return fn.File.Package == origin.File.Package }}
	if value >= 0 {
		o.direct = trace.Uses(flow.ResultOf(origin, value))
	}
	// What is built from the value, such as an adapter, closes it with its own close method.
	trace.Through = func(call source.Call) bool { return !staysInPackage(call) && wraps(call) }
	trace.Also = o.keepers
	starts := closeFuncOf(origin, closer)
	for _, v := range trace.Uses(o.direct...) {
		starts = append(starts, closeMethodOn(v)...)
	}
	// A function that is given the value itself may close it, or return one that does.
	for _, v := range o.direct {
		if call, _, isArgument := v.Argument(); isArgument && !idiom.FormatsOrLogs(call.Callee) {
			starts = append(starts, o.cleanupsAround(v)...)
			if i := slices.IndexFunc(call.Results(), IsCloseFunc); i >= 0 && !staysInPackage(call) {
				starts = append(starts, flow.ResultOf(call, i))
			}
		}
	}
	// Whatever keeps or calls a closer is one too.
	trace.Also = func(v flow.Value) []flow.Value {
		if selector := v.Selector(); selector != nil {
			return []flow.Value{v.At(selector)} // such as the Close of an io.Closer
		}
		return append(o.keepers(v), o.cleanupsAround(v)...)
	}
	o.closers = trace.Uses(starts...)
	return o
}

// closeFuncOf returns where a call's close function starts out. If its variable is overwritten, no closure
// has it: a closure sees the variable's last value, wherever it stands.
func closeFuncOf(call source.Call, index int) (starts []flow.Value) {
	if index < 0 {
		return nil
	}
	f, result := call.File, flow.ResultOf(call, index)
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
	f := v.File
	return f.KindOf(v.Target()) == types.LocalVar && flow.Overwritten(f, f.ObjectOf(v.Target()), v.Expr)
}

// staysInPackage reports whether a call runs a function or a literal of its own package.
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

// isPlain reports whether a type, which may be nil, can hold nothing: a number, a string, a bool or an error.
func isPlain(t types.Type) bool {
	basic, ok := t.(*types.Basic)
	return (ok && basic.Kind() != types.Invalid) || source.IsError(t)
}

// keepers returns what holds a value in a way that a trace does not see: a struct whose methods are not
// this package's, and whatever a call may have put it into.
func (o *ownership) keepers(v flow.Value) (found []flow.Value) {
	if literal := v.Literal(); literal != nil {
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

// cleanupsAround returns, as values, the function in which a value is used, if that could serve as a cleanup.
func (o *ownership) cleanupsAround(v flow.Value) (found []flow.Value) {
	fn := flow.FuncAround(v.File, v.Expr)
	if fn == nil || source.Encloses(fn.Node, o.origin.Expr) || flow.IsOnlyMentioned(v.File, v.Expr) {
		return nil
	}
	if literal, ok := fn.Node.(*ast.FuncLit); ok {
		return []flow.Value{v.At(literal)}
	}
	if IsCloseFunc(v.File.TypeOf(fn.Name)) {
		for _, ref := range flow.References(fn, o.origin.File.Package) {
			found = append(found, flow.At(ref.File, ref.Expr))
		}
	}
	return found
}

// closes reports whether an expression is one of the closers.
func (o *ownership) closes(expr ast.Expr) bool {
	return slices.ContainsFunc(o.closers, func(v flow.Value) bool { return v.Expr == ast.Unparen(expr) })
}

// HandsBack reports whether fn returns the value that call makes, bare or inside something
// else, and keeps it neither in a package-level variable nor in its receiver.
func HandsBack(fn *source.Func, call source.Call) bool {
	if fn.File.FuncAt(call.Expr) != fn {
		return false // made in a callback, such as that of sync.Once
	}
	held := heldWithin(fn, call)
	return len(returnedAs(fn, held)) > 0 && !assignedTo(held, types.PackageVar, types.RecvVar)
}

// heldWithin returns the places in a function that hold a call's first result, bare or inside something else.
func heldWithin(fn *source.Func, call source.Call) []flow.Value {
	isOutside := func(v flow.Value) bool { return !source.Encloses(fn.Node, v.Expr) }
	trace := flow.Trace{
		Through: wraps, Also: holders, Stop: isOutside, SkipCallers: true,
		Enter: func(*source.Func) bool { return false },
	}
	return slices.DeleteFunc(trace.Uses(flow.ResultOf(call, 0)), isOutside)
}

// holders returns the struct or the close function of which a value becomes a part.
func holders(v flow.Value) []flow.Value {
	if literal := v.Literal(); literal != nil {
		return []flow.Value{v.At(literal)}
	}
	if method := closeMethodOn(v); method != nil {
		return method
	}
	if field, isField := v.Target().(*ast.SelectorExpr); isField {
		return laterReads(v, field)
	}
	closure := source.Enclosing[*ast.FuncLit](v.File, v.Expr)
	if closure != nil && IsCloseFunc(v.File.TypeOf(closure)) && !flow.IsOnlyMentioned(v.File, v.Expr) {
		return []flow.Value{v.At(closure)}
	}
	return nil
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

// closeMethodOn returns the x.Close of a value x, if that is how it is used here.
func closeMethodOn(v flow.Value) []flow.Value {
	selector := v.Selector()
	if selector == nil {
		return nil
	}
	method := v.File.SymbolOf(selector)
	if isCloseName(selector.Sel.Name) || catalog.Closes(method.Path, method.Receiver, method.Name) {
		return []flow.Value{v.At(selector)}
	}
	return nil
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
