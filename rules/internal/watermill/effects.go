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
			return method{symbol.Owner().Object().Type(), symbol.Name}.bodiesIn(r, r.NamedTypes(symbol.Package))
		}
		if fn := symbol.Func(); fn != nil && !fn.File.IsTestDouble() {
			return []*source.Func{fn}
		}
		return nil
	})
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
		owner := fn.Symbol().Owner().Object()
		holdsClient := owner != nil && r.HasField(owner.Type(), isRemoteClient)
		mayCallUnseen := holdsClient && publish == nil && ClientIn(r, fn) == nil
		all.Remote = all.Remote || mayCallUnseen || searchesOf(r).remote.Reaches(fn)
		if publish != nil && publishesInstead(r, fn, publish) {
			onlyPublishes = true
		}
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

// MaySucceedAfter reports whether the function that makes the first call of a path can then end without an error of its own.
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
		return method{call.Callee.Owner().Object().Type(), call.Callee.Name}.effects(r, s)
	}
	if call.Callee.Known() {
		return Effects{}
	}
	if iface, isAnonymous := types.Unalias(f.TypeOf(call.Receiver())).(*types.Interface); isAnonymous {
		return method{iface, call.Name()}.effects(r, s)
	}
	called := f.Resolve(call.Expr.Fun)
	field, isField := f.ObjectOf(called).(*types.Var)
	if !isField || !field.IsField() {
		return Effects{}
	}
	type key struct {
		service *layout.Service
		field   *types.Var
	}
	return facts.Once(r, key{s, field}, func() Effects { return behindField(r, s, flow.At(f, called)) })
}

// behindField looks at the functions that a service's wiring puts into a field.
func behindField(r *facts.Repo, s *layout.Service, field flow.Value) Effects {
	var funcs []*source.Func
	trace := flow.Trace{Packages: slices.Concat(threedots.CompositionRoots(r, s, true), s.Packages(layout.App))}
	for _, origin := range trace.Origins(field) {
		if symbol := origin.File.SymbolOf(origin.Expr); IsInterfaceMethod(symbol) {
			m := method{symbol.Owner().Object().Type(), symbol.Name}
			funcs = append(funcs, m.bodiesIn(r, m.adapters(r, s))...)
		} else if fn := origin.File.FuncOf(origin.Expr); fn != nil && !IsInner(r, fn.File.Package) {
			funcs = append(funcs, fn)
		}
	}
	return effectsOf(r, funcs)
}

// method is a method of an interface.
type method struct {
	iface types.Type
	name  string
}

func (m method) effects(r *facts.Repo, s *layout.Service) Effects {
	type key struct {
		service *layout.Service
		method  method
	}
	return facts.Once(r, key{s, m}, func() Effects {
		if adapters := m.adapters(r, s); len(adapters) > 0 {
			return effectsOf(r, m.bodiesIn(r, adapters))
		}
		if bus, ok := busesOf(r, s)[m.name]; ok && m.fitsBus(r) {
			return Effects{Publish: &flow.Path{Call: bus}}
		}
		return Effects{}
	})
}

// adapters returns the types of a service, or else of its shared wiring, that implement the interface. Of several,
// those that production code builds count, or all if it builds none.
func (m method) adapters(r *facts.Repo, s *layout.Service) []*types.Named {
	all := r.Implementers(s, m.iface)
	if len(all) == 0 {
		for _, pkg := range sharedWiring(r, s) {
			if pkg.Mentions(m.name) {
				all = append(all, m.implementers(r.NamedTypes(pkg))...)
			}
		}
	}
	if len(all) < 2 {
		return all
	}
	wired := slices.DeleteFunc(slices.Clone(all), func(t *types.Named) bool {
		return !WiredAdapters(r, s)[r.TypeSymbol(t).Path+"."+t.Obj().Name()]
	})
	if len(wired) == 0 {
		return all
	}
	return wired
}

func (m method) implementers(candidates []*types.Named) []*types.Named {
	return slices.DeleteFunc(slices.Clone(candidates), func(t *types.Named) bool {
		return types.IsInterface(t) || !facts.Implements(t, m.iface)
	})
}

func (m method) bodiesIn(r *facts.Repo, candidates []*types.Named) (bodies []*source.Func) {
	for _, t := range m.implementers(candidates) {
		if found := facts.MethodOf(t, t.Obj().Pkg(), m.name); found != nil {
			if fn := r.SymbolFor(found.Origin()).Func(); fn != nil {
				bodies = append(bodies, fn)
			}
		}
	}
	return bodies
}

// fitsBus reports whether a cqrs bus implements the interface with no adapter between.
func (m method) fitsBus(r *facts.Repo) bool {
	iface, ok := m.iface.Underlying().(*types.Interface)
	if !ok || iface.NumMethods() != 1 {
		return false
	}
	params := source.TupleTypes(iface.Method(0).Signature().Params())
	return len(params) == 2 && isContext(r.Program, params[0]) && isAny(params[1])
}

func isAny(t types.Type) bool {
	return t != nil && types.Identical(t, types.NewInterfaceType(nil, nil))
}
