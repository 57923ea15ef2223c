package wire

import (
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/flow/interp"
)

// stage says when code runs.
type stage int

const (
	direct stage = iota
	beforeStart
	// sometime is for a callback of code that cannot be read.
	sometime
)

// tracer is the interp.Model of the framework.
type tracer struct {
	*layer
	walker *interp.Walker
	found  *startUp

	run   *run
	stage stage
	// idle is set in a function that nothing can call.
	idle bool
	// migrating is set within a migration that has been noted.
	migrating bool
	inHooks   []*source.Func
	// waiting has the closures that were given to BeforeStart.
	waiting       []*interp.Func
	registrations []registration
}

// traceLayer starts at Run. What that does not lead to is read afterwards, so that a hook is judged before it is wired.
func (t *tracer) traceLayer() {
	for _, pkg := range t.packages {
		for _, name := range []string{publicPathsName, "PublicPaths"} {
			if _, ok := pkg.Symbol().Member(name).Object().(*types.Var); ok {
				t.walker.Global(pkg.Symbol().Member(name))
			}
		}
	}
	for _, isStart := range []func(*source.Func) bool{
		func(fn *source.Func) bool { return fn.Symbol().Local() == "init" },
		func(fn *source.Func) bool { return fn.Symbol().Local() == "Run" && !t.isHook(fn) },
		func(fn *source.Func) bool {
			return fn.Symbol().Receiver == "" && !t.usedWithin(fn) || fn.Name.Name == "Run"
		},
		t.isHook,
	} {
		for _, fn := range t.funcs {
			if !t.walker.Entered(fn) && isStart(fn) {
				t.traceFrom(fn)
			}
		}
	}
	t.found.routes = routesOf(t.registrations)
}

func (t *tracer) traceFrom(fn *source.Func) {
	t.run, t.stage, t.inHooks = &run{fn: fn}, direct, nil
	t.idle = !fn.Name.IsExported() && fn.Name.Name != "init" && !t.usedWithin(fn)
	if t.isHook(fn) {
		t.inHooks = []*source.Func{fn}
	}
	t.run.handOver(t.walker.Start(fn))
	for t.stage, t.inHooks = beforeStart, nil; len(t.waiting) > 0; t.waiting = t.waiting[1:] {
		t.walker.Enter(t.waiting[0])
	}
	if t.run.has(createsLauncher) {
		t.found.runs = append(t.found.runs, t.run)
	}
}

// Reads implements interp.Model.
func (t *tracer) Reads(pkg *source.Package) bool { return t.holds(pkg) }

// Assigned implements interp.Model.
func (t *tracer) Assigned(variable types.Object, value interp.Value) {
	if strings.EqualFold(variable.Name(), publicPathsName) {
		t.declarePublic(t.repo.FileAt(variable.Pos()), value)
	}
}

// Assume implements interp.Model. Only the server itself has the type Server; its groups are chi routers.
func (t *tracer) Assume(typ types.Type) interp.Value {
	switch symbol := t.repo.TypeSymbol(typ); {
	case isLauncher(symbol):
		return launcher{}
	case t.isServer(symbol):
		return t.someServer()
	case isMiddlewareType(typ):
		return someMiddleware{}
	}
	return nil
}

// Call implements interp.Model.
func (t *tracer) Call(call interp.Call) []interp.Value {
	switch receiver := call.Func.Receiver.(type) {
	case launcher:
		t.callLauncher(call)
		return nil
	case *router:
		return []interp.Value{t.callRouter(receiver, call)}
	case *interp.Choice:
		if call.Func.Name == "Use" {
			mayGainMiddleware(receiver)
		}
	}
	if value := t.construct(call); value != nil {
		return []interp.Value{value}
	}
	t.notePublicArguments(call)
	if t.stage == direct && !t.migrating && t.migrates(call) {
		t.found.earlyMigrations = append(t.found.earlyMigrations, migration{call.Site, slices.Clone(t.inHooks)})
		t.migrating = true
		defer func() { t.migrating = false }()
	}
	if t.follows(call) {
		return t.follow(call)
	}
	return t.skip(call)
}

func (t *tracer) follow(call interp.Call) []interp.Value {
	code := call.Func.Code
	if t.isHook(code) {
		t.step(callsHook)
		t.inHooks = append(t.inHooks, code)
		defer func() { t.inHooks = t.inHooks[:len(t.inHooks)-1] }()
	}
	results := t.walker.Enter(call.Func, call.Args...)
	if strings.EqualFold(call.Func.Name, publicPathsName) && len(results) > 0 {
		t.declarePublic(code.File, results[0])
	}
	return results
}

// follows reports whether to read a function. Outside the layer, that is only worth it for one
// that gets or returns something that the rules ask about.
func (t *tracer) follows(call interp.Call) bool {
	code := call.Func.Code
	switch {
	case code == nil || isConventionalMiddleware(call.Func.Name):
		return false
	case code.Name == nil || t.holds(code.File.Package) || hasPart[*router](call.Args) || hasPart[launcher](call.Args):
		return true
	}
	return code.File.Mentions("NewRouter", "NewMux") || slices.ContainsFunc(call.Site.Results(), func(result types.Type) bool {
		symbol := t.repo.TypeSymbol(result)
		return isMiddlewareType(result) || holdsText(result) || isLauncher(symbol) || t.kindOf(symbol) != ""
	})
}

// skip allows for what code that is not read may do with its arguments.
func (t *tracer) skip(call interp.Call) []interp.Value {
	if hasPart[launcher](call.Args) {
		t.run.handOver(call.Args)
	}
	mayGainMiddleware(&interp.List{Items: call.Args})
	around := t.stage
	if around == direct {
		t.stage = sometime
	}
	for _, arg := range call.Args {
		if callback, ok := arg.(*interp.Func); ok && callback.Code != nil && t.holds(callback.Code.File.Package) {
			t.walker.Enter(callback)
		}
	}
	t.stage = around
	if slices.ContainsFunc(call.Site.Results(), func(result types.Type) bool { return t.isServer(t.repo.TypeSymbol(result)) }) {
		return nil // left to Assume
	}
	return call.Unfollowed()
}

// migrates reports whether a call of the layer runs migrations, rather than preparing a function that will.
func (t *tracer) migrates(call interp.Call) bool {
	site := call.Site
	return isMigrationName(call.Func.Name) && t.holds(site.File.Package) && !t.isHook(call.Func.Code) &&
		!slices.ContainsFunc(site.Results(), isFunc) && !goesToBeforeStart(site)
}

func goesToBeforeStart(call source.Call) bool {
	return slices.ContainsFunc(call.File.Calls(), func(outer source.Call) bool {
		return outer.Name() == "BeforeStart" && outer.Arg(0) != nil && call.File.Resolve(outer.Arg(0)) == call.Expr
	})
}

// hasPart reports whether one of the values is a V, or is a list or struct with one.
func hasPart[V interp.Value](values []interp.Value) bool {
	for part := range interp.Within(&interp.List{Items: values}, interp.IsContainer) {
		if _, ok := part.(V); ok {
			return true
		}
	}
	return false
}

func isFunc(t types.Type) bool {
	_, ok := t.Underlying().(*types.Signature)
	return ok
}

func holdsText(t types.Type) bool {
	if slice, ok := t.Underlying().(*types.Slice); ok {
		t = slice.Elem()
	}
	return t.Underlying() == types.Typ[types.String]
}
