package wm

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/watermill"
	"github.com/archbot/archbot/rules/internal/words"
)

// outbound is a use case's call on a dependency whose adapter publishes or calls remotely.
type outbound struct {
	*flow.Path
	watermill.Effects
}

// useCaseSearches follow the calls of a service's use cases, within app and domain.
type useCaseSearches struct{ outbound, writes, work flow.Search }

func searchesIn(r *facts.Repo, fn *source.Func) *useCaseSearches {
	s := r.PlaceOf(fn.File.Package).Service
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() *useCaseSearches {
		enter := watermill.Helpers(r, func(pkg *source.Package) bool { return watermill.IsInner(r, pkg) })
		isOutbound := func(call source.Call) bool { return effectsOf(r, s, call).Any() }
		return &useCaseSearches{
			outbound: flow.Search{Wanted: isOutbound, Enter: enter},
			writes:   flow.Search{Wanted: r.Writes, Enter: enter},
			work:     flow.Search{Wanted: func(call source.Call) bool { return isWork(r, call) }, Enter: enter},
		}
	})
}

func effectsOf(r *facts.Repo, s *layout.Service, call source.Call) watermill.Effects {
	effects := watermill.Behind(r, s, call)
	if effects.Publish != nil && r.Writes(call) {
		effects.Publish, effects.EitherOr = nil, false // a repository that also fills an outbox is still a repository
	}
	return effects
}

// outboundCalls returns those of a use case and its helpers, in the order in which they are written.
func outboundCalls(r *facts.Repo, fn *source.Func) []outbound {
	type key struct{ *source.Func }
	return facts.Once(r, key{fn}, func() (calls []outbound) {
		for _, path := range searchesIn(r, fn).outbound.Paths(fn) {
			calls = append(calls, outbound{path, effectsOf(r, r.PlaceOf(fn.File.Package).Service, path.Call)})
		}
		return calls
	})
}

// publishers returns the functions of a package in app or domain that may reach a publish.
func publishers(r *facts.Repo, pkg *source.Package) flow.Candidates {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() flow.Candidates {
		s := r.PlaceOf(pkg).Service
		if len(watermill.MessagingCode(r, s)) == 0 {
			return flow.Candidates{}
		}
		names := slices.Concat(watermill.PublishingNames(r, s), watermill.FuncFields(r, pkg))
		for _, imported := range pkg.Imported() {
			if watermill.IsInner(r, imported) {
				names = append(names, publishers(r, imported).Exported()...)
			}
		}
		return flow.CandidatesIn(pkg, names)
	})
}

// publishingPackages returns the services' app packages that may reach a publish.
func publishingPackages(r *facts.Repo, services ...*layout.Service) (packages []*source.Package) {
	for _, s := range services {
		packages = append(packages, s.Packages(layout.App)...)
	}
	return slices.DeleteFunc(packages, func(pkg *source.Package) bool { return len(publishers(r, pkg).Funcs) == 0 })
}

// isWork reports whether a call of a use case changes the model or reaches a dependency. A helper in app does
// neither by itself.
func isWork(r *facts.Repo, call source.Call) bool {
	f, callee := call.File, call.Callee
	isHelper := r.PlaceOf(callee.Package).In(layout.Threedots, layout.App) && call.Func() != nil
	if isHelper || watermill.OnlyReports(call) || isLogged(f, call.Expr) {
		return false
	}
	// In a return, a call that cannot fail or that is given an error only builds the result.
	_, inReturn := source.Enclosing[ast.Stmt](f, call.Expr).(*ast.ReturnStmt)
	if inReturn && (!returnsError(call) || namesError(f, call.Expr.Args...)) {
		return false
	}
	onCallback := f.KindOf(call.Expr.Fun) != 0 && len(call.Expr.Args) > 0
	_, onAnonymousInterface := f.TypeOf(call.Receiver()).(*types.Interface)
	onDependency := onCallback || watermill.IsInterfaceMethod(callee) || onAnonymousInterface
	if onDependency && len(call.Results()) == 0 && namesError(f, call.Expr.Args...) {
		return false // an error tracker
	}
	isGetter := len(call.Expr.Args) == 0 && !call.DropsResult(-1) && !returnsError(call)
	usesModel := watermill.IsInner(r, callee.Package) && !strings.Contains(callee.Name, "Err") && !isGetter
	return onDependency || usesModel || callee.Kind() == catalog.Database
}

// isLogged reports whether a node is part of a statement that only reports.
func isLogged(f *source.File, node ast.Node) bool {
	statement, ok := source.Enclosing[ast.Stmt](f, node).(*ast.ExprStmt)
	if !ok {
		return false
	}
	call, ok := statement.X.(*ast.CallExpr)
	return ok && watermill.OnlyReports(f.Call(call))
}

// namesError reports whether one of the expressions names an error, other than within a literal.
func namesError(f *source.File, exprs ...ast.Expr) bool {
	for _, expr := range exprs {
		if _, isLiteral := expr.(*ast.FuncLit); isLiteral {
			continue
		}
		for name := range source.OwnNodes[*ast.Ident](expr) {
			if source.IsError(f.TypeOf(name)) {
				return true
			}
		}
	}
	return false
}

// outcome is what a use case makes of a call's results, from the least to the most.
type outcome int

const (
	ignored outcome = iota
	returned
	guarded
	inTransaction
	valueUsed
)

// String words the outcome as a clause about the call.
func (o outcome) String() string {
	return [...]string{
		ignored:       "whose outcome was ignored",
		returned:      "whose error went back to the caller",
		guarded:       "whose error decided what happened next",
		inTransaction: "whose error undid the repository's update",
		valueUsed:     "whose result was used",
	}[o]
}

// outcomeOf follows the results of a remote call up through the helpers on its path.
func outcomeOf(r *facts.Repo, remote *flow.Path) outcome {
	for i, result := range remote.Results() {
		isUsed := func(read ast.Expr) bool { return !isLogged(remote.File, read) }
		if !source.IsError(result) && slices.ContainsFunc(flow.ReadsOfResult(remote.Call, i), isUsed) {
			return valueUsed
		}
	}
	if words.StartsWith(remote.Name(), "Notify", "Send", "Track") {
		return ignored
	}
	for step := remote; step != nil; step = step.Caller {
		if step != remote && isTransaction(r, step.Call) {
			return inTransaction
		}
		if found := outcomeOfError(r, step.Call); found != returned {
			return found
		}
	}
	return returned
}

func returnsError(call source.Call) bool {
	results := call.Results()
	return len(results) > 0 && source.IsError(results[len(results)-1])
}

func dropsError(call source.Call) bool {
	isHeeded := func(read ast.Expr) bool {
		use := flow.At(call.File, read)
		test, ok := use.Test().(*ast.IfStmt)
		isEmptyIf := ok && len(test.Body.List) == 0 && test.Else == nil
		return !isEmptyIf || isHandled(use)
	}
	return returnsError(call) && !slices.ContainsFunc(flow.ReadsOfResult(call, -1), isHeeded)
}

// isPassedUp reports whether a call's error is what its declared function returns, and is handled nowhere on the way.
func isPassedUp(call source.Call) bool {
	fn := call.File.FuncAt(call.Expr)
	if fn == nil || fn.Name == nil || !returnsError(call) {
		return false
	}
	uses := usesOfError(call)
	isSeen := slices.ContainsFunc(slices.Concat(uses, deferredUsesOfError(fn)), isHandled)
	return !isSeen && slices.ContainsFunc(uses, goesToCaller)
}

// isHandled reports whether an error is logged here, sent on a channel, left to a call that is made for its effect
// alone, or tested in order to log the failure or to fall back on something else.
func isHandled(use flow.Value) bool {
	f := use.File
	if call, _, isArgument := use.Argument(); isArgument {
		return call.DropsResult(-1) || isLogged(f, use.Expr) || flow.Makes(call.Func(), watermill.OnlyReports)
	}
	reacts := func(call source.Call) bool {
		return watermill.OnlyReports(call) || (call.Arg(0) != nil && idiom.IsContext(f, call.Arg(0)))
	}
	check, isIf := use.Test().(*ast.IfStmt)
	if test, isTest := use.Expr.(*ast.BinaryExpr); isIf && isTest {
		return test.Op == token.NEQ && slices.ContainsFunc(f.CallsIn(check.Body), reacts)
	}
	return isLogged(f, use.Expr) || isSent(use)
}

// deferredUsesOfError returns where a function's deferred calls take its named error result.
func deferredUsesOfError(fn *source.Func) []flow.Value {
	var reads []flow.Value
	for deferred := range source.OwnNodes[*ast.DeferStmt](fn.Body) {
		for name := range source.Nodes[*ast.Ident](deferred) {
			if flow.IsNamedResult(fn.File, name) && source.IsError(fn.File.TypeOf(name)) {
				reads = append(reads, flow.At(fn.File, name))
			}
		}
	}
	return derivedInFunc.Uses(reads...)
}

// goesToCaller reports whether an error is returned or stored here, or is tested to return another.
func goesToCaller(use flow.Value) bool {
	f := use.File
	if test := use.Test(); test != nil {
		for ret := range source.OwnNodes[*ast.ReturnStmt](test) {
			if len(ret.Results) == 0 || flow.Fails(f.FuncAt(ret), ret) {
				return true
			}
		}
	}
	_, _, isReturned := use.Returned()
	lastsInResult := flow.IsNamedResult(f, use.Target()) && !flow.Overwritten(f, f.ObjectOf(use.Target()), use.Expr)
	isHandedOn := isSent(use) || watermill.IsStoredInField(use)
	return isReturned || lastsInResult || isHandedOn
}

func isSent(use flow.Value) bool {
	_, ok := use.File.Parent(use.Expr).(*ast.SendStmt)
	return ok
}

// usesOfError returns where a call's error goes within its function, with all that is computed from it.
func usesOfError(call source.Call) []flow.Value {
	last := max(len(call.Results()), len(call.Targets()), 1) - 1
	return derivedInFunc.Uses(flow.ResultOf(call, last))
}

// outcomeOfError says what the declared function around a call does with the call's error.
func outcomeOfError(r *facts.Repo, call source.Call) outcome {
	if len(call.Results()) > 0 && !returnsError(call) {
		return ignored
	}
	found, fn := outcomeInFunc(r, call), call.File.FuncAt(call.Expr)
	if found == ignored || fn.Name != nil {
		return found
	}
	// The error of a literal is that of the call which runs it, unless that only starts it.
	for _, ref := range flow.References(fn) {
		expr, ok := ref.File.Parent(ref.Expr).(*ast.CallExpr)
		if !ok || source.Encloses(fn.Node, expr) {
			continue
		}
		runner := ref.File.Call(expr)
		if isTransaction(r, runner) {
			return inTransaction
		}
		if found == returned && runner.Name() != "Go" && expr.End() >= fn.Node.End() {
			return outcomeOfError(r, runner)
		}
	}
	return found
}

// isTransaction reports whether a call runs a callback whose error undoes a write.
func isTransaction(r *facts.Repo, call source.Call) bool {
	return takesCallback(call) && (r.CallsRepository(call) || idiom.OpensTransaction(call))
}

// outcomeInFunc says what the innermost function around a call does with the call's error.
func outcomeInFunc(r *facts.Repo, call source.Call) outcome {
	uses := usesOfError(call)
	switch {
	case slices.ContainsFunc(uses, func(use flow.Value) bool { return decidesWork(r, use) }):
		return guarded
	case slices.ContainsFunc(uses, goesToCaller):
		return returned
	}
	return ignored
}

// decidesWork reports whether an error is tested here, and some of the use case's work depends on that.
func decidesWork(r *facts.Repo, use flow.Value) bool {
	f, test := use.File, use.Test()
	if test == nil {
		return false
	}
	fn := f.FuncAt(test)
	return slices.ContainsFunc(fn.Calls(), func(call source.Call) bool {
		isDecided := flow.Controls(f, test, call.Expr) || (setsState(f, test) && flow.MayPrecede(f, test, call.Expr))
		return isDecided && searchesIn(r, fn).work.LeadsTo(call)
	})
}

// setsState reports whether a test's branches set something that later work may read, as in `reserved = false`.
func setsState(f *source.File, test ast.Stmt) bool {
	for a := range source.OwnNodes[*ast.AssignStmt](test) {
		if a.Tok != token.ASSIGN || source.IsBlank(a.Lhs[0]) || namesError(f, slices.Concat(a.Lhs, a.Rhs)...) {
			continue
		}
		isUsed := func(read *ast.Ident) bool { return !isLogged(f, read) }
		if f.KindOf(a.Lhs[0]) != types.LocalVar || slices.ContainsFunc(flow.Reads(f, f.ObjectOf(a.Lhs[0]), a), isUsed) {
			return true
		}
	}
	return false
}
