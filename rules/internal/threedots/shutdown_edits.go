package threedots

import (
	"go/ast"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// AddStop returns the edit that stops a component in a new step at an index, or nil.
func AddStop(u *UnifiedServer, c Component, index int) *rule.Edit {
	if !isWrittenOut(u) || !ServerDeclares(u.New.Callee, "Stop") || !isAlwaysThere(u, c) {
		return nil
	}
	return rule.NewEdit(u.Plan.File, insertArgument(u.Plan, index, stopCall(u, c)+","))
}

// StopFirst returns the edit that moves a consumer's step before those of all servers. It is nil
// where that would take along a component that is no consumer.
func StopFirst(u *UnifiedServer, consumer Component) *rule.Edit {
	from := u.StepOf(consumer.Name)
	to := from
	for _, c := range u.Components {
		step := u.StepOf(c.Name)
		if step == from && !c.IsConsumer() {
			return nil
		}
		if step >= 0 && c.IsServer() {
			to = min(to, step)
		}
	}
	if to == from {
		return nil
	}
	return moveStep(u, from, to)
}

// moveStep returns the edit that puts a step before the one at an index, or nil.
func moveStep(u *UnifiedServer, from, to int) *rule.Edit {
	if !isWrittenOut(u) {
		return nil
	}
	removal, text := removeArgument(u.Plan, from)
	return rule.NewEdit(u.Plan.File, removal, insertArgument(u.Plan, to, text))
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

// CorrectName returns the edit that puts the component that is left over in place of a step's stale name, or nil.
func CorrectName(u *UnifiedServer, index int) *rule.Edit {
	c, ok := u.LeftOver()
	step := u.Steps[index]
	if !ok || step.Call.File != u.New.File || u.Plan.File != u.New.File {
		return nil
	}
	if !isAlwaysThere(u, c) || !isInOrderAt(u, c, index) {
		return nil
	}
	stale := slices.Index(step.Stops, u.Unknown(step)[0])
	arg := step.Call.Arg(stale)
	if _, isLiteral := arg.(*ast.BasicLit); !isLiteral {
		return nil // a variable or an import might be left unused
	}
	return rule.NewEdit(u.New.File, rule.Splice{From: arg.Pos(), To: arg.End(), Text: nameOf(u, c)})
}

// isInOrderAt reports whether consumers still stop before servers if a step stops the component.
func isInOrderAt(u *UnifiedServer, c Component, index int) bool {
	return !slices.ContainsFunc(u.Components, func(other Component) bool {
		step := u.StepOf(other.Name)
		if c.IsConsumer() {
			return other.IsServer() && step >= 0 && step <= index
		}
		return other.IsConsumer() && step >= index
	})
}

// isAlwaysThere reports whether a component is added wherever the plan is. To stop one that is not is an error.
func isAlwaysThere(u *UnifiedServer, c Component) bool {
	f := u.New.File
	return c.Call.File == f && source.Encloses(f.Parent(source.Enclosing[ast.Stmt](f, c.Call.Expr)), u.Plan.Expr)
}

// AddPlan returns the edit that gives a server an OnShutdown, consumers first, or nil.
func AddPlan(u *UnifiedServer) *rule.Edit {
	var consumers, others []Component
	for _, c := range u.Components {
		if c.IsConsumer() {
			consumers = append(consumers, c)
		} else {
			others = append(others, c)
		}
	}
	server := u.New.Callee
	if u.New.Expr.Ellipsis.IsValid() || !ServerDeclares(server, "Stop") || !ServerDeclares(server, "OnShutdown") {
		return nil
	}
	var steps []string
	for _, group := range [][]Component{consumers, others} {
		if len(group) > 0 {
			steps = append(steps, stopCall(u, group...))
		}
	}
	plan := qualifier(u) + "OnShutdown(" + strings.Join(steps, ", ") + "),"
	return rule.NewEdit(u.New.File, insertArgument(u.New, len(u.New.Expr.Args), plan))
}

// isWrittenOut reports whether the steps are the arguments of one OnShutdown, so that editing those is certain.
func isWrittenOut(u *UnifiedServer) bool {
	isArgument := func(s Step, arg ast.Expr) bool { return s.Call.Expr == arg }
	if u.Opaque || u.Plan.File != u.New.File || u.Plan.Expr.Ellipsis.IsValid() {
		return false
	}
	return slices.EqualFunc(u.Steps, u.Plan.Expr.Args, isArgument)
}

func qualifier(u *UnifiedServer) string { return strings.TrimSuffix(u.New.String(), "New") }

func stopCall(u *UnifiedServer, components ...Component) string {
	var names []string
	for _, c := range components {
		if name := nameOf(u, c); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return qualifier(u) + "Stop(" + strings.Join(names, ", ") + ")"
}

// nameOf returns a component's name as code: the constant that its option uses, or else a literal.
func nameOf(u *UnifiedServer, c Component) string {
	if arg := c.Call.Arg(0); c.Call.File == u.New.File && u.New.File.SymbolOf(arg).Known() {
		return c.Call.File.Text(arg)
	}
	return strconv.Quote(c.Name)
}

// doesOneThing reports whether a StopFunc runs one call, so that moving it takes no other work along.
func doesOneThing(step Step) bool {
	f := step.Call.File
	fn := f.FuncOf(step.Call.Arg(0))
	if fn == nil {
		_, isVariable := f.ObjectOf(step.Call.Arg(0)).(*types.Var)
		return isVariable
	}
	return len(fn.Calls()) == 1
}
