package facts

import (
	"go/types"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// ConcreteUse returns the first concrete thing that a file uses from an imported package of the
// repository's own: a function, a variable other than an error, or a type with methods. Under
// strict everything is concrete. What accept refuses does not count; accept may be nil.
func (r *Repo) ConcreteUse(imp *source.Import, accept func(source.Symbol) bool) (source.Symbol, bool) {
	for _, symbol := range imp.Uses() {
		if obj := symbol.Object(); obj != nil && (r.Strict || isConcrete(obj)) && (accept == nil || accept(symbol)) {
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
		return !IsErrorValue(obj)
	case *types.TypeName:
		named := source.Named(obj.Type())
		return named != nil && !types.IsInterface(named) && types.NewMethodSet(types.NewPointer(named)).Len() > 0
	}
	return false
}

// IsErrorValue reports whether obj is a variable or constant that holds an error. Where its
// type is unknown, its name decides.
func IsErrorValue(obj types.Object) bool {
	switch obj.(type) {
	case *types.Var, *types.Const:
	default:
		return false
	}
	t := obj.Type()
	if named := source.Named(t); named != nil {
		t = named
	}
	if t.Underlying() == types.Typ[types.Invalid] {
		return words.StartsWith(obj.Name(), "Err", "err", "Error") || strings.HasSuffix(obj.Name(), "Error")
	}
	return isErrorType(obj.Type())
}

func isErrorType(t types.Type) bool { return MethodOf(t, nil, "Error") != nil }
