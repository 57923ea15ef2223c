package interp

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/source"
)

// values reads a list of expressions, or one call with several results.
func (f frame) values(exprs []ast.Expr) []Value {
	if len(exprs) == 1 {
		if call, ok := ast.Unparen(exprs[0]).(*ast.CallExpr); ok && len(f.file.Call(call).Results()) > 1 {
			return f.call(call)
		}
	}
	values := make([]Value, len(exprs))
	for i, expr := range exprs {
		values[i] = f.value(expr)
	}
	return values
}

// value reads an expression, which may be nil.
func (f frame) value(expr ast.Expr) Value {
	if !f.budget.Spend(1) || expr == nil {
		return nil
	}
	if text, ok := f.file.StringValue(expr); ok {
		return Text(text)
	}
	return f.orAssumed(f.evaluate(ast.Unparen(expr)), expr)
}

// orAssumed falls back on the type where a value is unknown.
func (f frame) orAssumed(value Value, expr ast.Expr) Value {
	if value != nil {
		return value
	}
	if t := f.file.TypeOf(expr); t != nil {
		return f.model.Assume(t)
	}
	return nil
}

func (f frame) evaluate(expr ast.Expr) Value {
	switch expr := expr.(type) {
	case *ast.Ident, *ast.SelectorExpr:
		return f.name(expr)
	case *ast.CallExpr:
		return at(f.call(expr), 0)
	case *ast.FuncLit:
		return &Func{Code: f.file.FuncAt(expr), walker: f.Walker, scope: f.scope}
	case *ast.CompositeLit:
		return f.composite(expr)
	case *ast.StarExpr:
		return f.value(expr.X)
	case *ast.TypeAssertExpr:
		return f.value(expr.X)
	case *ast.UnaryExpr:
		if value := f.value(expr.X); expr.Op == token.AND {
			return f.pointerTo(expr.X, value)
		}
	case *ast.BinaryExpr:
		if joined := concatenate(f.value(expr.X), f.value(expr.Y)); expr.Op == token.ADD {
			return joined
		}
	case *ast.IndexListExpr:
		return f.value(expr.X)
	case *ast.IndexExpr:
		return either(Items(f.value(expr.X))...) // a generic function stands for itself
	}
	return nil
}

func (f frame) name(expr ast.Expr) Value {
	if f.file.IsNil(expr) {
		return Nothing{}
	}
	if v := f.variable(expr); v != nil {
		return v.value
	}
	symbol := f.file.SymbolOf(expr)
	if selector, ok := expr.(*ast.SelectorExpr); ok && (!symbol.Known() || symbol.Receiver != "") {
		return f.member(selector, symbol)
	}
	if method, ok := strings.CutPrefix(symbol.Name, "Method"); ok && symbol.In("net/http") {
		return Text(strings.ToUpper(method))
	}
	if _, isConstant := f.file.ObjectOf(expr).(*types.Const); isConstant || !symbol.Known() {
		return nil
	}
	return f.named(symbol)
}

// member reads a field or a method. On a value without a type, it takes any name for a method.
func (f frame) member(selector *ast.SelectorExpr, symbol source.Symbol) Value {
	owner := f.value(selector.X)
	if options := Options(owner); len(options) == 1 {
		owner = options[0] // the other is nil, as beside an error
	}
	if field, ok := f.file.ObjectOf(selector).(*types.Var); ok {
		for _, name := range pathTo(field, f.file.TypeOf(selector.X)) {
			owner = fieldOf(owner, name)
		}
		return owner
	}
	if takesAddress(symbol, f.file.TypeOf(selector.X)) {
		owner = f.pointerTo(selector.X, owner)
	}
	if embedded := fieldOf(owner, symbol.Receiver); embedded != nil {
		owner = embedded
	}
	return &Func{Name: selector.Sel.Name, Symbol: symbol, Code: f.named(symbol).Code, Receiver: owner, walker: f.Walker}
}

// pathTo names the embedded fields that lead to a field, and then the field.
func pathTo(field *types.Var, owner types.Type) []string {
	if owner == nil {
		return []string{field.Name()}
	}
	var names []string
	_, indexes, _ := types.LookupFieldOrMethod(owner, true, field.Pkg(), field.Name())
	for _, i := range indexes[:max(len(indexes)-1, 0)] {
		if fields := slices.Collect(source.Fields(owner)); i < len(fields) {
			names, owner = append(names, fields[i].Name()), fields[i].Type()
		}
	}
	return append(names, field.Name())
}

func fieldOf(owner Value, name string) Value {
	var values []Value
	for _, option := range Options(owner) {
		var value Value
		if record, ok := option.(*Record); ok && record.fields[name] != nil {
			value = record.fields[name].value
		}
		values = append(values, value)
	}
	return either(values...)
}

// pointerTo returns what a pointer to a value leads to. Only a struct is shared with whoever gets the pointer.
// Anything else may be changed through it unseen, and so may the variable that expr names.
func (f frame) pointerTo(expr ast.Expr, value Value) Value {
	if _, isRecord := value.(*Record); isRecord || value == nil {
		return value
	}
	value = either(value, f.orAssumed(nil, expr))
	f.assign(expr, value)
	return value
}

// takesAddress reports whether selecting a method stands for (&x).m.
func takesAddress(method source.Symbol, x types.Type) bool {
	fn, ok := method.Object().(*types.Func)
	if !ok || x == nil || fn.Signature().Recv() == nil {
		return false
	}
	pointer, ok := fn.Signature().Recv().Type().(*types.Pointer)
	named, isNamed := types.Unalias(x).(*types.Named)
	return ok && isNamed && source.Named(pointer).Obj() == named.Obj()
}

func (f frame) composite(literal *ast.CompositeLit) Value {
	t := cmp.Or[types.Type](f.file.TypeOf(literal), types.Typ[types.Invalid])
	switch t.Underlying().(type) {
	case *types.Slice, *types.Array:
		return listOf(f.values(literal.Elts))
	}
	record, fields := newRecord(), slices.Collect(source.Fields(t))
	for i, element := range literal.Elts {
		var key *ast.Ident
		if pair, ok := element.(*ast.KeyValueExpr); ok {
			key, element = source.NameIn(pair.Key), pair.Value
		}
		switch value := f.value(element); {
		case key != nil:
			f.setField(record, key.Name, value)
			if f.file.KindOf(key) == types.FieldVar {
				f.model.Assigned(f.file.ObjectOf(key), value)
			}
		case i < len(fields):
			f.setField(record, fields[i].Name(), value)
		}
	}
	if _, isMap := t.Underlying().(*types.Map); isMap {
		return nil
	}
	return record
}

func concatenate(a, b Value) Value {
	first, firstKnown := a.(Text)
	second, secondKnown := b.(Text)
	if !firstKnown || !secondKnown {
		return nil
	}
	return textOf(string(first + second))
}

func (f frame) call(expr *ast.CallExpr) []Value {
	if f.file.IsConversion(expr) {
		return f.values(expr.Args)
	}
	callee, args := f.operands(expr)
	return f.apply(expr, callee, args)
}

func (f frame) operands(expr *ast.CallExpr) (callee Value, args []Value) {
	callee, args = f.value(expr.Fun), f.values(expr.Args)
	if last := len(args) - 1; last >= 0 && expr.Ellipsis.IsValid() {
		args = slices.Concat(args[:last], Items(args[last]))
	}
	return callee, args
}

func (f frame) apply(expr *ast.CallExpr, callee Value, args []Value) []Value {
	if builtin, ok := f.file.ObjectOf(expr.Fun).(*types.Builtin); ok {
		return []Value{f.builtin(builtin.Name(), expr, args)}
	}
	fn, known := callee.(*Func)
	if !known {
		fn = &Func{Receiver: callee}
	} else if name := source.NameIn(expr.Fun); fn.Name == "" && name != nil {
		literal := *fn
		literal.Name, fn = name.Name, &literal
	}
	if value, ok := standardCall(fn, args); ok {
		return []Value{value}
	}
	site := f.file.Call(expr)
	f.Stack = append(f.Stack, site)
	defer func() { f.Stack = f.Stack[:len(f.Stack)-1] }()
	return f.model.Call(Call{Site: site, Func: fn, Args: args})
}

func (f frame) builtin(name string, expr *ast.CallExpr, args []Value) Value {
	switch {
	case len(args) == 0:
	case name == "append":
		return listOf(slices.Concat(Items(args[0]), args[1:]))
	case name == "make" && len(args) > 1 && zero(f.file.TypeOf(expr.Args[0])) != nil:
		return new(List) // its items may yet be set
	case name == "make":
		return zero(f.file.TypeOf(expr.Args[0]))
	case name == "new":
		return f.pointerTo(expr, zero(f.file.TypeOf(expr.Args[0])))
	case name == "copy":
		f.setItems(expr.Args[0], at(args, 1))
	}
	return nil
}

// standardCall works out the few functions of the standard library that build paths and lists.
func standardCall(fn *Func, args []Value) (Value, bool) {
	if fn.Symbol.Is("slices", "Concat", "Clone") {
		var items []Value
		for _, arg := range args {
			items = append(items, Items(arg)...)
		}
		return listOf(items), true
	}
	var texts []string
	for _, arg := range args {
		text, ok := arg.(Text)
		if !ok {
			return nil, false
		}
		texts = append(texts, string(text))
	}
	switch {
	case fn.Symbol.Is("path", "Join"):
		return textOf(path.Join(texts...)), true
	case fn.Symbol.Is("fmt", "Sprintf"):
		text, ok := flow.Sprintf(texts)
		return textOf(text), ok
	}
	return nil, false
}
