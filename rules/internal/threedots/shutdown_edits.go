package threedots

import (
	"go/ast"
	"go/token"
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
	server := u.New.Callee
	if u.New.Expr.Ellipsis.IsValid() || !ServerDeclares(server, "Stop") || !ServerDeclares(server, "OnShutdown") {
		return nil
	}
	consumers := slices.DeleteFunc(slices.Clone(u.Components), func(c Component) bool { return !c.IsConsumer() })
	others := slices.DeleteFunc(slices.Clone(u.Components), Component.IsConsumer)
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

// around returns the end of what precedes the arguments from…to of a call, and the start of what follows them.
func around(call source.Call, from, to int) (previous, next token.Pos) {
	previous, next = call.Expr.Lparen+1, call.Expr.Rparen
	if from > 0 {
		previous = call.Arg(from - 1).End()
	}
	if arg := call.Arg(to); arg != nil {
		next = arg.Pos()
	}
	return previous, next
}

// insertArgument puts text, an argument with its comma, at an index. It gets a line of its own
// where the call has a line break there.
func insertArgument(call source.Call, index int, text string) rule.Splice {
	f := call.File
	previous, next := around(call, index, index)
	switch {
	case f.Line(next) > f.Line(previous):
		at := rule.NextLine(f, previous)
		return rule.Splice{From: at, To: at, Text: rule.Indent(f, call.Expr.Lparen) + "\t" + text + "\n"}
	case index > 0:
		return rule.Splice{From: previous, To: previous, Text: ", " + strings.TrimSuffix(text, ",")}
	}
	return rule.Splice{From: next, To: next, Text: text + " "}
}

// removeArgument takes out one of several arguments, and returns it for insertArgument.
// Comments on its own lines go with it.
func removeArgument(call source.Call, index int) (removal rule.Splice, text string) {
	f, arg := call.File, call.Arg(index)
	previous, next := around(call, index, index+1)
	if f.Line(previous) == f.Line(arg.Pos()) || f.Line(next) == f.Line(arg.End()) {
		if call.Arg(index+1) == nil {
			return rule.Splice{From: previous, To: arg.End()}, f.Text(arg) + ","
		}
		return rule.Splice{From: arg.Pos(), To: next}, f.Text(arg) + ","
	}
	removal = rule.Splice{From: rule.NextLine(f, previous), To: rule.NextLine(f, arg.End())}
	return removal, strings.TrimSpace(string(f.Bytes()[f.Offset(removal.From):f.Offset(removal.To)]))
}
