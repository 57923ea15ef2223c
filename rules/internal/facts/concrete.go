package facts

import (
	"go/types"

	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/source"
)

// ConcreteUse returns the first concrete thing that a file uses from an imported package of the
// repository's own: a function, a variable other than an error, or a type with methods. Under
// strict everything is concrete. What accept refuses does not count; accept may be nil.
func (r *Repo) ConcreteUse(imp *source.Import, accept func(source.Symbol) bool) (source.Symbol, bool) {
	for _, symbol := range imp.Uses() {
		obj := symbol.Object()
		counts := obj != nil && (r.Strict || isConcrete(obj))
		if counts && (accept == nil || accept(symbol)) {
			return symbol, true
		}
	}
	return source.Symbol{}, false
}

func isConcrete(obj types.Object) bool {
	switch obj := obj.(type) {
	case *types.Func:
		return true
	case *types.Var:
		return !idiom.IsErrorValue(obj)
	case *types.TypeName:
		return HasMethods(obj.Type())
	}
	return false
}

// HasMethods reports whether t is, or points to, a named type that has methods and is no interface.
func HasMethods(t types.Type) bool {
	named := source.Named(t)
	return named != nil && !types.IsInterface(named) && types.NewMethodSet(types.NewPointer(named)).Len() > 0
}
