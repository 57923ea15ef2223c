package flow

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// Search finds calls of one kind, and the ways to them through helpers. It reads each function once,
// so keep it for all the functions that are asked about.
type Search struct {
	// Wanted tells the calls that are looked for.
	Wanted func(source.Call) bool
	// Enter returns the declared functions that a call may run, as far as they are to be searched; see [Helpers].
	Enter func(source.Call) []*source.Func

	summaries map[*source.Func]*summary
}

// summary is what a search knows of a function.
type summary struct {
	fn *source.Func
	// sites are its calls that are wanted or that run a helper, those in its literals included.
	sites   []site
	callers []*summary
	// reaches says that it makes a wanted call, or that a helper does at any depth.
	reaches bool
}

type site struct {
	call    source.Call
	wanted  bool
	helpers []*summary
}

// Helpers returns an Enter that goes into a call's own function and the declared functions that it is given,
// in the packages that are accepted.
func Helpers(accept func(*source.Package) bool) func(source.Call) []*source.Func {
	return func(call source.Call) (helpers []*source.Func) {
		for _, symbol := range Runs(call) {
			if !accept(symbol.Package) {
				continue
			}
			if fn := symbol.Func(); fn != nil && !fn.File.IsTestDouble() {
				helpers = append(helpers, fn)
			}
		}
		return helpers
	}
}

// Runs names the repository's own functions and methods that a call may run: its callee, and those that it is given.
func Runs(call source.Call) (symbols []source.Symbol) {
	if call.Callee.Package != nil {
		symbols = append(symbols, call.Callee)
	}
	f := call.File
	for _, arg := range call.Expr.Args {
		arg = f.Resolve(arg)
		name := source.NameIn(arg)
		if name == nil {
			continue
		}
		if _, isFunc := f.ObjectOf(name).(*types.Func); isFunc && f.SymbolOf(arg).Package != nil {
			symbols = append(symbols, f.SymbolOf(arg))
		}
	}
	return symbols
}

// Reaches reports whether a function, which may be nil, makes a wanted call, itself or through helpers.
func (s *Search) Reaches(fn *source.Func) bool { return fn != nil && s.summarise(fn).reaches }

// LeadsTo reports whether a call is wanted, or runs a helper that reaches one.
func (s *Search) LeadsTo(call source.Call) bool {
	return s.Wanted(call) || slices.ContainsFunc(s.Enter(call), s.Reaches)
}

// Shortest returns a way with the fewest calls from a function to a wanted call, or nil.
func (s *Search) Shortest(fn *source.Func) *Path {
	if !s.Reaches(fn) {
		return nil
	}
	type visit struct {
		*summary
		caller *Path
	}
	budget := budgetIn(fn.File)
	queue := []visit{{summary: s.summarise(fn)}}
	seen := map[*summary]bool{queue[0].summary: true}
	for i := 0; i < len(queue); i++ {
		for _, site := range queue[i].sites {
			path := &Path{site.call, queue[i].caller, budget}
			if site.wanted {
				return path
			}
			for _, helper := range site.helpers {
				if helper.reaches && !seen[helper] {
					seen[helper] = true
					queue = append(queue, visit{helper, path})
				}
			}
		}
	}
	return nil
}

// Paths returns every way from a function to a wanted call, in the order in which they are written.
func (s *Search) Paths(fn *source.Func) (paths []*Path) {
	budget := budgetIn(fn.File)
	running := make(map[*summary]bool)
	var visit func(*summary, *Path)
	visit = func(current *summary, caller *Path) {
		if !current.reaches || running[current] {
			return
		}
		running[current] = true
		defer delete(running, current)
		for _, site := range current.sites {
			if !budget.Spend(1) {
				return
			}
			path := &Path{site.call, caller, budget}
			if site.wanted {
				paths = append(paths, path)
			}
			for _, helper := range site.helpers {
				visit(helper, path)
			}
		}
	}
	visit(s.summarise(fn), nil)
	return paths
}

// summarise reads a function and all below it that is not known yet.
func (s *Search) summarise(fn *source.Func) *summary {
	if s.summaries == nil {
		s.summaries = make(map[*source.Func]*summary)
	}
	var unread []*summary
	summaryOf := func(fn *source.Func) *summary {
		if s.summaries[fn] == nil {
			s.summaries[fn] = &summary{fn: fn}
			unread = append(unread, s.summaries[fn])
		}
		return s.summaries[fn]
	}
	root := summaryOf(fn)
	for i := 0; i < len(unread); i++ {
		current := unread[i]
		for _, call := range current.fn.Calls() {
			here := site{call: call, wanted: s.Wanted(call)}
			reaches := here.wanted
			for _, fn := range s.Enter(call) {
				helper := summaryOf(fn)
				here.helpers, helper.callers = append(here.helpers, helper), append(helper.callers, current)
				reaches = reaches || helper.reaches
			}
			if here.wanted || len(here.helpers) > 0 {
				current.sites = append(current.sites, here)
			}
			if reaches {
				current.markReaching()
			}
		}
	}
	return root
}

func (s *summary) markReaching() {
	if !s.reaches {
		s.reaches = true
		for _, caller := range s.callers {
			caller.markReaching()
		}
	}
}

// Path is a call, with the calls through which a search came to its function.
type Path struct {
	source.Call
	// Caller is nil for a call in the function where the search began.
	Caller *Path

	budget *Budget
}

// Calls lists the path from the function where the search began down to its last call.
func (p *Path) Calls() (calls []source.Call) {
	for ; p != nil; p = p.Caller {
		calls = append(calls, p.Call)
	}
	slices.Reverse(calls)
	return calls
}

// Precedes reports whether one run of the function where both paths begin can make p's last call and later
// other's. A call that is deferred, or in a function that may run at any time, precedes nothing outside it.
func (p *Path) Precedes(other *Path) bool {
	earlier, later, ok := p.divergence(other)
	if !ok {
		return false
	}
	f := earlier.File
	deferred := source.Enclosing[*ast.DeferStmt](f, earlier.Expr)
	if deferred != nil && !source.Encloses(deferred, later.Expr) {
		return false
	}
	isOnOneWay := MayPrecede(f, earlier.Expr, later.Expr) && !shareCondition(f, earlier.Expr, later.Expr)
	holdsLater := func(fn *source.Func) bool { return fn.File == f && source.Encloses(fn.Node, later.Expr) }
	return isOnOneWay && p.backTo(holdsLater) != nil
}

// Completes reports whether a path's last call is made within a run of fn that can then end in the ordinary way.
func (p *Path) Completes(fn *source.Func) bool {
	node := p.backTo(func(other *source.Func) bool { return other == fn })
	return node != nil && !givesUpAfter(fn, node)
}

// backTo goes up a path to the first function that is accepted, and returns the call or literal there. It returns
// nil if a function on the way is only handed on, to run at any time, or gives up after the path's call.
func (p *Path) backTo(accept func(*source.Func) bool) ast.Node {
	for step := p; step != nil; step = step.Caller {
		var node ast.Node = step.Expr
		for fn := step.File.FuncAt(node); fn != nil; node, fn = fn.Node, fn.Outer {
			if accept(fn) {
				return node
			}
			if !step.runsAtOnce(fn) || givesUpAfter(fn, node) {
				return nil
			}
		}
	}
	return nil
}

// runsAtOnce reports whether a function around a path's last call is called or started, and not just handed on.
func (p *Path) runsAtOnce(fn *source.Func) bool {
	if fn.Name == nil {
		call, inCall := p.File.Parent(fn.Node).(*ast.CallExpr)
		return inCall && (call.Fun == fn.Node || p.File.Call(call).Name() == "Go")
	}
	return p.Caller != nil && (p.Caller.Callee.Name == fn.Name.Name || p.Caller.Name() == "Go")
}

// Excludes reports whether no run of the function where both paths begin makes both their last calls.
// With the budget spent it says so of any two, since a rule must not report what it could not check.
func (p *Path) Excludes(other *Path) bool {
	a, b, ok := p.divergence(other)
	return p.budget.Exhausted() || (ok && Excludes(a.File, a.Expr, b.Expr))
}

func (p *Path) divergence(other *Path) (a, b source.Call, ok bool) {
	if p.budget.Exhausted() {
		return a, b, false
	}
	first, second := p.Calls(), other.Calls()
	p.budget.Spend(min(len(first), len(second)))
	return Diverge(first, second)
}

// Diverge returns the first calls in which two stacks of calls differ, provided that these stand in one function.
func Diverge(first, second []source.Call) (a, b source.Call, ok bool) {
	for i := range min(len(first), len(second)) {
		a, b = first[i], second[i]
		if a.Expr != b.Expr {
			return a, b, a.File == b.File && DeclaredAround(a) == DeclaredAround(b)
		}
	}
	return a, b, false
}
