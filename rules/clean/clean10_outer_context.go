package clean

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/cleanarch"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// contextCheck judges the contexts that repositories are given within transactions.
type contextCheck struct {
	*rule.Pass
	// stores finds the calls of repositories and outboxes.
	stores  *flow.Search
	visited map[*source.Func]bool
}

func newContextCheck(p *rule.Pass) contextCheck {
	return contextCheck{Pass: p, visited: make(map[*source.Func]bool), stores: &flow.Search{
		Wanted: func(call source.Call) bool { return cleanarch.CallsRepository(p.Repo, call) || isEvent(p.Repo, call) },
		Enter:  flow.Helpers(func(pkg *source.Package) bool { return pkg == p.Pkg }),
	}}
}

// checkCallbacks judges the closures that take a context and nothing else, since only there does
// a transaction travel in the context.
func (c contextCheck) checkCallbacks(f *source.File) {
	for _, fn := range f.Funcs() {
		if fn.Name != nil || fn.Type.Params.NumFields() != 1 {
			continue
		}
		if name := source.NameIn(fn.Type.Params.List[0].Type); name == nil || name.Name != "Context" {
			continue
		}
		for _, ref := range flow.References(fn) {
			if opener, ok := ref.PassedTo(); ok && idiom.OpensTransaction(opener) {
				c.checkCallback(opener, fn)
			}
		}
	}
}

func (c contextCheck) checkCallback(opener source.Call, callback *source.Func) {
	f := callback.File
	isOuter := func(v flow.Value) bool {
		variable, ok := f.ObjectOf(v.Expr).(*types.Var)
		if !ok || variable.IsField() {
			return false
		}
		declaredInside := callback.Node.Pos() <= variable.Pos() && variable.Pos() < callback.Node.End()
		return !declaredInside && !slices.ContainsFunc(f.Assignments(variable), func(a source.Assignment) bool {
			return source.Encloses(callback.Node, a.Node)
		})
	}
	for _, call := range callsBeforeCommit(callback) {
		if ctx := contextOf(call); cleanarch.DescendsFrom(flow.At(f, ctx), isOuter) && c.stores.LeadsTo(call) {
			reportOuterContext(c.Pass, call, callback.Params()[0].Name, editContext(opener, callback, ctx))
		} else {
			c.checkHelpers(call)
		}
	}
}

// checkHelpers looks for new contexts in the functions that a call in a transaction runs.
func (c contextCheck) checkHelpers(call source.Call) {
	for _, helper := range c.stores.Enter(call) {
		if c.visited[helper] || !c.stores.Reaches(helper) {
			continue
		}
		c.visited[helper] = true
		for _, inner := range callsBeforeCommit(helper) {
			if cleanarch.IsNewContext(flow.At(inner.File, contextOf(inner))) && c.stores.LeadsTo(inner) {
				reportOuterContext(c.Pass, inner, nil, nil)
			}
			c.checkHelpers(inner)
		}
	}
}

// callsBeforeCommit leaves out the calls that a function in a transaction means to outlive it, and
// that therefore need another context: those of a hook such as AfterCommit, or of a goroutine that nothing awaits.
func callsBeforeCommit(fn *source.Func) []source.Call {
	var later []ast.Node
	awaits := flow.Spells(fn.Body, func(name string) bool { return name == "Wait" })
	for node := range source.Nodes[ast.Node](fn.Body) {
		switch node := node.(type) {
		case *ast.GoStmt:
			if !awaits {
				later = append(later, node)
			}
		case *ast.CallExpr:
			if name := source.NameIn(node.Fun); name != nil && isHookName(name.Name) {
				later = append(later, node)
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(fn.Calls()), func(call source.Call) bool {
		return slices.ContainsFunc(later, func(node ast.Node) bool { return source.Encloses(node, call.Expr) })
	})
}

func isHookName(name string) bool {
	return words.ContainsAny(strings.ToLower(name),
		"aftercommit", "oncommit", "postcommit", "commithook", "afterrollback", "onrollback")
}

// contextOf returns the first argument that is a context, or nil.
func contextOf(call source.Call) ast.Expr {
	isContext := func(arg ast.Expr) bool { return idiom.IsContext(call.File, arg) }
	return call.Arg(slices.IndexFunc(call.Expr.Args, isContext))
}

// reportOuterContext takes the name of the callback's context, which is nil where the call cannot see one.
func reportOuterContext(p *rule.Pass, call source.Call, inner *ast.Ident, edit *rule.Edit) {
	fix := fmt.Sprintf("Hand the context that the callback is given on to `%s`.", call)
	if inner != nil && !source.IsBlank(inner) {
		fix = fmt.Sprintf("Pass the callback's `%s` to `%s`.", inner, call)
	}
	p.Report(rule.Finding{
		At: call.Pos(), Kind: "outer context", Subject: call.Callee, Fix: fix, Edit: edit,
		Message: fmt.Sprintf("`%s` is given `%s`, which does not carry the transaction around it, so it runs outside that transaction.",
			call, source.Brief(contextOf(call))),
	})
}

// editContext puts the callback's context in place of the one that it is derived from, which keeps
// values and deadlines. It returns nil for any other context, and for a call that may run after the commit.
func editContext(opener source.Call, callback *source.Func, outer ast.Expr) *rule.Edit {
	f, inner := callback.File, callback.Params()[0].Name
	variable := f.ObjectOf(outer)
	isParent := variable != nil && variable == f.ObjectOf(contextOf(opener))
	if !isParent || inner == nil || source.IsBlank(inner) {
		return nil
	}
	started := source.Enclosing[*ast.GoStmt](f, outer)
	mayRunLater := f.FuncAt(outer) != callback || (started != nil && source.Encloses(callback.Node, started))
	if mayRunLater || isRedefined(callback, inner) {
		return nil
	}
	return rule.NewEdit(f, rule.Splice{From: outer.Pos(), To: outer.End(), Text: inner.Name})
}

// isRedefined reports whether a parameter's name stands for anything else in its function.
func isRedefined(fn *source.Func, param *ast.Ident) bool {
	obj := fn.File.ObjectOf(param)
	for name := range source.Nodes[*ast.Ident](fn.Body) {
		if name.Name == param.Name && fn.File.ObjectOf(name) != obj {
			return true
		}
	}
	return len(fn.File.Assignments(obj)) > 0
}
