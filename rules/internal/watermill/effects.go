package watermill

import (
	"cmp"
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// Effects is what an adapter's function does beyond the process.
type Effects struct {
	// Publish leads to a call that sends a message. It is nil if there is none.
	Publish *flow.Path
	// Remote says that it makes a request by HTTP or RPC.
	Remote bool
	// EitherOr says that it has both, and that some runs publish without the request: by a branch, or
	// because the wiring chooses between adapters.
	EitherOr bool
}

// Any reports whether there is any effect.
func (e Effects) Any() bool { return e.Publish != nil || e.Remote }

// searches follow calls through all code outside app and domain.
type searches struct{ publish, remote, client flow.Search }

func searchesOf(r *facts.Repo) *searches {
	type key struct{}
	return facts.Once(r, key{}, func() *searches {
		enter := Helpers(r, func(pkg *source.Package) bool { return !IsInner(r, pkg) })
		return &searches{
			publish: flow.Search{Wanted: SendsMessage, Enter: enter},
			remote:  flow.Search{Wanted: callsRemotely, Enter: enter},
			client:  flow.Search{Wanted: CallsClient, Enter: enter},
		}
	})
}

// Helpers is [flow.Helpers] that also goes from an interface to its implementations in the same package, such as
// decorators, and stays out of gRPC stubs.
func Helpers(r *facts.Repo, accept func(*source.Package) bool) func(source.Call) []*source.Func {
	return func(call source.Call) (helpers []*source.Func) {
		for _, symbol := range flow.Runs(call) {
			if accept(symbol.Package) {
				helpers = append(helpers, Bodies(r, symbol)...)
			}
		}
		return helpers
	}
}

// Bodies returns the function that a symbol of the repository's own names or, for an interface's method, its
// implementations in the same package.
func Bodies(r *facts.Repo, symbol source.Symbol) []*source.Func {
	type key struct{ source.Symbol }
	return facts.Once(r, key{symbol}, func() []*source.Func {
		if isStubMethod(symbol) {
			return nil
		}
		if IsInterfaceMethod(symbol) {
			implementers := facts.ImplementersIn([]*source.Package{symbol.Package}, symbol.Owner().Type())
			return methodsNamed(r, implementers, symbol.Name)
		}
		if fn := symbol.Func(); fn != nil && !fn.File.IsTestDouble() {
			return []*source.Func{fn}
		}
		return nil
	})
}

func methodsNamed(r *facts.Repo, owners []*types.Named, name string) (methods []*source.Func) {
	for _, t := range owners {
		if found := facts.MethodOf(t, t.Obj().Pkg(), name); found != nil {
			if fn := r.SymbolFor(found.Origin()).Func(); fn != nil {
				methods = append(methods, fn)
			}
		}
	}
	return methods
}

// PublishIn returns the way from a function, which may be nil, to a call that sends a message, or nil.
func PublishIn(r *facts.Repo, fn *source.Func) *flow.Path { return searchesOf(r).publish.Shortest(fn) }

// ClientIn returns the way from a function, which may be nil, to a call of a client, or nil.
func ClientIn(r *facts.Repo, fn *source.Func) *flow.Path { return searchesOf(r).client.Shortest(fn) }

func effectsOf(r *facts.Repo, funcs []*source.Func) (all Effects) {
	var onlyPublishes, isDecorated bool
	for _, fn := range funcs {
		publish := PublishIn(r, fn)
		all.Publish = cmp.Or(all.Publish, publish)
		// A method that is seen to do nothing may use its type's client in a way that cannot be followed.
		holdsClient := r.HasField(fn.Symbol().Owner().Type(), isRemoteClient)
		mayCallUnseen := holdsClient && publish == nil && ClientIn(r, fn) == nil
		all.Remote = all.Remote || mayCallUnseen || searchesOf(r).remote.Reaches(fn)
		onlyPublishes = onlyPublishes || (publish != nil && publishesInstead(r, fn, publish))
		isDecorated = isDecorated || delegates(r, fn)
	}
	all.EitherOr = all.Remote && onlyPublishes && !isDecorated
	return all
}

// publishesInstead reports whether a publish excludes every request of its function, and can be all that a
// run does. One that only announces a refusal cannot.
func publishesInstead(r *facts.Repo, fn *source.Func, publish *flow.Path) bool {
	mayRunToo := func(remote *flow.Path) bool { return !publish.Excludes(remote) }
	return !slices.ContainsFunc(searchesOf(r).remote.Paths(fn), mayRunToo) && MaySucceedAfter(publish)
}

// MaySucceedAfter reports whether the function that makes a path's first call can then end with no error of its own.
func MaySucceedAfter(path *flow.Path) bool {
	call := path.Calls()[0]
	fn := call.File.FuncAt(call.Expr)
	return fn.Type.Results == nil || slices.ContainsFunc(fn.Returns(), func(ret *ast.ReturnStmt) bool {
		return source.Encloses(ret, call.Expr) || (flow.MayPrecede(fn.File, call.Expr, ret) && !flow.Fails(fn, ret))
	})
}

// delegates tells the method of a decorator, which calls the same method of the interface that it implements.
func delegates(r *facts.Repo, fn *source.Func) bool {
	return slices.ContainsFunc(fn.Calls(), func(call source.Call) bool {
		return call.Name() == fn.Symbol().Name && IsInner(r, call.Callee.Package)
	})
}

// Behind returns what a service's adapters do for a call on a dependency: a method of an interface, named or not,
// or a function in a field. For any other call it returns the zero value.
func Behind(r *facts.Repo, s *layout.Service, call source.Call) Effects {
	f := call.File
	if IsInterfaceMethod(call.Callee) {
		return behindMethod(r, s, call.Callee.Owner().Type(), call.Name())
	}
	if call.Callee.Known() {
		return Effects{}
	}
	if iface, isAnonymous := types.Unalias(f.TypeOf(call.Receiver())).(*types.Interface); isAnonymous {
		return behindMethod(r, s, iface, call.Name())
	}
	called := f.Resolve(call.Expr.Fun)
	if f.KindOf(called) != types.FieldVar {
		return Effects{}
	}
	type key struct {
		service *layout.Service
		field   types.Object
	}
	return facts.Once(r, key{s, f.ObjectOf(called)}, func() Effects { return behindField(r, s, flow.At(f, called)) })
}

// behindField looks at the functions that a service's wiring puts into a field.
func behindField(r *facts.Repo, s *layout.Service, field flow.Value) Effects {
	var funcs []*source.Func
	trace := flow.Trace{Packages: slices.Concat(threedots.CompositionRoots(r, s, true), s.Packages(layout.App))}
	for _, origin := range trace.Origins(field) {
		if symbol := origin.File.SymbolOf(origin.Expr); IsInterfaceMethod(symbol) {
			funcs = append(funcs, methodsNamed(r, adaptersOf(r, s, symbol.Owner().Type()), symbol.Name)...)
		} else if fn := origin.File.FuncOf(origin.Expr); fn != nil && !IsInner(r, fn.File.Package) {
			funcs = append(funcs, fn)
		}
	}
	return effectsOf(r, funcs)
}

// behindMethod looks at the adapters of an interface or, with none, at a bus that is wired in directly.
func behindMethod(r *facts.Repo, s *layout.Service, iface types.Type, name string) Effects {
	type key struct {
		service *layout.Service
		iface   types.Type
		name    string
	}
	return facts.Once(r, key{s, iface, name}, func() Effects {
		if adapters := adaptersOf(r, s, iface); len(adapters) > 0 {
			return effectsOf(r, methodsNamed(r, adapters, name))
		}
		if bus, ok := busesOf(r, s)[name]; ok && fitsBus(r, iface.Underlying().(*types.Interface)) {
			return Effects{Publish: &flow.Path{Call: bus}}
		}
		return Effects{}
	})
}

func fitsBus(r *facts.Repo, iface *types.Interface) bool {
	return iface.NumMethods() == 1 && takesAnyEvent(r.Program, source.TupleTypes(iface.Method(0).Signature().Params()))
}
