package rule

import (
	"fmt"
	"go/ast"
	"slices"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
)

// The findings below are shared by an ARCH rule and a WM rule, which split them by whether Watermill is involved.

// LeakFinding words a resource that the cleanup does not release. The consequence completes "…, so".
func LeakFinding(leak facts.Leak, consequence string) Finding {
	opening, constructor := leak.Opening.String(), leak.Constructor.Name.Name
	var fault string
	fix := fmt.Sprintf("Call %s in the cleanup that `%s` returns.", leak.Release, constructor)
	switch leak.Cause {
	case facts.NoCleanup:
		fault = fmt.Sprintf("`%s` returns no cleanup for what `%s` opens", constructor, opening)
		fix = fmt.Sprintf("Let `%s` also return a `func()` that calls %s, and defer that in the entry point.", constructor, leak.Release)
	case facts.LeftOut:
		fault = fmt.Sprintf("The cleanup of `%s` leaves out what `%s` opens", constructor, opening)
	case facts.Discarded:
		fault = fmt.Sprintf("The close function from `%s` is discarded", opening)
		fix = fmt.Sprintf("Keep it in a variable, and call it in the cleanup that `%s` returns.", constructor)
	case facts.Overwritten:
		fault = fmt.Sprintf("%s, the close function from `%s`, is overwritten before anything calls it", leak.Release, opening)
		fix = fmt.Sprintf("Give each close function a variable of its own, and call them all in the cleanup that `%s` returns.", constructor)
	case facts.ClosedOnTheSpot:
		fault, consequence = fmt.Sprintf("What `%s` opens is closed by a `defer` in the same function", opening), "the application gets it closed"
		fix = fmt.Sprintf("Remove the `defer`, and call %s in the cleanup that `%s` returns.", leak.Release, constructor)
	}
	return Finding{
		At: leak.Opening.Pos(), Clause: "leak", Subject: leak.Opening.Callee, Message: fault + ", so " + consequence + ".", Fix: fix,
		Related: []Related{{leak.Constructor.Pos(), "the constructor whose cleanup should release it"}},
	}
}

// EarlyCleanupFinding words a shutdown step that runs the cleanup before a later Stop.
func EarlyCleanupFinding(u *facts.UnifiedServer, index int, consequence string) Finding {
	step, last := u.Steps[index], u.Steps[u.LastStop()]
	finding := Finding{
		At: step.Call.Pos(), Clause: "early cleanup",
		Message: fmt.Sprintf("The application's cleanup runs while %s is still at work, so %s.", List(last.Stops[0]), consequence),
		Fix:     fmt.Sprintf("Move this `%s` behind the last `Stop`.", step.Call.Name()),
		Related: []Related{{last.Call.Pos(), "stopped only here"}},
	}
	if isWrittenOut(u) {
		removal, text := removeArgument(u.Plan, index)
		finding.Edit = NewEdit(u.Plan.File, removal, insertArgument(u.Plan, u.LastStop()+1, text))
	}
	return finding
}

// AddStop returns the edit that stops a component in a new step at an index, or nil.
func AddStop(u *facts.UnifiedServer, c facts.Component, index int) *Edit {
	if !isWrittenOut(u) || !declares(u, "Stop") {
		return nil
	}
	return NewEdit(u.Plan.File, insertArgument(u.Plan, index, stopCall(u, c)+","))
}

// AddPlan returns the edit that gives a server an OnShutdown, consumers first, or nil.
func AddPlan(u *facts.UnifiedServer) *Edit {
	var consumers, others []facts.Component
	for _, c := range u.Components {
		if c.IsConsumer() {
			consumers = append(consumers, c)
		} else {
			others = append(others, c)
		}
	}
	if !declares(u, "Stop") || !declares(u, "OnShutdown") {
		return nil
	}
	var steps []string
	for _, group := range [][]facts.Component{consumers, others} {
		if len(group) > 0 {
			steps = append(steps, stopCall(u, group...))
		}
	}
	plan := qualifier(u) + "OnShutdown(" + strings.Join(steps, ", ") + "),"
	return NewEdit(u.New.File, insertArgument(u.New, len(u.New.Expr.Args), plan))
}

// isWrittenOut reports whether the steps are the arguments of one OnShutdown, so that editing those is certain.
func isWrittenOut(u *facts.UnifiedServer) bool {
	return !u.Opaque && slices.EqualFunc(u.Steps, u.Plan.Expr.Args, func(s facts.Step, arg ast.Expr) bool { return s.Call.Expr == arg })
}

// declares takes an outside server package at its shape.
func declares(u *facts.UnifiedServer, name string) bool {
	return u.New.Callee.Package == nil || u.New.Callee.Member(name).Object() != nil
}

func qualifier(u *facts.UnifiedServer) string { return strings.TrimSuffix(u.New.String(), "New") }

func stopCall(u *facts.UnifiedServer, components ...facts.Component) string {
	var names []string
	for _, c := range components {
		name := strconv.Quote(c.Name)
		if arg := c.Call.Arg(0); c.Call.File.SymbolOf(arg).Known() {
			name = c.Call.File.Text(arg) // keep the constant
		}
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return qualifier(u) + "Stop(" + strings.Join(names, ", ") + ")"
}
