package threedots

import (
	"go/ast"
	"slices"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/rule"
)

// AddStop returns the edit that stops a component in a new step at an index, or nil.
func AddStop(u *UnifiedServer, c Component, index int) *rule.Edit {
	if !isWrittenOut(u) || !declares(u, "Stop") {
		return nil
	}
	return rule.NewEdit(u.Plan.File, insertArgument(u.Plan, index, stopCall(u, c)+","))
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
	if !declares(u, "Stop") || !declares(u, "OnShutdown") {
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
	return !u.Opaque && slices.EqualFunc(u.Steps, u.Plan.Expr.Args, func(s Step, arg ast.Expr) bool { return s.Call.Expr == arg })
}

// declares takes an outside server package at its shape.
func declares(u *UnifiedServer, name string) bool {
	return u.New.Callee.Package == nil || u.New.Callee.Member(name).Object() != nil
}

func qualifier(u *UnifiedServer) string { return strings.TrimSuffix(u.New.String(), "New") }

func stopCall(u *UnifiedServer, components ...Component) string {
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
