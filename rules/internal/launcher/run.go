package launcher

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/flow/interp"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// Run is what Run, or another function that creates a launcher, does outside its hooks.
type Run struct {
	Func       *source.Func
	Steps      []Step
	components []*Component
	// appended has all that the launcher was given, or may be given by code that is not read.
	appended []interp.Value
}

// StepKind is in the order of the convention.
type StepKind int

// The steps.
const (
	LoadsConfig StepKind = iota
	CreatesLogger
	BuildsComponent
	CreatesLauncher
	Appends
	CallsHook
	RunsLauncher
)

// Step is a call that the convention gives a place in Run.
type Step struct {
	Kind StepKind
	// Stack leads from the run's function, through any helpers, to the call that is the step.
	Stack []source.Call
}

// Call returns the call that is the step.
func (s Step) Call() source.Call { return s.Stack[len(s.Stack)-1] }

// Component is a database, cache, storage, worker or server.
type Component struct {
	interp.Atom
	Kind componentKind
	// Constructor is the call in the layer that is nearest to the framework's New.
	Constructor source.Call
	// Name is the first variable that takes it, or else the constructor's call.
	Name string
}

// launcher is any launcher: a run has no use for two.
type launcher struct{ interp.Atom }

func (r *Run) has(kind StepKind) bool {
	return slices.ContainsFunc(r.Steps, func(s Step) bool { return s.Kind == kind })
}

// Unappended returns the components that the launcher is never given.
func (r *Run) Unappended() []*Component {
	isUnknown := func(value interp.Value) bool { return slices.Contains(interp.Options(value), nil) }
	if slices.ContainsFunc(r.appended, isUnknown) {
		return nil // it may be any of the components
	}
	appended := make(map[*Component]bool)
	for part := range interp.Within(r.appended, isOutsideCode) {
		appended[componentOf(part)] = true
	}
	return slices.DeleteFunc(slices.Clone(r.components), func(c *Component) bool { return appended[c] })
}

// handOver notes values that leave the run, and may be appended elsewhere.
func (r *Run) handOver(values []interp.Value) {
	for part := range interp.Within(values, interp.IsContainer) {
		if componentOf(part) != nil {
			r.appended = append(r.appended, part)
		}
	}
}

func componentOf(value interp.Value) *Component {
	if r, ok := value.(*router); ok {
		return r.component
	}
	c, _ := value.(*Component)
	return c
}

func (m *model) inRun() bool { return m.stage == direct && len(m.inHooks) == 0 }

// step notes the present call. Only the first configuration and the first logger are the service's own.
func (m *model) step(kind StepKind) {
	if m.inRun() && (kind > CreatesLogger || !m.run.has(kind)) {
		m.run.Steps = append(m.run.Steps, Step{kind, slices.Clone(m.walker.Stack)})
	}
}

// construct returns the launcher, component or router that a call makes, or nil.
func (m *model) construct(call interp.Call) interp.Value {
	switch fn := call.Func.Symbol; {
	case loadsConfiguration(fn):
		m.step(LoadsConfig)
	case buildsLogger(fn):
		m.step(CreatesLogger)
	case fn.Local() == "New" && fromLauncher(fn):
		m.step(CreatesLauncher)
		return launcher{}
	case fn.Is(chiPath, "NewRouter", "NewMux"):
		return &router{tree: new(Tree)}
	case fn.Local() == "New" && m.kindOf(fn) == server:
		return m.newServer(m.newComponent(server), call.Args)
	case fn.Local() == "New" && m.kindOf(fn) != "":
		return m.newComponent(m.kindOf(fn))
	}
	return nil
}

func loadsConfiguration(fn source.Symbol) bool {
	if !fn.Known() || fn.Receiver != "" {
		return false
	}
	switch fn.PackageName() {
	case "config", "configs", "conf", "configuration", "settings":
		return words.StartsWith(fn.Name, "Load", "Must", "New", "Read", "Parse", "FromEnv")
	case "env", "envconfig", "cleanenv":
		return words.StartsWith(fn.Name, "Parse", "Process", "MustProcess", "ReadEnv", "ReadConfig")
	default:
		return words.Listed("loadconfig mustloadconfig readconfig loadconfiguration", strings.ToLower(fn.Name))
	}
}

func buildsLogger(fn source.Symbol) bool {
	ofLogger := fn.Kind() == catalog.Logger || words.Listed("logz slog logger logging", fn.PackageName())
	return idiom.IsNewFunc(fn) && ofLogger
}

func (m *model) newComponent(kind componentKind) *Component {
	c := &Component{Kind: kind}
	for _, call := range slices.Backward(m.walker.Stack) {
		if c.Constructor.Expr == nil && m.Contains(call.File.Package) {
			c.Constructor, c.Name = call, source.Brief(call.Expr)
		}
		if targets := call.Targets(); c.Constructor.Expr != nil && len(targets) > 0 && !source.IsBlank(targets[0]) {
			c.Name = source.Brief(targets[0])
			break
		}
	}
	m.step(BuildsComponent)
	if m.inRun() && c.Constructor.Expr != nil {
		m.run.components = append(m.run.components, c)
	}
	return c
}

func (m *model) callLauncher(call interp.Call) {
	switch call.Func.Name {
	case "Append":
		m.step(Appends)
		m.run.appended = append(m.run.appended, call.Args...)
	case "BeforeStart":
		m.step(CallsHook)
		for _, part := range interp.Options(call.Arg(0)) {
			if closure, ok := part.(*interp.Func); ok && closure.Code != nil {
				m.waiting = append(m.waiting, closure)
			}
		}
	case "Run":
		m.step(RunsLauncher)
	}
}
