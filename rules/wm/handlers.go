package wm

import (
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// handler is a function that takes in messages.
type handler struct {
	*source.Func
	// isHelper is true where only other handlers call it.
	isHelper bool
}

// handlersOf returns the handlers that a package declares.
func handlersOf(r *facts.Repo, pkg *source.Package) []handler {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() []handler {
		var found []handler
		for _, f := range pkg.Reportable() {
			for _, fn := range f.Funcs() {
				if isHandler(r, fn) {
					found = append(found, handler{fn, onlyHandlersCall(r, fn, map[*source.Func]bool{})})
				}
			}
		}
		return found
	})
}

func isHandler(r *facts.Repo, fn *source.Func) bool {
	if takesMessage(fn) {
		return !isMiddleware(r, fn) && !isSender(r, fn)
	}
	return fn.Type.Params.NumFields() == 2 && isGivenToCQRS(r, fn) && !isMiddleware(r, fn)
}

// takesMessage reports whether fn has the signature of a handler.
func takesMessage(fn *source.Func) bool {
	params := fn.Type.Params.List
	if len(params) == 0 || len(params) > 2 || fn.Type.Results == nil {
		return false
	}
	// The spelling is only a filter, wide enough for an alias.
	name := source.NameIn(params[len(params)-1].Type)
	if name == nil || !strings.HasSuffix(name.Name, "Message") && !strings.HasSuffix(name.Name, "Msg") {
		return false
	}
	return isHandlerSignature(fn.File.Package.Program, source.TypesOf(fn.Params()), source.TypesOf(fn.Results()))
}

func isHandlerSignature(program *source.Program, params, results []types.Type) bool {
	if len(params) == 2 && isContext(program, params[0]) {
		params = params[1:]
	}
	if len(results) == 2 && isMessages(program, results[0]) {
		results = results[1:]
	}
	return len(params) == 1 && isMessage(program, params[0]) && len(results) == 1 && source.IsError(results[0])
}

// isHandlerType reports whether t is that of a handler, or of a callback for an event of any type.
func isHandlerType(program *source.Program, t types.Type) bool {
	if symbol := program.TypeSymbol(t); threedots.FromWatermill(symbol) {
		return symbol.Is(messagePath, "HandlerFunc", "NoPublishHandlerFunc") || symbol.In(cqrsPath) && strings.HasSuffix(symbol.Name, "Handler")
	}
	signature := signatureOf(program, t)
	if signature == nil {
		return false
	}
	params := source.TupleTypes(signature.Params())
	return isHandlerSignature(program, params, source.TupleTypes(signature.Results())) || slices.ContainsFunc(params, func(param types.Type) bool {
		_, generic := elementOf(param).(*types.TypeParam)
		return generic
	})
}

// isMiddleware reports whether fn is a literal in a function that takes and returns a handler,
// or a method that passes its message on to the handler that its type wraps.
func isMiddleware(r *facts.Repo, fn *source.Func) bool {
	isHandlerParam := func(param source.Param) bool { return isHandlerType(r.Program, param.Type) }
	for outer := fn.Outer; outer != nil; outer = outer.Outer {
		if slices.ContainsFunc(outer.Params(), isHandlerParam) && slices.ContainsFunc(outer.Results(), isHandlerParam) {
			return true
		}
	}
	return fn.Symbol().Receiver != "" && slices.ContainsFunc(fn.Calls(), func(call source.Call) bool {
		field, ok := fn.File.ObjectOf(call.Expr.Fun).(*types.Var)
		return ok && field.IsField() && isHandlerType(r.Program, field.Type())
	})
}

// isGivenToCQRS reports whether a service makes a cqrs handler of fn.
func isGivenToCQRS(r *facts.Repo, fn *source.Func) bool {
	pkg := fn.File.Package
	type key struct{ *source.Package }
	given := facts.Once(r, key{pkg}, func() []*source.Func {
		var all []*source.Func
		for _, other := range neighbours(r, pkg) {
			all = append(all, cqrsHandlersIn(r, other)...)
		}
		return all
	})
	return slices.Contains(given, fn)
}

// cqrsHandlersIn returns the functions, wherever they are declared, that a package gives to cqrs.
func cqrsHandlersIn(r *facts.Repo, pkg *source.Package) []*source.Func {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() []*source.Func {
		var found []*source.Func
		for _, f := range pkg.Files() {
			if f.IsTestDouble() || f.FirstImport(func(imp *source.Import) bool { return imp.Symbol().In(cqrsPath) }) == nil {
				continue
			}
			for _, call := range f.Calls() {
				if !call.Callee.Is(cqrsPath, "NewEventHandler", "NewGroupEventHandler", "NewCommandHandler") || len(call.Expr.Args) == 0 {
					continue
				}
				for _, origin := range origins(value{file: f, expr: call.Arg(len(call.Expr.Args) - 1)}, []*source.Package{pkg}) {
					if fn := origin.file.FuncOf(origin.expr); fn != nil {
						found = append(found, fn)
					}
				}
			}
		}
		return found
	})
}

// onlyHandlersCall reports whether fn is used, and only by being called from handlers or their helpers.
func onlyHandlersCall(r *facts.Repo, fn *source.Func, seen map[*source.Func]bool) bool {
	seen[fn] = true
	called := false
	for _, ref := range referencesTo(fn, neighbours(r, fn.File.Package)) {
		if _, isCall := ref.call(); !isCall {
			return false
		}
		if ref.file == fn.File && source.Encloses(fn.Body, ref.expr) {
			continue
		}
		if called = true; !isInHandler(r, ref, seen) {
			return false
		}
	}
	return called
}

func isInHandler(r *facts.Repo, ref reference, seen map[*source.Func]bool) bool {
	caller := ref.file.FuncAt(ref.file.Parent(ref.expr))
	for fn := caller; fn != nil; fn = fn.Outer {
		if takesMessage(fn) || isGivenToCQRS(r, fn) {
			return true
		}
	}
	return caller != nil && (seen[caller.Declared()] || onlyHandlersCall(r, caller.Declared(), seen))
}
