package threedots

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// closeNames are the methods taken to release something.
var closeNames = []string{"Close", "Disconnect", "Shutdown", "Stop", "Drain", "Release", "Cleanup", "Terminate", "Quit"}

func isCloseName(name string) bool {
	return words.StartsWith(name, closeNames...) || words.StartsWith(name, "close", "cleanup", "shutdown")
}

// grips evaluates the right side of an assignment or the operands of a return, one grip for each value.
func (w *holding) grips(f *source.File, values []ast.Expr) []grip {
	if len(values) == 1 {
		if call, ok := ast.Unparen(values[0]).(*ast.CallExpr); ok {
			return w.callGrips(f.Call(call))
		}
	}
	grips := make([]grip, len(values))
	for i, value := range values {
		grips[i] = w.grip(f, value)
	}
	return grips
}

func (w *holding) strongest(f *source.File, exprs []ast.Expr) grip {
	strongest := noGrip
	for _, expr := range exprs {
		strongest = max(strongest, w.grip(f, expr))
	}
	return strongest
}

func (w *holding) grip(f *source.File, expr ast.Expr) grip {
	switch expr := ast.Unparen(expr).(type) {
	case *ast.Ident:
		return w.variableGrip(f, expr)
	case *ast.SelectorExpr:
		return w.selectorGrip(f, expr)
	case *ast.CallExpr:
		return slices.Max(append(w.callGrips(f.Call(expr)), noGrip))
	case *ast.FuncLit:
		if w.closesIn(f, expr.Body) {
			return closing
		}
	case *ast.CompositeLit:
		for range source.Fields(f.TypeOf(expr)) {
			return min(w.strongest(f, expr.Elts), inRecord)
		}
		return w.strongest(f, expr.Elts) // a list, or a struct from outside
	case *ast.KeyValueExpr:
		return w.grip(f, expr.Value)
	case *ast.UnaryExpr:
		return w.grip(f, expr.X)
	case *ast.StarExpr:
		return w.grip(f, expr.X)
	case *ast.IndexExpr:
		return w.grip(f, expr.X)
	case *ast.SliceExpr:
		return w.grip(f, expr.X)
	case *ast.TypeAssertExpr:
		return w.grip(f, expr.X)
	}
	return noGrip
}

func (w *holding) variableGrip(f *source.File, name *ast.Ident) grip {
	variable := f.ObjectOf(name)
	if fn, ok := variable.(*types.Func); ok {
		return w.namedFuncGrip(f.Package.Program.SymbolFor(fn))
	}
	// A closure sees the variable's last value, wherever it stands.
	if end, ok := w.overwritten[variable]; ok && (name.Pos() > end || f.FuncAt(name) != f.FuncAt(w.origin.Expr)) {
		return noGrip
	}
	return w.holders[variable]
}

func (w *holding) selectorGrip(f *source.File, selector *ast.SelectorExpr) grip {
	owner := w.grip(f, selector.X)
	if field, ok := f.ObjectOf(selector).(*types.Var); ok {
		if owner == inRecord {
			owner = noGrip
		}
		return max(w.holders[field], min(owner, wrapped))
	}
	if owner == inRecord && f.SymbolOf(selector).Package == w.origin.File.Package {
		return w.namedFuncGrip(f.SymbolOf(selector))
	}
	method := f.SymbolOf(selector)
	if owner == closing || owner != noGrip && (isCloseName(selector.Sel.Name) || catalog.Closes(method.Path, method.Receiver, method.Name)) {
		return closing
	}
	return noGrip
}

// namedFuncGrip finds a declared function or method that closes the value through a field or a package-level variable.
func (w *holding) namedFuncGrip(symbol source.Symbol) grip {
	if symbol.Package != w.origin.File.Package || w.entered[symbol] {
		return noGrip
	}
	w.entered[symbol] = true
	defer delete(w.entered, symbol)
	if fn := symbol.Func(); fn != nil && IsCloseFunc(symbol.Object().Type()) && w.closesIn(fn.File, fn.Body) {
		return closing
	}
	return noGrip
}

func (w *holding) callGrips(call source.Call) []grip {
	if call.Expr == w.origin.Expr {
		return w.seeds
	}
	if callee := w.followed(call); callee != nil && callee.Name != nil {
		return w.results[callee]
	}
	f := call.File
	given := w.strongest(f, call.Expr.Args)
	if !call.Callee.Known() && call.Name() == "append" || f.Info().Types[call.Expr.Fun].IsType() {
		return []grip{given}
	}
	// client.Database("x") still leads to the client; db.Query(…) is only a use of it.
	if receiver := call.Receiver(); receiver != nil && !words.StartsWith(call.Name(), "Query", "Exec", "Get", "Ping") && !isCloseName(call.Name()) {
		given = max(given, w.grip(f, receiver))
	}
	results := call.Results()
	if len(results) == 0 {
		results = []types.Type{types.Typ[types.Invalid]}
	}
	grips := make([]grip, len(results))
	for i, t := range results {
		switch {
		case given == noGrip || isPlain(t):
		case given == closing || given == direct && IsCloseFunc(t):
			grips[i] = closing
		default:
			grips[i] = wrapped
		}
	}
	return grips
}

// closesIn reports whether running the code would close the value: it uses a closing function,
// or hands the value to another function.
func (w *holding) closesIn(f *source.File, code ast.Node) bool {
	for node := range ast.Preorder(code) {
		switch node := node.(type) {
		case *ast.Ident, *ast.SelectorExpr:
			if w.grip(f, node.(ast.Expr)) == closing && !isOnlyMentioned(f, node) {
				return true
			}
		case *ast.CallExpr:
			if w.strongest(f, node.Args) == direct && !idiom.FormatsOrLogs(f.Call(node).Callee) {
				return true
			}
		}
	}
	return false
}

// isOnlyMentioned recognises `_ = x`, which is there to quiet the compiler.
func isOnlyMentioned(f *source.File, expr ast.Node) bool {
	assignment, ok := f.Parent(expr).(*ast.AssignStmt)
	return ok && len(assignment.Lhs) == 1 && source.IsBlank(assignment.Lhs[0])
}

// IsCloseFunc reports whether t is a function that takes at most a context and returns at most an error.
func IsCloseFunc(t types.Type) bool {
	if t == nil {
		return false
	}
	if named := source.Named(t); named != nil && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == "context" {
		return named.Obj().Name() == "CancelFunc"
	}
	signature, ok := t.Underlying().(*types.Signature)
	if !ok {
		return false
	}
	params, results := signature.Params(), signature.Results()
	return (params.Len() == 0 || params.Len() == 1 && params.At(0).Type().String() == "context.Context") &&
		(results.Len() == 0 || results.Len() == 1 && source.IsError(results.At(0).Type()))
}

// heldBy reports whether a variable of one of the kinds holds the value with at least that grip.
func (w *holding) heldBy(least grip, kinds ...types.VarKind) bool {
	for obj, g := range w.holders {
		if variable, ok := obj.(*types.Var); ok && g >= least && slices.Contains(kinds, variable.Kind()) {
			return true
		}
	}
	return false
}

// returned is the strongest grip among a function's results.
func (w *holding) returned(fn *source.Func) grip {
	return slices.Max(append(slices.Clone(w.results[fn]), noGrip))
}
