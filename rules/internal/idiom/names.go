// Package idiom recognises Go's common idioms by their names and shapes: constructors, contexts, logging,
// error values, repositories, transactions and struct tags. It knows nothing of services or layers.
package idiom

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// IsNewFunc reports whether a symbol is a function named New or New….
func IsNewFunc(s source.Symbol) bool { return s.Receiver == "" && words.StartsWith(s.Name, "New") }

// IsContext reports whether an expression is a context. It goes by the name where the type is unknown,
// as that of a tracer's result is.
func IsContext(f *source.File, expr ast.Expr) bool {
	if name := source.NameIn(expr); name != nil && f.TypeOf(expr) == nil {
		return strings.HasSuffix(strings.ToLower(name.Name), "ctx")
	}
	return f.TypeSymbolOf(expr).Is("context", "Context")
}

// FormatsOrLogs reports whether a symbol is of fmt or of a logger, standard or not.
func FormatsOrLogs(s source.Symbol) bool {
	isStandard := s.In("fmt") || s.In("log") || s.In("log/slog")
	return isStandard || s.Kind() == catalog.Logger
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
	return IsErrorType(obj.Type())
}

// IsErrorType reports whether a type, or a pointer to it, has an Error method.
func IsErrorType(t types.Type) bool {
	found, _, _ := types.LookupFieldOrMethod(t, true, nil, "Error")
	_, isMethod := found.(*types.Func)
	return isMethod
}

// NamedLikeRepository reports whether a type's name ends in Repository, Repo or Store.
func NamedLikeRepository(name string) bool {
	return slices.ContainsFunc([]string{"Repository", "Repo", "Store"}, func(suffix string) bool {
		return strings.HasSuffix(name, suffix) || name == strings.ToLower(suffix)
	})
}

// IsWriteName reports whether a method of that name changes what a repository stores.
func IsWriteName(name string) bool {
	return words.StartsWith(name,
		"Add", "Create", "Insert", "Save", "Store", "Update", "Upsert", "Put", "Delete", "Remove")
}
