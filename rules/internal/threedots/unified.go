package threedots

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// UnifiedServer is a call of server.New with named components and a plan for stopping them.
type UnifiedServer struct {
	New        source.Call
	Components []Component
	// Plan is the OnShutdown call, or the zero value.
	Plan  source.Call
	Steps []Step
	// Opaque means that some option or step is computed, so that nothing can be said about what is missing.
	Opaque bool
}

// Component is a With…("name", …) option.
type Component struct {
	Name string
	Call source.Call
}

// Step is an argument of OnShutdown.
type Step struct {
	Call source.Call
	// Stops lists the components that a Stop names. It is empty for a StopFunc.
	Stops []string
}

// IsConsumer reports whether the component is a Watermill router.
func (c Component) IsConsumer() bool { return strings.HasPrefix(c.Call.Name(), "WithWatermill") }

// IsServer reports whether the component's option is named for something that takes requests.
func (c Component) IsServer() bool {
	name := strings.ToLower(c.Call.Name())
	return !c.IsConsumer() && words.ContainsAny(name, "http", "rpc", "server", "gateway", "api", "graphql", "socket")
}

// StepOf returns the index of the first step that stops a component, or -1.
func (u *UnifiedServer) StepOf(name string) int {
	return slices.IndexFunc(u.Steps, func(s Step) bool { return slices.Contains(s.Stops, name) })
}

// LastStop returns the index of the last step that stops components, or -1.
func (u *UnifiedServer) LastStop() int {
	for i, step := range slices.Backward(u.Steps) {
		if len(step.Stops) > 0 {
			return i
		}
	}
	return -1
}

// lastAtWork returns the last name in a Stop, and its step, of a component that may use the application.
// The step is -1 if there is none. A component that is given only plain values, such as an address, cannot.
func (u *UnifiedServer) lastAtWork() (name string, step int) {
	isIdle := func(c Component) bool { return !slices.ContainsFunc(flow.ArgumentsOf(c.Call), mayBeHandler) }
	for i, s := range slices.Backward(u.Steps) {
		for _, stopped := range s.Stops {
			if !slices.ContainsFunc(u.Components, func(c Component) bool { return c.Name == stopped && isIdle(c) }) {
				return stopped, i
			}
		}
	}
	return "", -1
}

// Unknown returns the names in a step that no component has.
func (u *UnifiedServer) Unknown(step Step) []string {
	return slices.DeleteFunc(slices.Clone(step.Stops), func(name string) bool {
		return u.Opaque || slices.ContainsFunc(u.Components, func(c Component) bool { return c.Name == name })
	})
}

// Unstopped returns the components that the plan omits. A misspelt Stop was probably meant for one,
// so then there are none.
func (u *UnifiedServer) Unstopped() []Component {
	misspelt := slices.ContainsFunc(u.Steps, func(s Step) bool { return len(u.Unknown(s)) > 0 })
	if u.Opaque || u.Plan.Expr == nil || misspelt {
		return nil
	}
	return u.omitted()
}

func (u *UnifiedServer) omitted() []Component {
	return slices.DeleteFunc(slices.Clone(u.Components), func(c Component) bool { return u.StepOf(c.Name) >= 0 })
}

// LeftOver returns the component that a step's stale name must mean: the plan has one name that no
// component has, and omits one component.
func (u *UnifiedServer) LeftOver() (Component, bool) {
	stale := 0
	for _, step := range u.Steps {
		stale += len(u.Unknown(step))
	}
	omitted := u.omitted()
	if stale != 1 || len(omitted) != 1 {
		return Component{}, false
	}
	return omitted[0], true
}

// UnifiedServers returns the unified servers of a package. They are known by their shape, so the server
// package may live anywhere.
func UnifiedServers(r *facts.Repo, pkg *source.Package) []*UnifiedServer {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() (servers []*UnifiedServer) {
		for _, f := range pkg.Files() {
			if !f.Authored() || !f.Mentions("New") || f.FirstImport(isServerImport) == nil {
				continue
			}
			for _, call := range f.Calls() {
				if u := readUnifiedServer(call); u != nil {
					servers = append(servers, u)
				}
			}
		}
		return servers
	})
}

func readUnifiedServer(call source.Call) *UnifiedServer {
	if call.Callee.Local() != "New" || call.Callee.PackageName() != "server" || call.Callee.Kind() != "" {
		return nil
	}
	args, known := flow.Args(call)
	u := &UnifiedServer{New: call, Opaque: !known}
	if u.Opaque {
		return u
	}
	var options []source.Call
	for _, arg := range args {
		option, ok := callBehind(call.File, arg)
		switch {
		case !ok || option.Callee.Path != call.Callee.Path:
			u.Opaque = true
		case option.Name() == "OnShutdown":
			u.readPlan(option)
		case mayHidePlan(option):
			u.Opaque = true
		case words.StartsWith(option.Name(), "With") && option.Arg(0) != nil:
			options = append(options, option)
		}
	}
	for _, option := range options {
		u.readOption(option)
	}
	mayHideComponents := u.Opaque && call.Expr.Ellipsis.IsValid()
	if len(u.Components) == 0 && u.Plan.Expr == nil && !mayHideComponents {
		return nil
	}
	return u
}

// mayHidePlan reports whether an option of the server package may bring an OnShutdown of its own.
func mayHidePlan(option source.Call) bool {
	if option.Callee.Package == nil {
		return !words.StartsWith(option.Name(), "With")
	}
	return flow.Makes(option.Func(), func(call source.Call) bool { return call.Name() == "OnShutdown" })
}

// readOption tells a component from a setting such as WithAddr(":80"). Where only plain values
// follow the name, it takes a plan to show that this server has named components at all.
func (u *UnifiedServer) readOption(option source.Call) {
	f, second := option.File, option.Arg(1)
	name, isConstant := constantString(f, option.Arg(0))
	takesHandler := second != nil && mayBeHandler(flow.At(f, second))
	mayBeNamed := second != nil && u.Plan.Expr != nil
	if !isConstant {
		u.Opaque = u.Opaque || takesHandler
	} else if takesHandler || mayBeNamed || u.StepOf(name) >= 0 {
		u.Components = append(u.Components, Component{name, option})
	}
}

func mayBeHandler(arg flow.Value) bool {
	return arg.File.IsNil(arg.Expr) || !isPlain(types.Default(arg.File.TypeOf(arg.Expr)))
}

func constantString(f *source.File, expr ast.Expr) (string, bool) {
	return f.StringValue(f.Resolve(expr))
}

// callBehind returns the call that makes an option or a step: as it stands, in a variable, or as the one
// result of a helper of the same package.
func callBehind(f *source.File, expr ast.Expr) (source.Call, bool) {
	call, ok := f.CallOf(expr)
	if !ok || !staysInPackage(call) {
		return call, ok
	}
	helper := call.Func()
	if returns := helper.Returns(); len(returns) == 1 && len(returns[0].Results) == 1 {
		return helper.File.CallOf(returns[0].Results[0])
	}
	return source.Call{}, false
}

func (u *UnifiedServer) readPlan(plan source.Call) {
	u.Plan = plan
	args, known := flow.Args(plan)
	if !known {
		u.Opaque = true
		return
	}
	for _, arg := range args {
		call, ok := callBehind(plan.File, arg)
		switch {
		case !ok || call.Callee.Path != plan.Callee.Path:
			u.Opaque = true
		case call.Callee.Name == "Stop":
			u.readStop(call)
		case strings.HasPrefix(call.Callee.Name, "StopFunc"):
			u.Steps = append(u.Steps, Step{Call: call})
		default:
			u.Opaque = true
		}
	}
}

func (u *UnifiedServer) readStop(stop source.Call) {
	step := Step{Call: stop}
	for _, arg := range stop.Expr.Args {
		if name, isConstant := constantString(stop.File, arg); isConstant {
			step.Stops = append(step.Stops, name)
		} else {
			u.Opaque = true
		}
	}
	u.Steps = append(u.Steps, step)
}

// CallsUnifiedServer reports whether any package of the repository does.
func CallsUnifiedServer(r *facts.Repo) bool {
	type key struct{}
	return facts.Once(r, key{}, func() bool {
		// Layers start no server, and are most of a repository.
		candidates := slices.DeleteFunc(slices.Clone(r.Packages), func(pkg *source.Package) bool {
			layer := r.Layout.PlaceByPath(pkg.Dir).Layer
			return facts.IsInnerLayer(layer) || facts.IsAdapterLayer(layer)
		})
		source.ReadAhead(candidates)
		hasOne := func(pkg *source.Package) bool { return len(UnifiedServers(r, pkg)) > 0 }
		return slices.ContainsFunc(candidates, hasOne)
	})
}

// EarlyCleanups returns the indexes of the steps that run an application's cleanup before a later
// Stop: those of services that publish, or the others.
func EarlyCleanups(r *facts.Repo, u *UnifiedServer, publishing bool) (early []int) {
	_, last := u.lastAtWork()
	for i, step := range u.Steps[:max(last, 0)] {
		runs, publishes := false, false
		for _, c := range Cleanups(r, u.New.File.Package) {
			if slices.ContainsFunc(step.Call.Expr.Args, c.closes) {
				runs, publishes = true, publishes || wiresPublishingService(r, c.Call.Callee.Package)
			}
		}
		if runs && publishes == publishing {
			early = append(early, i)
		}
	}
	return early
}

// wiresPublishingService reports whether a service of a composition root publishes through Watermill.
func wiresPublishingService(r *facts.Repo, root *source.Package) bool {
	publishes := func(call source.Call) bool {
		return (FromWatermill(call.Callee) && call.Name() == "Publish") || Creates(r, call, catalog.Publisher)
	}
	hasPublishing := func(f *source.File) bool {
		return f.Authored() && f.Contains("Publish") && slices.ContainsFunc(f.Calls(), publishes)
	}
	return slices.ContainsFunc(ServicesOf(r, root), func(s *layout.Service) bool {
		packages := slices.Concat(CompositionRoots(r, s, false), s.Packages(layout.Adapters, layout.App, layout.Ports))
		return slices.ContainsFunc(packages, func(pkg *source.Package) bool { return pkg.AnyFile(hasPublishing) })
	})
}

// EarlyCleanupFinding words one of EarlyCleanups for ARCH-08 or WM-08. The consequence completes "…, so".
func EarlyCleanupFinding(u *UnifiedServer, index int, consequence string) rule.Finding {
	step := u.Steps[index]
	component, last := u.lastAtWork()
	var edit *rule.Edit
	if doesOneThing(step) {
		edit = moveStep(u, index, last+1)
	}
	return rule.Finding{
		At: step.Call.Pos(), Kind: "early cleanup", Edit: edit,
		Message: fmt.Sprintf("The application's cleanup runs while `%s` is still at work, so %s.", component, consequence),
		Fix:     fmt.Sprintf("Move this `%s` behind the `Stop` of `%s`.", step.Call.Name(), component),
		Related: []rule.Related{{At: u.Steps[last].Call.Pos(), Message: "stopped only here"}},
	}
}

// doesOneThing reports whether a StopFunc runs one call, so that moving it takes no other work along.
func doesOneThing(step Step) bool {
	f, arg := step.Call.File, step.Call.Arg(0)
	if fn := f.FuncOf(arg); fn != nil {
		return len(fn.Calls()) == 1
	}
	return f.KindOf(arg) != 0
}
