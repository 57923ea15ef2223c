// Package idiom recognises Go's common idioms by their names and shapes: constructors, contexts, logging,
// error values, repositories, transactions and struct tags. It knows nothing of services or layers.
package idiom

import (
	"go/ast"
	"go/types"
	"iter"
	"reflect"
	"slices"
	"strconv"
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

// OpensTransaction reports whether a call that is given a callback runs it in a transaction: it is of
// WithTx, of a manager by another name, or of a helper around one.
func OpensTransaction(call source.Call) bool {
	if isNamedForTransactions(call) {
		return true
	}
	helper := call.Func()
	return helper != nil && slices.ContainsFunc(helper.Calls(), isNamedForTransactions)
}

func isNamedForTransactions(call source.Call) bool {
	name := call.String() + " " + call.Callee.Local()
	return strings.Contains(name, "UnitOfWork") || slices.ContainsFunc(words.Split(name), func(word string) bool {
		return words.Listed("tx txn txx atomically atomic uow", word) || strings.HasPrefix(word, "transact")
	})
}

// Tags yields the tag of each field of a top-level type, those of anonymous structs in it
// included, with the name of that type. It needs no types.
func Tags(f *source.File) iter.Seq2[*ast.Ident, reflect.StructTag] {
	return func(yield func(*ast.Ident, reflect.StructTag) bool) {
		for _, decl := range source.Declarations(f.Syntax()) {
			spec, ok := decl.Node.(*ast.TypeSpec)
			if !ok {
				continue
			}
			for field := range source.Nodes[*ast.Field](spec.Type) {
				if field.Tag == nil {
					continue
				}
				tag, err := strconv.Unquote(field.Tag.Value)
				if err == nil && !yield(spec.Name, reflect.StructTag(tag)) {
					return
				}
			}
		}
	}
}
