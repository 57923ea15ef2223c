package interp

import (
	"go/ast"
	"go/types"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
)

func (f frame) call(expr *ast.CallExpr) []Value {
	if f.file.Info().Types[expr.Fun].IsType() {
		return f.values(expr.Args)
	}
	callee := f.value(expr.Fun)
	args := f.values(expr.Args)
	if last := len(args) - 1; last >= 0 && expr.Ellipsis.IsValid() {
		args = slices.Concat(args[:last], Items(args[last]))
	}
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
	case name == "make" || name == "new":
		return zero(f.file.TypeOf(expr.Args[0]))
	case name == "copy":
		f.assign(expr.Args[0], either(args...))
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
	case fn.Symbol.Is("fmt", "Sprintf") && len(texts) > 0:
		pieces := strings.Split(texts[0], "%s")
		if len(pieces) != len(texts) || strings.Count(texts[0], "%") != len(texts)-1 {
			return nil, false
		}
		for i, text := range texts[1:] {
			pieces[i] += text
		}
		return textOf(strings.Join(pieces, "")), true
	}
	return nil, false
}
