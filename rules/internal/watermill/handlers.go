package watermill

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// Handler is a function that takes in messages.
type Handler struct {
	*source.Func
	Form Form
	// Subscribe is the call that feeds a Loop.
	Subscribe source.Call
	// IsHelper says that it only serves other handlers: it is called by them alone, or relays its message to one.
	IsHelper bool
}

// Form says how a function gets its messages.
type Form int

// The forms.
const (
	noHandler Form = iota
	// Plain has a handler's signature, and is neither middleware nor a function that only sends its message.
	Plain
	// Typed is given to cqrs.New…Handler.
	Typed
	// Decoded is registered through a function of the repository's own that decodes the message for it.
	Decoded
	// Implementing is the Handle of a type that implements a handler interface of cqrs.
	Implementing
	// Loop reads the channel that it gets from Subscribe.
	Loop
)

// IsCertain reports whether the form leaves no doubt. The others are told by looser signs.
func (f Form) IsCertain() bool { return f == Plain || f == Typed }

// Handlers returns the handlers that a package declares.
func Handlers(r *facts.Repo, pkg *source.Package) []Handler {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() (found []Handler) {
		for _, f := range pkg.Reportable() {
			for _, fn := range f.Funcs() {
				if form := formOf(r, fn); form != noHandler && !isMiddleware(r, fn) {
					isHelper := form.IsCertain() && (onlyHandlersCall(r, fn) || onlyRelays(r, fn))
					found = append(found, Handler{Func: fn, Form: form, IsHelper: isHelper})
				}
			}
		}
		if Reaches(r, pkg) {
			found = append(found, loopsIn(r, pkg)...)
		}
		return found
	})
}

func formOf(r *facts.Repo, fn *source.Func) Form {
	switch {
	case TakesMessage(r, fn):
		if isSender(r, fn) {
			return noHandler
		}
		return Plain
	case implementsCQRSHandler(r, fn):
		return Implementing
	}
	return RegistrationOf(r, fn).Form
}

func loopsIn(r *facts.Repo, pkg *source.Package) (loops []Handler) {
	trace := flow.Trace{SkipCallers: true, Enter: func(fn *source.Func) bool { return fn.File.Package == pkg }}
	for _, call := range CallsNamed([]*source.Package{pkg}, "Subscribe") {
		if !call.File.Reportable() || !callsMethod(call, "Subscribe") {
			continue
		}
		for _, use := range trace.Uses(flow.ResultOf(call, 0)) {
			if loop := loopOver(use); loop != nil && !onlyDelivers(r, use.File, loop) {
				loops = append(loops, Handler{Func: use.File.FuncAt(loop), Form: Loop, Subscribe: call})
				break
			}
		}
	}
	return loops
}

// onlyDelivers reports whether a loop leaves its messages to a handler: one that is reported by itself, or
// one that it is given as a callback or reaches by a channel.
func onlyDelivers(r *facts.Repo, f *source.File, loop ast.Node) bool {
	calls := f.CallsIn(loop)
	runsHandler := func(call source.Call) bool { return call.Func() != nil && formOf(r, call.Func()) == Plain }
	if slices.ContainsFunc(calls, runsHandler) {
		return true
	}
	sends := len(slices.Collect(source.Nodes[*ast.SendStmt](loop))) > 0
	return (sends || slices.ContainsFunc(calls, RunsCallback)) && !doesWork(r, calls)
}

// doesWork reports whether one of the calls runs a command or a query, or writes to a repository.
func doesWork(r *facts.Repo, calls []source.Call) bool {
	return slices.ContainsFunc(calls, func(call source.Call) bool {
		return (call.Name() == "Handle" && IsInner(r, call.Callee.Package)) || r.Writes(call)
	})
}

// loopOver returns the loop that ranges over a channel or receives from it here, or nil.
func loopOver(channel flow.Value) ast.Node {
	switch parent := channel.File.Parent(channel.Expr).(type) {
	case *ast.RangeStmt:
		return parent
	case *ast.UnaryExpr:
		if parent.Op == token.ARROW {
			return flow.LoopAround(channel.File, parent)
		}
	}
	return nil
}

// TakesMessage reports whether fn has the signature of a handler.
func TakesMessage(r *facts.Repo, fn *source.Func) bool {
	params := fn.Type.Params.List
	if len(params) == 0 || len(params) > 2 || fn.Type.Results == nil {
		return false
	}
	name := source.NameIn(params[len(params)-1].Type)
	if name == nil || !messageNames(r, fn.File.Package)[name.Name] {
		return false
	}
	return isHandlerSignature(r.Program, source.TypesOf(fn.Params()), source.TypesOf(fn.Results()))
}

// messageNames returns the names under which a package may know message.Message, which spares the types of
// functions that take something else.
func messageNames(r *facts.Repo, pkg *source.Package) map[string]bool {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() map[string]bool {
		if !Reaches(r, pkg) {
			return nil
		}
		names := map[string]bool{"Message": true}
		for _, imported := range importedReaching(r, pkg) {
			maps.Copy(names, messageNames(r, imported))
		}
		for _, f := range flow.FilesMentioning([]*source.Package{pkg}, slices.Collect(maps.Keys(names))...) {
			for _, decl := range source.Declarations(f.Outline()) {
				if spec, isType := decl.Node.(*ast.TypeSpec); isType && spec.Assign.IsValid() {
					names[decl.Name] = true
				}
			}
		}
		return names
	})
}

func isHandlerSignature(program *source.Program, params, results []types.Type) bool {
	if len(params) == 2 && isContext(program, params[0]) {
		params = params[1:]
	}
	if len(results) == 2 && isMessages(program, results[0]) {
		results = results[1:]
	}
	takesMessage := len(params) == 1 && isMessage(program, params[0])
	return takesMessage && len(results) == 1 && source.IsError(results[0])
}

// IsHandlerFunc reports whether a type is one of Watermill's two for a handler.
func IsHandlerFunc(t source.Symbol) bool {
	return t.Is(MessagePath, "HandlerFunc", "NoPublishHandlerFunc")
}

// IsHandlerType reports whether t is that of a handler, or of a callback for an event of any type.
func IsHandlerType(program *source.Program, t types.Type) bool {
	if symbol := program.TypeSymbol(t); threedots.FromWatermill(symbol) {
		isOfCQRS := symbol.In(CQRSPath) && strings.HasSuffix(symbol.Name, "Handler")
		return isOfCQRS || IsHandlerFunc(symbol)
	}
	signature := SignatureOf(program, t)
	if signature == nil {
		return false
	}
	params := source.TupleTypes(signature.Params())
	isGeneric := slices.ContainsFunc(params, func(param types.Type) bool {
		_, ok := ElementOf(param).(*types.TypeParam)
		return ok
	})
	return isGeneric || isHandlerSignature(program, params, source.TupleTypes(signature.Results()))
}

// implementsCQRSHandler reports whether fn is the Handle of a type that implements a handler interface of cqrs.
func implementsCQRSHandler(r *facts.Repo, fn *source.Func) bool {
	if fn.Name == nil || fn.Name.Name != "Handle" {
		return false
	}
	handle := fn.Symbol()
	hasMethod := func(name string) bool {
		return handle.Package.Mentions(name) && handle.Package.Declares(handle.Receiver+"."+name)
	}
	makesEvents := hasMethod("NewEvent") || hasMethod("NewCommand")
	return makesEvents && takesAnyEvent(r.Program, source.TypesOf(fn.Params()))
}

// isMiddleware reports whether fn is a literal in a function that takes and returns a handler,
// or a method that passes its message on to the handler that its type wraps, as a function or as an interface.
func isMiddleware(r *facts.Repo, fn *source.Func) bool {
	isHandlerParam := func(param source.Param) bool { return IsHandlerType(r.Program, param.Type) }
	for outer := fn.Outer; outer != nil; outer = outer.Outer {
		if slices.ContainsFunc(outer.Params(), isHandlerParam) && slices.ContainsFunc(outer.Results(), isHandlerParam) {
			return true
		}
	}
	method := fn.Symbol()
	return method.Receiver != "" && slices.ContainsFunc(fn.Calls(), func(call source.Call) bool {
		if call.Name() == method.Name && IsInterfaceMethod(call.Callee) {
			next := call.Callee.Owner()
			return !IsInner(r, next.Package) && facts.Implements(method.Owner().Type(), next.Type())
		}
		field, ok := fn.File.ObjectOf(call.Expr.Fun).(*types.Var)
		return ok && field.IsField() && IsHandlerType(r.Program, field.Type())
	})
}

// Registration says that a package makes a handler of a function that takes an event in place of a message.
type Registration struct {
	Handler *source.Func
	By      *source.Package
	// Form is Typed or Decoded.
	Form Form
}

// RegistrationOf returns how a function is made a handler, or the zero value.
func RegistrationOf(r *facts.Repo, fn *source.Func) Registration {
	if fn.Type.Params.NumFields() != 2 {
		return Registration{}
	}
	pkg := fn.File.Package
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() map[*source.Func]Registration {
		all := make(map[*source.Func]Registration)
		for _, other := range Neighbours(r, pkg) {
			for _, registration := range Registrations(r, other) {
				all[registration.Handler] = registration
			}
		}
		return all
	})[fn]
}

// Registrations returns those that a package makes, wherever the functions are declared.
func Registrations(r *facts.Repo, pkg *source.Package) []Registration {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() (found []Registration) {
		if !Reaches(r, pkg) {
			return nil
		}
		for _, call := range CallsNamed([]*source.Package{pkg}, slices.Concat(cqrsConstructors, routerMethods)...) {
			form, given := registeredBy(call)
			for _, origin := range (flow.Trace{}).Origins(flow.At(call.File, given)) {
				if fn := origin.File.FuncOf(origin.Expr); fn != nil {
					found = append(found, Registration{fn, pkg, form})
				}
			}
		}
		return found
	})
}

var (
	cqrsConstructors = []string{"NewEventHandler", "NewGroupEventHandler", "NewCommandHandler"}
	routerMethods    = []string{"AddHandler", "AddNoPublisherHandler", "AddConsumerHandler"}
)

// registeredBy returns the function for events that a call registers, or nil.
func registeredBy(call source.Call) (Form, ast.Expr) {
	if call.Callee.Is(CQRSPath, cqrsConstructors...) {
		return Typed, lastArg(call)
	}
	if call.Callee.Owner().Is(MessagePath, "Router") && slices.Contains(routerMethods, call.Name()) {
		if decoder, ok := call.File.CallOf(lastArg(call)); ok && decoder.Callee.Package != nil {
			return Decoded, lastArg(decoder)
		}
	}
	return noHandler, nil
}

func lastArg(call source.Call) ast.Expr { return call.Arg(len(call.Expr.Args) - 1) }

// onlyHandlersCall reports whether fn is used, and only by being called from handlers or their helpers.
func onlyHandlersCall(r *facts.Repo, fn *source.Func) bool {
	isInHandler := func(user *source.Func) bool {
		for ; user != nil; user = user.Outer {
			if TakesMessage(r, user) || RegistrationOf(r, user).Form == Typed {
				return true
			}
		}
		return false
	}
	isCall := func(ref flow.Reference) bool {
		_, ok := ref.Call()
		return ok
	}
	if flow.OnlyServes(fn, isInHandler, isCall, Neighbours(r, fn.File.Package)...) {
		return true
	}
	// Middleware reaches a method through an interface, as it does an inbox that tells duplicates.
	references := referencesTo(r, fn)
	return len(references) > 0 && !slices.ContainsFunc(references, func(ref flow.Reference) bool {
		user := ref.File.FuncAt(ref.Expr)
		return !isCall(ref) || user == fn || !isInHandler(user)
	})
}

// onlyRelays reports whether fn leaves its message to a handler that it is given, and does no work of its own.
func onlyRelays(r *facts.Repo, fn *source.Func) bool {
	relays := func(call source.Call) bool {
		next, given := fn.File.ObjectOf(call.Expr.Fun), fn.File.ObjectOf(lastArg(call))
		if next == nil || given == nil || fn.ParamIndex(given) < 0 {
			return false
		}
		onInterface := IsInterfaceMethod(call.Callee) && !IsInner(r, call.Callee.Package)
		return (RunsCallback(call) || onInterface) && IsHandlerType(r.Program, next.Type())
	}
	calls := fn.Calls()
	return slices.ContainsFunc(calls, relays) && !doesWork(r, calls) && !slices.ContainsFunc(calls, CallsClient)
}
