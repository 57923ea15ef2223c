package arch

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/words"
)

func checkMiddleware(p *rule.Pass, call source.Call) {
	finding := rule.Finding{At: call.Pos(), Kind: "middleware", Subject: call.Callee}
	var how string
	switch {
	case addsMiddleware(call):
		if !p.Strict && isGroup(flow.At(call.File, call.Receiver())) {
			return
		}
		how = fmt.Sprintf("with `%s`", call)
	case wrapsHandler(p, call):
		if isStepOfMiddleware(p, call) {
			return
		}
		finding.Kind, how = "wrapped handler", fmt.Sprintf("by wrapping a handler in `%s`", call)
	case isInlineWrapper(call):
		finding.Kind, how = "wrapped handler", fmt.Sprintf("in a function around `%s`", call)
	case passesMiddleware(p, call):
		finding.Kind, how = "middleware option", fmt.Sprintf("as an argument of `%s`", call)
	default:
		use, found := middlewareInHelper(p, call)
		if !found {
			return
		}
		finding.Kind, how = "middleware helper", fmt.Sprintf("through `%s`", call)
		finding.Related = []rule.Related{{At: use.Pos(), Message: "added here"}}
	}
	finding.Message = fmt.Sprintf("The entry point adds middleware %s, so the stack is no longer set up in one place.", how)
	finding.Fix = fmt.Sprintf("Add it in %s. Middleware for only some routes belongs in the ports that register those.",
		serverPackage(p))
	p.Report(finding)
}

func addsMiddleware(call source.Call) bool {
	return words.Listed("Use With Pre", call.Name()) && isOnRouter(call) && len(call.Expr.Args) > 0
}

func makesGroup(call source.Call) bool {
	return call.Expr != nil && call.Receiver() != nil && words.Listed("Group Route With Subrouter Party", call.Name())
}

func declaredIn(pkg *source.Package) func(*source.Func) bool {
	return func(fn *source.Func) bool { return fn.File.Package == pkg }
}

// isGroup reports whether a router may be a route group.
func isGroup(router flow.Value) bool {
	trace := flow.Trace{Through: isOnRouter, Enter: declaredIn(router.File.Package)}
	isGivenToGroup := func(v flow.Value) bool {
		call, _, isArgument := v.Argument()
		return isArgument && makesGroup(call)
	}
	return slices.ContainsFunc(trace.Origins(router), func(v flow.Value) bool {
		call, _ := v.Call()
		if makesGroup(call) || words.Listed("Group RouterGroup", v.File.TypeSymbolOf(v.Expr).Name) {
			return true
		}
		callback, _, isParam := v.Param()
		return isParam && slices.ContainsFunc(flow.References(callback), func(ref flow.Reference) bool {
			return slices.ContainsFunc(trace.Uses(flow.At(ref.File, ref.Expr)), isGivenToGroup)
		})
	})
}

// wrapsHandler reports whether a call makes one HTTP handler of another.
func wrapsHandler(p *rule.Pass, call source.Call) bool {
	f, callee := call.File, call.Callee
	isOutside := callee.Known() && callee.Package == nil
	if !isOutside {
		if signature := signatureOf(call.FuncType()); signature != nil {
			isLayerConstructor := idiom.IsNewFunc(callee) && p.PlaceOf(callee.Package).Layer != ""
			buildsPort := isLayerConstructor && signature.Params().Len() > 1
			return !buildsPort && isMiddlewareType(p.Program, signature)
		}
	}
	// The signature of a library's function is not known, so what goes in and where the result goes must tell.
	registers := words.ContainsAny(call.Name(), "Mux", "Register", "Routes")
	onlyRoutes := registers || callee.Is("net/http", "StripPrefix", "HandlerFunc")
	if onlyRoutes || callee.Role() != "" || isOnRouter(call) {
		return false
	}
	if callee.In("fmt") || callee.In("log") {
		return false // which spares the types of their many arguments
	}
	takesHandler := slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool { return isHandlerValue(p, f, arg) })
	return takesHandler && isUsedAsHandler(p, call)
}

// isStepOfMiddleware tells a middleware's call of another in its package. The finding is where the outer is applied.
func isStepOfMiddleware(p *rule.Pass, call source.Call) bool {
	around := call.File.FuncAt(call.Expr)
	isOwnStep := call.Callee.Package == p.Pkg && around != nil && around.Name != nil
	return isOwnStep && isMiddlewareType(p.Program, call.File.TypeOf(around.Name))
}

// isMiddlewareType reports whether t, which may be nil, is a function that takes a handler and returns one.
func isMiddlewareType(program *source.Program, t types.Type) bool {
	isHandler := func(t types.Type) bool { return isHandlerType(program.TypeSymbol(t)) }
	hasHandler := func(tuple *types.Tuple) bool { return slices.ContainsFunc(source.TupleTypes(tuple), isHandler) }
	signature := signatureOf(t)
	return signature != nil && hasHandler(signature.Params()) && hasHandler(signature.Results())
}

// signatureOf returns nil unless t, which may be nil, is the type of a function.
func signatureOf(t types.Type) *types.Signature {
	if t == nil {
		return nil
	}
	signature, _ := t.Underlying().(*types.Signature)
	return signature
}

func isHandlerType(t source.Symbol) bool { return t.Is("net/http", "Handler", "HandlerFunc") }

func isHandlerValue(p *rule.Pass, f *source.File, expr ast.Expr) bool {
	t := f.TypeSymbolOf(expr)
	isOwnHandler := t.Package != nil && facts.MethodOf(f.TypeOf(expr), nil, "ServeHTTP") != nil
	if isHandlerType(t) || t.Role() == catalog.Router || isOwnHandler {
		return true
	}
	maker, isCall := f.CallOf(expr)
	// In `h = wrap(h)` the call that h stands for is the one that is being asked about.
	isEarlier := isCall && maker.Expr.End() <= expr.End()
	return isEarlier && (maker.Callee.Is("net/http", "HandlerFunc", "StripPrefix") || wrapsHandler(p, maker))
}

func isUsedAsHandler(p *rule.Pass, call source.Call) bool {
	trace := flow.Trace{
		Through: func(c source.Call) bool { return c.Callee.Package == nil && !idiom.FormatsOrLogs(c.Callee) },
		Enter:   declaredIn(p.Pkg),
	}
	return slices.ContainsFunc(trace.Uses(flow.ResultOf(call, 0)), func(v flow.Value) bool {
		if fn, index, ok := v.Returned(); ok {
			return index < len(fn.Results()) && isHandlerType(p.TypeSymbol(fn.Results()[index].Type))
		}
		if taker, index, ok := v.Argument(); ok {
			params := threedots.ParameterTypes(taker.Callee)
			isOwnTaker := index < len(params) && isHandlerType(p.TypeSymbol(params[index]))
			isRouted := isOnRouter(taker) && index > 0
			return isOwnTaker || isRouted || taker.Callee.Role() == catalog.Serve
		}
		if method, ok := v.Receiver(); ok {
			return method.Name() == "ServeHTTP"
		}
		pair, isPair := v.File.Parent(v.Expr).(*ast.KeyValueExpr)
		return isPair && source.Brief(pair.Key) == "Handler"
	})
}

// isInlineWrapper recognises the call of next.ServeHTTP in a handler that is written around another. Where the
// inner one is a parameter, that is a middleware's definition, and its use is the finding.
func isInlineWrapper(call source.Call) bool {
	f := call.File
	fn := f.FuncAt(call.Expr)
	if call.Name() != "ServeHTTP" || fn == nil || fn.Outer == nil {
		return false
	}
	kind := f.KindOf(call.Receiver())
	isGiven := kind != 0 && kind != types.LocalVar && isHandlerType(f.TypeSymbolOf(call.Receiver()))
	params := fn.Params()
	isHandler := len(params) == 2 && f.Package.Program.TypeSymbol(params[0].Type).Is("net/http", "ResponseWriter")
	return isHandler && !isGiven
}

// passesMiddleware reports whether a call into the shared server package or ports is given middleware or interceptors.
func passesMiddleware(p *rule.Pass, call source.Call) bool {
	callee := call.Callee
	isServerCall := callee.Known() && callee.PackageName() == "server" && callee.Kind() == ""
	if !isServerCall && p.PlaceOf(callee.Package).Layer != layout.Ports {
		return false
	}
	if words.ContainsAny(call.Name(), "Watermill") {
		return false // WM-07's
	}
	if isServerCall && words.ContainsAny(call.Name(), "Middleware", "Interceptor") {
		return words.StartsWith(call.Name(), "With")
	}
	trace := flow.Trace{Derived: true, Enter: declaredIn(p.Pkg)}
	for i, arg := range flow.ArgumentsOf(call) {
		fillsSlot := isServerCall && !p.Strict && requiresMiddleware(p, call, i)
		if !fillsSlot && slices.ContainsFunc(trace.Origins(arg), isMiddleware) {
			return true
		}
	}
	return false
}

// requiresMiddleware reports whether a function has a parameter for one piece of middleware, such as
// authentication. It then sets up the stack itself, and its callers have no choice but to fill that slot.
func requiresMiddleware(p *rule.Pass, call source.Call, param int) bool {
	signature := signatureOf(call.FuncType())
	hasParam := signature != nil && param < signature.Params().Len()
	return hasParam && isMiddlewareType(p.Program, signature.Params().At(param).Type())
}

// isMiddleware goes by the type, and for a library's by the name.
func isMiddleware(v flow.Value) bool {
	if isMiddlewareType(v.File.Package.Program, v.File.TypeOf(v.Expr)) {
		return true
	}
	symbol := namedBy(v)
	isTransport := symbol.Kind() == catalog.HTTP || symbol.Kind() == catalog.RPC
	isNamedSo := words.ContainsAny(symbol.Path, "middleware", "cors") || strings.Contains(symbol.Name, "Interceptor")
	return isTransport && isNamedSo && !words.StartsWith(symbol.Name, "Get")
}

// namedBy returns what a value names or, for a call, its callee.
func namedBy(v flow.Value) source.Symbol {
	if call, ok := v.Call(); ok {
		return call.Callee
	}
	return v.File.SymbolOf(v.Expr)
}

// middlewareInHelper returns where a function of another package adds middleware to the router that it is given.
// One that also registers routes is a port, which may guard its own, except under strict.
func middlewareInHelper(p *rule.Pass, call source.Call) (use source.Call, found bool) {
	if call.Callee.Package == nil || call.Callee.Package == p.Pkg {
		return use, false
	}
	f := call.File
	isRouter := func(arg ast.Expr) bool { return f.TypeSymbolOf(arg).Role() == catalog.Router }
	index := slices.IndexFunc(call.Expr.Args, isRouter)
	if index < 0 {
		return use, false
	}
	router := flow.At(f, call.Arg(index))
	trace := flow.Trace{Enter: func(fn *source.Func) bool { return fn.File.Authored() }, SkipCallers: true}
	registersRoutes := false
	for _, v := range trace.Uses(router) {
		method, isReceiver := v.Receiver()
		taker, _, isArgument := v.Argument()
		leavesSight := isArgument && (taker.Func() == nil || !taker.Func().File.Authored())
		switch {
		case v.File.Package == p.Pkg:
		case isReceiver && method.Name() == "Use":
			use, found = method, true
		case isReceiver || leavesSight:
			registersRoutes = true
		}
	}
	if !found || p.Strict {
		return use, found
	}
	return use, !registersRoutes && !isGroup(router)
}
