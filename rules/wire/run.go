package wire

import (
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/flow/interp"
)

// run is what Run, or another function that creates a launcher, does outside its hooks.
type run struct {
	fn         *source.Func
	steps      []step
	components []*component
	// appended has all that the launcher was given, or may be given by code that is not read.
	appended []interp.Value
}

// stepKind is in the order of the convention.
type stepKind int

const (
	loadsConfig stepKind = iota
	createsLogger
	buildsComponent
	createsLauncher
	appends
	callsHook
	runsLauncher
)

type step struct {
	kind stepKind
	// stack leads from the run's function, through any helpers, to the call that is the step.
	stack []source.Call
}

func (s step) call() source.Call { return s.stack[len(s.stack)-1] }

// component is a database, cache, storage, worker or server.
type component struct {
	interp.Atom
	kind componentKind
	// constructor is the call in the layer that is nearest to the framework's New.
	constructor source.Call
	// name is the first variable that takes it, or else the constructor's call.
	name string
}

// launcher is any launcher: a run has no use for two.
type launcher struct{ interp.Atom }

func (r *run) has(kind stepKind) bool {
	return slices.ContainsFunc(r.steps, func(s step) bool { return s.kind == kind })
}

// handOver notes values that leave the run, and may be appended elsewhere.
func (r *run) handOver(values []interp.Value) {
	for part := range interp.Within(&interp.List{Items: values}, interp.IsContainer) {
		if componentOf(part) != nil {
			r.appended = append(r.appended, part)
		}
	}
}

func componentOf(value interp.Value) *component {
	if r, ok := value.(*router); ok {
		return r.component
	}
	c, _ := value.(*component)
	return c
}

func (t *tracer) inRun() bool { return t.stage == direct && len(t.inHooks) == 0 }

// step notes the present call. Only the first configuration and the first logger are the service's own.
func (t *tracer) step(kind stepKind) {
	if t.inRun() && (kind > createsLogger || !t.run.has(kind)) {
		t.run.steps = append(t.run.steps, step{kind, slices.Clone(t.walker.Stack)})
	}
}

// construct returns the launcher, component or router that a call makes, or nil.
func (t *tracer) construct(call interp.Call) interp.Value {
	switch fn := call.Func.Symbol; {
	case loadsConfiguration(fn):
		t.step(loadsConfig)
	case buildsLogger(fn):
		t.step(createsLogger)
	case fn.Local() == "New" && fromLauncher(fn):
		t.step(createsLauncher)
		return launcher{}
	case fn.Is(chiPath, "NewRouter", "NewMux"):
		return &router{tree: new(tree)}
	case t.builds(fn) == server:
		return t.newServer(t.newComponent(server), call.Args)
	case t.builds(fn) != "":
		return t.newComponent(t.builds(fn))
	}
	return nil
}

func (t *tracer) newComponent(kind componentKind) *component {
	c := &component{kind: kind}
	for _, call := range slices.Backward(t.walker.Stack) {
		if c.constructor.Expr == nil && t.holds(call.File.Package) {
			c.constructor, c.name = call, source.Brief(call.Expr)
		}
		if targets := call.Targets(); c.constructor.Expr != nil && len(targets) > 0 && !source.IsBlank(targets[0]) {
			c.name = source.Brief(targets[0])
			break
		}
	}
	if t.step(buildsComponent); t.inRun() && c.constructor.Expr != nil {
		t.run.components = append(t.run.components, c)
	}
	return c
}

func (t *tracer) callLauncher(call interp.Call) {
	switch call.Func.Name {
	case "Append":
		t.step(appends)
		t.run.appended = append(t.run.appended, call.Args...)
	case "BeforeStart":
		t.step(callsHook)
		for _, part := range interp.Options(call.Arg(0)) {
			if closure, ok := part.(*interp.Func); ok && closure.Code != nil {
				t.waiting = append(t.waiting, closure)
			}
		}
	case "Run":
		t.step(runsLauncher)
	}
}
