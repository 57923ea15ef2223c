package wm

import (
	"cmp"
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/watermill"
)

// replacedCall is a remote call of the base whose outcome mattered, with the publish that took its place.
type replacedCall struct {
	old, now outbound
	outcome  outcome
	by       replacement
	// isOptional says that the remote call is still there, but that some runs publish in its place.
	isOptional bool
	// mayStayRemote says that the use case also gains a remote call that decides as much, and may be the successor.
	mayStayRemote bool
}

// replacement says where that publish comes from.
type replacement int

const (
	byNewPublish replacement = iota
	// byAdapter: the use case makes the same call as before.
	byAdapter
	// byOldPublish: the use case had both, and only the remote call went.
	byOldPublish
)

// comparison holds the outbound calls of a use case on both sides of a change.
type comparison struct {
	*rule.Pass
	fn          *source.Func
	before, now []outbound
}

// replacedCalls compares a function of the app layer with what it was at the base.
func replacedCalls(p *rule.Pass, fn *source.Func) []replacedCall {
	if p.Base == nil || fn.Name == nil {
		return nil
	}
	now := outboundCalls(p.Repo, fn)
	if len(publishesAmong(now)) == 0 || isJudgedByCallers(p, fn) {
		return nil
	}
	earlier := funcAtBase(p, fn)
	if earlier == nil {
		return nil
	}
	return comparison{p, fn, outboundCalls(p.Base, earlier), now}.replacedCalls()
}

// isJudgedByCallers reports whether fn is a helper of functions that the base had too. Those
// know what became of its error, and whether they now make the remote call themselves.
func isJudgedByCallers(p *rule.Pass, fn *source.Func) bool {
	return !fn.Name.IsExported() && slices.ContainsFunc(flow.Callers(fn), func(call source.Call) bool {
		caller := flow.DeclaredAround(call)
		isOtherFunc := caller != nil && caller != fn && caller.Name != nil
		return isOtherFunc && funcAtBase(p, caller) != nil
	})
}

func (c comparison) replacedCalls() (replaced []replacedCall) {
	gained := c.gainedPublishes()
	for _, found := range c.decidingCalls() {
		same := slices.IndexFunc(c.now, func(now outbound) bool { return c.isSameMethod(found.old, now.Call) })
		alternatives := c.alternativesTo(found.old, gained)
		switch {
		case same >= 0 && c.now[same].Publish != nil && !c.now[same].Remote:
			found.now, found.by = c.now[same], byAdapter
		case same >= 0 && c.now[same].EitherOr && !found.old.EitherOr:
			found.now, found.by, found.isOptional = c.now[same], byAdapter, true
		case same >= 0 && len(alternatives) > 0:
			found.now, found.isOptional = c.nearest(alternatives, found.old), true
			gained = without(gained, found.now)
		case same >= 0 || c.staysRemote(found.old) || c.movedToCaller(found.old):
			continue
		case len(gained) > 0:
			decidesAsMuch := func(now outbound) bool { return outcomeOf(c.Repo, now.Path) >= found.outcome }
			found.now = c.nearest(gained, found.old)
			found.mayStayRemote = slices.ContainsFunc(c.gainedRemoteCalls(), decidesAsMuch)
			gained = without(gained, found.now)
		case len(replaced) == 0 && !c.movedElsewhere(found.old):
			found.now, found.by = c.nearest(publishesAmong(c.now), found.old), byOldPublish
		default:
			continue
		}
		replaced = append(replaced, found)
	}
	return replaced
}

// alternativesTo returns the publishes after which the use case can succeed without a remote call that it still has,
// as behind a feature flag, or in spite of its error.
func (c comparison) alternativesTo(old outbound, publishes []outbound) []outbound {
	return slices.DeleteFunc(slices.Clone(publishes), func(publish outbound) bool {
		runsBeside := func(now outbound) bool {
			isNewFallback := isFallback(publish, now.Call) && slices.ContainsFunc(usesOfError(old.Call), goesToCaller)
			return c.isSameMethod(old, now.Call) && !publish.Excludes(now.Path) && !isNewFallback
		}
		doesTheWork := watermill.MaySucceedAfter(publish.Path) && c.writesBeside(publish)
		return !doesTheWork || slices.ContainsFunc(c.now, runsBeside)
	})
}

// isFallback reports whether a publish stands under the `if err != nil` of a remote call, other than in a return
// of that error.
func isFallback(publish outbound, remote source.Call) bool {
	f, first := remote.File, publish.Calls()[0].Expr
	isUnderCheck := false
	for _, use := range usesOfError(remote) {
		if ret := source.Enclosing[*ast.ReturnStmt](f, use.Expr); ret != nil && source.Encloses(ret, first) {
			return false
		}
		check, isIf := use.Test().(*ast.IfStmt)
		if test, isTest := use.Expr.(*ast.BinaryExpr); isIf && isTest && check.Cond == test {
			isUnderCheck = isUnderCheck || (test.Op == token.NEQ && source.Encloses(check.Body, first))
		}
	}
	return isUnderCheck
}

// writesBeside tells a branch that does the use case's work from one that only announces that it will not.
func (c comparison) writesBeside(publish outbound) bool {
	return slices.ContainsFunc(searchesIn(c.Repo, c.fn).writes.Paths(c.fn), func(write *flow.Path) bool {
		return !publish.Excludes(write)
	})
}

// decidingCalls returns the base's remote calls whose outcome mattered, the weightiest first.
func (c comparison) decidingCalls() (calls []replacedCall) {
	for _, old := range c.before {
		if !old.Remote {
			continue
		}
		if found := outcomeOf(c.Base, old.Path); found != ignored {
			calls = append(calls, replacedCall{old: old, outcome: found})
		}
	}
	slices.SortStableFunc(calls, func(a, b replacedCall) int { return cmp.Compare(b.outcome, a.outcome) })
	return calls
}

// gainedPublishes returns the publishes that the base did not have, under this or another name.
func (c comparison) gainedPublishes() []outbound {
	gained := slices.DeleteFunc(publishesAmong(c.now), func(now outbound) bool {
		return slices.ContainsFunc(c.before, func(old outbound) bool {
			return old.Publish == nil && c.isSameMethod(old, now.Call)
		})
	})
	text := func(call outbound) string { return call.File.Text(call.Expr) }
	unpaired := publishesAmong(c.before)
	// The best evidence comes first.
	for _, isSame := range []func(old, now outbound) bool{
		func(old, now outbound) bool { return text(old) == text(now) && firstLine(old) == firstLine(now) },
		func(old, now outbound) bool { return text(old) == text(now) },
		func(old, now outbound) bool { return c.isSameMethod(old, now.Call) },
		c.isRenamed,
	} {
		for _, old := range unpaired {
			alike := slices.DeleteFunc(slices.Clone(gained), func(now outbound) bool { return !isSame(old, now) })
			if len(alike) > 0 {
				gained, unpaired = without(gained, c.nearest(alike, old)), without(unpaired, old)
			}
		}
	}
	return gained
}

// firstLine returns the line of the use case on which the way to a call begins.
func firstLine(call outbound) string {
	first := call.Calls()[0]
	return strings.TrimSpace(first.File.Lines()[first.File.Line(first.Pos())-1])
}

// staysRemote reports whether a remote call that the use case no longer makes lives on: as a method value, in
// outer code that is given its interface, behind a callback, under a new name, or as a new remote call on the same
// interface or with the same name.
func (c comparison) staysRemote(old outbound) bool {
	isInner := func(s source.Symbol) bool { return watermill.IsInner(c.Repo, s.Package) }
	dependency := onSide(c.Repo, old.Callee.Owner())
	handsOn := func(call source.Call) bool {
		isDependency := func(arg ast.Expr) bool { return call.File.TypeSymbolOf(arg) == dependency }
		return dependency.Known() && !isInner(call.Callee) && slices.ContainsFunc(call.Expr.Args, isDependency)
	}
	for _, reached := range flow.Reach(c.fn, isInner) {
		if slices.ContainsFunc(reached.Calls(), handsOn) {
			return true
		}
		for _, ref := range flow.ReferencesIn(reached.File, reached.Body) {
			if watermill.IsInterfaceMethod(ref.Symbol) && c.isSameSymbol(old, reached.File.SymbolOf(ref.Expr)) {
				return true
			}
		}
	}
	if c.movedElsewhere(old) && flow.Makes(c.fn, watermill.RunsCallback) {
		return true
	}
	return slices.ContainsFunc(c.gainedRemoteCalls(), func(now outbound) bool {
		isAkin := now.Callee.Receiver == old.Callee.Receiver || now.Name() == old.Name() || c.isRenamed(old, now)
		return isAkin || now.Publish != nil
	})
}

// movedToCaller reports whether a function of the app layer that runs the use case, as a decorator does, has taken
// the remote call over.
func (c comparison) movedToCaller(old outbound) bool {
	useCase, app := c.fn.Symbol(), c.PlaceOf(c.fn.File.Package).Service.Packages(layout.App)
	isRemoteCall := func(call source.Call) bool { return c.isSameMethod(old, call) }
	return slices.ContainsFunc(watermill.CallsNamed(app, useCase.Name), func(call source.Call) bool {
		caller, receiver := flow.DeclaredAround(call), call.File.TypeOf(call.Receiver())
		mayRunIt := call.Callee == useCase || (receiver != nil && facts.Implements(useCase.Owner().Type(), receiver))
		if !mayRunIt || !flow.Makes(caller, isRemoteCall) {
			return false
		}
		before := sameFunc(c.Base, caller)
		return before == nil || !slices.ContainsFunc(before.Calls(), isRemoteCall)
	})
}

func (c comparison) gainedRemoteCalls() []outbound {
	return slices.DeleteFunc(slices.Clone(c.now), func(now outbound) bool {
		isSame := func(old outbound) bool { return old.Remote && c.isSameMethod(old, now.Call) }
		return !now.Remote || slices.ContainsFunc(c.before, isSame)
	})
}

// movedElsewhere reports whether the package makes a remote call as often as before, as when a use case is split.
func (c comparison) movedElsewhere(old outbound) bool {
	count := func(pkg *source.Package) int { return len(watermill.CallsNamed([]*source.Package{pkg}, old.Name())) }
	pkg := c.Package(old.File.Package.Dir)
	return pkg != nil && old.Caller == nil && count(pkg) >= count(old.File.Package)
}

// isSameMethod reports whether a call at the head is of what a call of the base was.
func (c comparison) isSameMethod(old outbound, now source.Call) bool {
	return c.isSameSymbol(old, source.Symbol{Receiver: now.Callee.Receiver, Name: now.Name()})
}

// isSameSymbol allows for the method's interface to be renamed.
func (c comparison) isSameSymbol(old outbound, method source.Symbol) bool {
	return old.Name() == method.Name && (old.Callee.Receiver == method.Receiver || !exists(c.Repo, old.Callee))
}

// isRenamed reports whether the old call's method has gone and the other's has come.
func (c comparison) isRenamed(old, now outbound) bool {
	return !exists(c.Repo, old.Callee) && !exists(c.Base, now.Callee)
}

// nearest returns the candidate whose place among the head's calls is closest to old's among the base's.
func (c comparison) nearest(candidates []outbound, old outbound) outbound {
	distance := func(now outbound) int {
		offset := slices.Index(c.now, now) - slices.Index(c.before, old)
		return max(offset, -offset)
	}
	return slices.MinFunc(candidates, func(a, b outbound) int { return cmp.Compare(distance(a), distance(b)) })
}

func publishesAmong(calls []outbound) []outbound {
	return slices.DeleteFunc(slices.Clone(calls), func(call outbound) bool { return call.Publish == nil })
}

func without(calls []outbound, call outbound) []outbound {
	return slices.DeleteFunc(slices.Clone(calls), func(other outbound) bool { return other == call })
}

// minLikeness is the share of their names that two functions must have in common to be one that was renamed.
const minLikeness = 0.6

// onSide looks a symbol from one side of a change up on the other.
func onSide(r *facts.Repo, s source.Symbol) source.Symbol {
	if s.Package != nil {
		s.Package = r.Package(s.Package.Dir)
	}
	return s
}

func exists(r *facts.Repo, s source.Symbol) bool { return onSide(r, s).Object() != nil }

// sameFunc returns the function of the same name and directory on another side of a change, or nil.
func sameFunc(r *facts.Repo, fn *source.Func) *source.Func { return onSide(r, fn.Symbol()).Func() }

// funcAtBase returns what a declared function of the app layer was at the base, or nil if it is
// new. One that was renamed or moved is found among those that are gone, if each is the other's best match.
func funcAtBase(p *rule.Pass, fn *source.Func) *source.Func {
	type key struct{ *source.Func }
	return facts.Once(p.Repo, key{fn}, func() *source.Func {
		if old := sameFunc(p.Base, fn); old != nil {
			if !p.Base.PlaceOf(old.File.Package).In(layout.Threedots) {
				return nil
			}
			return old
		}
		root := p.PlaceOf(fn.File.Package).Service.Root
		old := bestMatch(p.Repo, fn, p.Base, root)
		if old == nil || bestMatch(p.Base, old, p.Repo, root) != fn {
			return nil
		}
		return old
	})
}

// bestMatch returns the function most like fn among those that only the other side has, or nil.
func bestMatch(side *facts.Repo, fn *source.Func, other *facts.Repo, root string) (best *source.Func) {
	highest := 0.0
	for _, candidate := range onlyOn(other, side, root) {
		score := likeness(traitsOf(side, fn), traitsOf(other, candidate))
		if candidate.Symbol().Local() == fn.Symbol().Local() {
			score += minLikeness / 2
		}
		if score >= minLikeness && score > highest {
			best, highest = candidate, score
		}
	}
	return best
}

// onlyOn returns the functions that one side has and the other lacks, in the app layer of the
// service at root and of those whose root only this side has.
func onlyOn(side, other *facts.Repo, root string) []*source.Func {
	type key struct{ root string }
	return facts.Once(side, key{root}, func() (found []*source.Func) {
		var files []*source.File
		for _, s := range side.Layout.Services() {
			there := other.Layout.Service(s.Root)
			mayHaveMoved := there == nil || !there.Has(layout.App)
			if s.Convention == layout.Threedots && (s.Root == root || mayHaveMoved) {
				for _, pkg := range s.Packages(layout.App) {
					files = append(files, pkg.Files()...)
				}
			}
		}
		for _, f := range files {
			if twin := other.File(f.Path); f.IsTestDouble() || (twin != nil && slices.Equal(twin.Bytes(), f.Bytes())) {
				continue
			}
			for _, fn := range f.Funcs() {
				if fn.Name != nil && sameFunc(other, fn) == nil {
					found = append(found, fn)
				}
			}
		}
		return found
	})
}

func likeness(a, b map[string]bool) float64 {
	shared := 0
	for trait := range a {
		if b[trait] {
			shared++
		}
	}
	return 2 * float64(shared) / float64(max(len(a)+len(b), 1))
}

// traitsOf returns the names and literals that tell a use case from others. It leaves out the
// statements that publish or call remotely, since those are what a change swaps.
func traitsOf(r *facts.Repo, fn *source.Func) map[string]bool {
	type key struct{ *source.Func }
	return facts.Once(r, key{fn}, func() map[string]bool {
		swappable := make(map[ast.Node]bool)
		for _, call := range outboundCalls(r, fn) {
			swappable[statementAround(call.Call)] = true
		}
		traits := map[string]bool{fn.Name.Name: true, fn.Symbol().Receiver: true}
		for _, reached := range flow.ReachInPackage(fn) {
			ast.Inspect(reached.Node, func(node ast.Node) bool {
				switch node := node.(type) {
				case *ast.SelectorExpr:
					traits[node.Sel.Name] = true
				case *ast.BasicLit:
					traits[node.Value] = true
				}
				return !swappable[node]
			})
		}
		for _, boilerplate := range []string{"", "Handle", "Context", "Errorf", "New", "Wrap", "Is"} {
			delete(traits, boilerplate)
		}
		return traits
	})
}

// statementAround returns the statement of a block that holds a call.
func statementAround(call source.Call) ast.Node {
	var node ast.Node = call.Expr
	for source.Statements(call.File.Parent(node)) == nil {
		node = call.File.Parent(node)
	}
	return node
}
