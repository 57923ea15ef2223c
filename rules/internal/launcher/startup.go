package launcher

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/flow/interp"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// StartUp is what a wire layer does from Run until the launcher starts its components.
type StartUp struct {
	Runs    []*Run
	servers []*router
	// Routes are in the order of their registration.
	Routes []Route
	public publicRoutes
	// EarlyMigrations run outside every BeforeStart closure.
	EarlyMigrations []Migration
}

// Migration is a call that migrates the database.
type Migration struct {
	Call source.Call
	// Hooks are those that were under way.
	Hooks []*source.Func
}

// StartUp returns nothing for code that takes too long to read, and notes that gap.
func (l *Layer) StartUp() *StartUp {
	type key struct{ *Layer }
	return facts.Once(l.Repo, key{l}, func() *StartUp {
		m := &model{Layer: l, found: new(StartUp), run: new(Run)}
		budget := flow.NewBudget(l.Repo.Program, func() string {
			return fmt.Sprintf("The start-up code in `%s` takes too many steps to follow, "+
				"so its routes, components and their order were not checked.", l.Service.Dir(layout.Wiring))
		})
		m.walker = interp.NewWalker(m, budget)
		m.traceLayer()
		if budget.Exhausted() {
			return new(StartUp)
		}
		return m.found
	})
}

// stage says when code runs.
type stage int

const (
	direct stage = iota
	beforeStart
	// sometime is for a callback of code that cannot be read.
	sometime
)

// model is the interp.Model of the framework.
type model struct {
	*Layer
	walker *interp.Walker
	found  *StartUp

	run   *Run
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
func (m *model) traceLayer() {
	for _, pkg := range m.packages {
		for _, name := range []string{publicPathsName, "PublicPaths"} {
			if _, ok := pkg.Symbol().Member(name).Object().(*types.Var); ok {
				m.walker.Declare(pkg.Symbol().Member(name))
			}
		}
	}
	isInit := func(fn *source.Func) bool { return fn.Symbol().Local() == "init" }
	isRun := func(fn *source.Func) bool { return fn.Symbol().Local() == "Run" && !m.IsHook(fn) }
	isOtherStart := func(fn *source.Func) bool {
		return (fn.Symbol().Receiver == "" && !m.usedWithin(fn)) || fn.Name.Name == "Run"
	}
	for _, isStart := range []func(*source.Func) bool{isInit, isRun, isOtherStart, m.IsHook} {
		for _, fn := range m.funcs {
			if !m.walker.Entered(fn) && isStart(fn) {
				m.traceFrom(fn)
			}
		}
	}
	m.found.Routes = routesOf(m.registrations)
}

func (m *model) traceFrom(fn *source.Func) {
	m.run, m.stage, m.inHooks = &Run{Func: fn}, direct, nil
	m.idle = !fn.Name.IsExported() && fn.Name.Name != "init" && !m.usedWithin(fn)
	if m.IsHook(fn) {
		m.inHooks = []*source.Func{fn}
	}
	m.run.handOver(m.walker.Start(fn))
	m.stage, m.inHooks = beforeStart, nil
	for ; len(m.waiting) > 0; m.waiting = m.waiting[1:] {
		m.walker.Enter(m.waiting[0])
	}
	if m.run.has(CreatesLauncher) {
		m.found.Runs = append(m.found.Runs, m.run)
	}
}

// Reads implements interp.Model.
func (m *model) Reads(pkg *source.Package) bool { return m.Contains(pkg) }

// Assigned implements interp.Model.
func (m *model) Assigned(variable types.Object, value interp.Value) {
	if strings.EqualFold(variable.Name(), publicPathsName) {
		m.declarePublic(m.Repo.FileAt(variable.Pos()), value)
	}
}

// Assume implements interp.Model. Only the server itself has the type Server; its groups are chi routers.
func (m *model) Assume(typ types.Type) interp.Value {
	switch symbol := m.Repo.TypeSymbol(typ); {
	case IsLauncher(symbol):
		return launcher{}
	case m.IsServer(symbol):
		return m.someServer()
	case isMiddlewareType(typ):
		return someMiddleware{}
	}
	return nil
}

// Call implements interp.Model.
func (m *model) Call(call interp.Call) []interp.Value {
	switch receiver := call.Func.Receiver.(type) {
	case launcher:
		m.callLauncher(call)
		return nil
	case *router:
		return []interp.Value{m.callRouter(receiver, call)}
	case *interp.Choice:
		if call.Func.Name == "Use" {
			mayGainMiddleware(receiver)
		}
	}
	if value := m.construct(call); value != nil {
		return []interp.Value{value}
	}
	m.notePublicArguments(call)
	if m.stage == direct && !m.migrating && m.migrates(call) {
		m.found.EarlyMigrations = append(m.found.EarlyMigrations, Migration{call.Site, slices.Clone(m.inHooks)})
		m.migrating = true
		defer func() { m.migrating = false }()
	}
	if m.follows(call) {
		return m.follow(call)
	}
	return m.skip(call)
}

func (m *model) follow(call interp.Call) []interp.Value {
	code := call.Func.Code
	if m.IsHook(code) {
		m.step(CallsHook)
		m.inHooks = append(m.inHooks, code)
		defer func() { m.inHooks = m.inHooks[:len(m.inHooks)-1] }()
	}
	results := m.walker.Enter(call.Func, call.Args...)
	if strings.EqualFold(call.Func.Name, publicPathsName) && len(results) > 0 {
		m.declarePublic(code.File, results[0])
	}
	return results
}

// follows reports whether to read a function. Outside the layer, that is only worth it for one
// that gets or returns something that the rules ask about.
func (m *model) follows(call interp.Call) bool {
	code := call.Func.Code
	switch {
	case code == nil || isConventionalMiddleware(call.Func.Name):
		return false
	case code.Name == nil || m.Contains(code.File.Package):
		return true
	case hasPart[*router](call.Args...) || hasPart[launcher](call.Args...):
		return true
	}
	mayMakeRouter := code.File.FirstImport(func(imp *source.Import) bool { return imp.Symbol().In(chiPath) }) != nil
	return mayMakeRouter || slices.ContainsFunc(call.Site.Results(), func(result types.Type) bool {
		symbol := m.Repo.TypeSymbol(result)
		ofFramework := IsLauncher(symbol) || m.kindOf(symbol) != ""
		return ofFramework || isMiddlewareType(result) || itemType(result) == types.Typ[types.String]
	})
}

// skip allows for what code that is not read may do with its arguments.
func (m *model) skip(call interp.Call) []interp.Value {
	if hasPart[launcher](call.Args...) {
		m.run.handOver(call.Args)
	}
	mayGainMiddleware(call.Args...)
	around := m.stage
	if around == direct {
		m.stage = sometime
	}
	for _, arg := range call.Args {
		if callback, ok := arg.(*interp.Func); ok && callback.Code != nil && m.Contains(callback.Code.File.Package) {
			m.walker.Enter(callback)
		}
	}
	m.stage = around
	isServer := func(result types.Type) bool { return m.IsServer(m.Repo.TypeSymbol(result)) }
	if slices.ContainsFunc(call.Site.Results(), isServer) {
		return nil // left to Assume
	}
	return call.Unfollowed()
}

// migrates reports whether a call of the layer runs migrations, rather than preparing a function that will.
func (m *model) migrates(call interp.Call) bool {
	site := call.Site
	isNamedSo := words.StartsWith(call.Func.Name, "RunMigrations", "runMigrations", "Migrate", "migrate")
	if !isNamedSo || !m.Contains(site.File.Package) || m.IsHook(call.Func.Code) {
		return false
	}
	return !slices.ContainsFunc(site.Results(), isFunc) && !goesToBeforeStart(site)
}

func goesToBeforeStart(call source.Call) bool {
	uses := flow.Trace{SkipCallers: true}.Uses(flow.ResultOf(call, 0))
	return slices.ContainsFunc(uses, func(use flow.Value) bool {
		taker, _, isArgument := use.Argument()
		return isArgument && taker.Name() == "BeforeStart"
	})
}

// hasPart reports whether one of the values is a V, or is a list or struct with one.
func hasPart[V interp.Value](values ...interp.Value) bool {
	return interp.AnyWithin(values, interp.IsContainer, func(part interp.Value) bool {
		_, ok := part.(V)
		return ok
	})
}

func isFunc(t types.Type) bool {
	_, ok := t.Underlying().(*types.Signature)
	return ok
}

// itemType returns the type of a slice's items, and any other type as it is. Both are underlying types.
func itemType(t types.Type) types.Type {
	if slice, ok := t.Underlying().(*types.Slice); ok {
		return slice.Elem().Underlying()
	}
	return t.Underlying()
}
