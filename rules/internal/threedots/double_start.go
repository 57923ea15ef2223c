package threedots

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/source"
)

// DoubleStart is two transports that are started on one path.
type DoubleStart struct{ First, Second source.Call }

// DoubleStartIn returns the first place where a package starts a second transport, or nil.
func DoubleStartIn(r *facts.Repo, pkg *source.Package) *DoubleStart {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() *DoubleStart {
		w := startWalk{summaries: make(map[*source.Func]*source.Call)}
		for _, f := range pkg.Reportable() {
			for _, fn := range f.Funcs() {
				w.firstStart(fn)
			}
		}
		return w.found
	})
}

// startWalk follows the paths through the functions of a package.
type startWalk struct {
	// summaries has a start that each function may make, or nil.
	summaries map[*source.Func]*source.Call
	found     *DoubleStart
}

// started is a start on the path so far, with the comparison under which it was made.
type started struct {
	call  source.Call
	guard guard
}

// guard is a comparison of an expression with a constant.
type guard struct{ expr, value string }

func (g guard) excludes(other guard) bool { return g.expr == other.expr && g.value != other.value }

// route is the state of a walk through one function.
type route struct {
	file  *source.File
	guard guard
	// first collects any start of the function, also on a path that returns.
	first **source.Call
}

func (w *startWalk) firstStart(fn *source.Func) *source.Call {
	first, known := w.summaries[fn]
	if !known {
		w.summaries[fn] = nil
		w.statements(route{file: fn.File, first: &first}, fn.Body.List, nil)
		w.summaries[fn] = first
	}
	return first
}

// statements returns the starts that may lie behind the code after the list. There are none after a return.
func (w *startWalk) statements(r route, list []ast.Stmt, before []started) []started {
	for _, stmt := range list {
		if before = w.statement(r, stmt, before); flow.Leaves(r.file, stmt) {
			return nil
		}
	}
	return before
}

func (w *startWalk) statement(r route, stmt ast.Stmt, before []started) []started {
	switch stmt := stmt.(type) {
	case nil:
		return before
	case *ast.BlockStmt:
		return w.statements(r, stmt.List, before)
	case *ast.LabeledStmt:
		return w.statement(r, stmt.Stmt, before)
	case *ast.ForStmt:
		return w.statement(r, stmt.Body, before)
	case *ast.RangeStmt:
		return w.statement(r, stmt.Body, before)
	case *ast.IfStmt:
		before = w.calls(r, stmt.Cond, w.statement(r, stmt.Init, before))
		return merge(w.statement(r.under(stmt.Cond), stmt.Body, before), w.statement(r, stmt.Else, before))
	case *ast.SwitchStmt:
		return w.clauses(r, stmt.Body, w.statement(r, stmt.Init, before))
	case *ast.TypeSwitchStmt:
		return w.clauses(r, stmt.Body, before)
	case *ast.SelectStmt:
		return w.clauses(r, stmt.Body, before)
	}
	return w.calls(r, stmt, before)
}

func (w *startWalk) clauses(r route, body *ast.BlockStmt, before []started) []started {
	after := before
	for _, clause := range body.List {
		switch clause := clause.(type) {
		case *ast.CaseClause:
			after = merge(after, w.statements(r, clause.Body, before))
		case *ast.CommClause:
			after = merge(after, w.statements(r, clause.Body, before))
		}
	}
	return after
}

func merge(a, b []started) []started {
	return append(slices.Clone(a), slices.DeleteFunc(slices.Clone(b), func(s started) bool {
		return slices.ContainsFunc(a, func(other started) bool { return other.call.Expr == s.call.Expr })
	})...)
}

// under notes a comparison with a constant, so that `if mode == "a"` and `if mode == "b"` exclude each other.
func (r route) under(condition ast.Expr) route {
	if comparison, ok := ast.Unparen(condition).(*ast.BinaryExpr); ok && comparison.Op == token.EQL {
		if value := r.file.Info().Types[comparison.Y].Value; value != nil {
			r.guard = guard{r.file.Text(comparison.X), value.ExactString()}
		}
	}
	return r
}

func (w *startWalk) calls(r route, node ast.Node, before []started) []started {
	for expr := range source.OwnNodes[*ast.CallExpr](node) {
		call := r.file.Call(expr)
		run := []ast.Expr{expr.Fun}
		if name := call.Name(); name == "Go" || name == "Add" { // errgroup, sync.WaitGroup, oklog/run
			run = append(run, expr.Args...)
		}
		if StartsTransport(call) {
			before = w.start(r, call, before)
		}
		for _, function := range run {
			if helper := helperOf(r.file, function); helper != nil && w.firstStart(helper) != nil {
				before = w.start(r, *w.firstStart(helper), before)
			}
		}
	}
	return before
}

func (w *startWalk) start(r route, call source.Call, before []started) []started {
	if *r.first == nil {
		*r.first = &call
	}
	for _, earlier := range before {
		if !r.guard.excludes(earlier.guard) && w.found == nil {
			w.found = &DoubleStart{earlier.call, call}
		}
	}
	return merge(before, []started{{call, r.guard}})
}
