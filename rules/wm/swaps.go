package wm

import (
	"cmp"
	"go/ast"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// swap is a remote call of the base whose answer mattered, with the publish that took its place.
type swap struct {
	old, now step
	answer   answer
	// inAdapter is true where the use case makes the same call as before.
	inAdapter bool
}

// swapsIn compares a function of the app layer with what it was at the base.
func swapsIn(p *rule.Pass, fn *source.Func) []swap {
	now := stepsOf(p.Repo, fn)
	if fn.Name == nil || !slices.ContainsFunc(now, func(s step) bool { return s.publish != nil }) || isJudgedByCallers(p, fn) {
		return nil
	}
	earlier := counterpart(p, fn)
	if earlier == nil {
		return nil
	}
	before := stepsOf(p.Base, earlier)
	gained := gainedPublishes(p, before, now)
	var swaps []swap
	for _, old := range byWeight(p.Base, before) {
		found := swap{old: old, answer: answerOf(p.Base, old.trail)}
		if found.answer == ignored {
			break
		}
		if i := slices.IndexFunc(now, func(s step) bool { return sameMethod(p, old, s.last().Callee) }); i >= 0 {
			if found.now, found.inAdapter = now[i], true; now[i].publish != nil && !now[i].remote {
				swaps = append(swaps, found)
			}
		} else if len(gained) > 0 && !staysRemote(p, fn, old, before, now) {
			i := nearest(gained, now, indexOf(before, old), func(step) bool { return true })
			found.now = gained[i]
			swaps, gained = append(swaps, found), slices.Delete(gained, i, i+1)
		}
	}
	return swaps
}

// isJudgedByCallers reports whether fn is a helper of functions that the base had too. Those
// know what became of its error, and whether they now make the remote call themselves.
func isJudgedByCallers(p *rule.Pass, fn *source.Func) bool {
	return !fn.Name.IsExported() && slices.ContainsFunc(referencesTo(fn, nil), func(ref reference) bool {
		caller := ref.file.FuncAt(ref.expr)
		if caller == nil || caller.Declared() == fn || caller.Declared().Name == nil {
			return false
		}
		_, isCall := ref.call()
		return isCall && counterpart(p, caller.Declared()) != nil
	})
}

// byWeight returns the remote calls among the steps, those whose answer mattered most first.
func byWeight(r *facts.Repo, steps []step) []step {
	remote := slices.DeleteFunc(slices.Clone(steps), func(s step) bool { return !s.remote })
	slices.SortStableFunc(remote, func(a, b step) int { return cmp.Compare(answerOf(r, b.trail), answerOf(r, a.trail)) })
	return remote
}

// gainedPublishes returns the publishes that the base did not have, under this or another name.
func gainedPublishes(p *rule.Pass, before, now []step) []step {
	old := slices.DeleteFunc(slices.Clone(before), func(s step) bool { return s.publish == nil })
	gained := slices.DeleteFunc(slices.Clone(now), func(s step) bool {
		return s.publish == nil || slices.ContainsFunc(before, func(old step) bool { return old.publish == nil && sameMethod(p, old, s.last().Callee) })
	})
	text := func(s step) string { return s.last().File.Text(s.last().Expr) }
	for _, same := range []func(old, now step) bool{
		func(old, now step) bool { return text(old) == text(now) && lineOf(old) == lineOf(now) },
		func(old, now step) bool { return text(old) == text(now) },
		func(old, now step) bool { return sameMethod(p, old, now.last().Callee) },
		func(old, now step) bool { return isRenamed(p, old, now) },
	} {
		old = slices.DeleteFunc(old, func(s step) bool {
			i := nearest(gained, now, indexOf(before, s), func(other step) bool { return same(s, other) })
			if i >= 0 {
				gained = slices.Delete(gained, i, i+1)
			}
			return i >= 0
		})
	}
	return gained
}

// lineOf returns the line of the use case on which a step begins.
func lineOf(s step) string {
	call := s.trail[0]
	return strings.TrimSpace(call.File.Lines()[call.File.Line(call.Pos())-1])
}

// staysRemote reports whether a remote call that is no longer a step lives on: as a method value,
// under a new name, or as another remote call that the function did not make before.
func staysRemote(p *rule.Pass, fn *source.Func, old step, before, now []step) bool {
	for _, reached := range flow.Reach(fn, func(s source.Symbol) bool { return isInner(p.Repo, s.Package) }) {
		for selector := range source.Nodes[*ast.SelectorExpr](reached.Body) {
			if selector.Sel.Name == old.last().Name() && isInterfaceMethod(reached.File.SymbolOf(selector)) && sameMethod(p, old, reached.File.SymbolOf(selector)) {
				return true
			}
		}
	}
	return slices.ContainsFunc(now, func(s step) bool {
		callee := s.last().Callee
		isNew := !slices.ContainsFunc(before, func(other step) bool { return other.remote && sameMethod(p, other, callee) })
		related := callee.Receiver == old.last().Callee.Receiver || callee.Name == old.last().Name() || s.publish != nil || isRenamed(p, old, s)
		return s.remote && isNew && related
	})
}

// sameMethod reports whether a method at the head is the one that a step of the base called. Its interface may be renamed.
func sameMethod(p *rule.Pass, old step, method source.Symbol) bool {
	was := old.last().Callee
	return was.Name == method.Name && (was.Receiver == method.Receiver || !exists(p.Repo, was))
}

// isRenamed reports whether the old step's method has gone and the other's has come.
func isRenamed(p *rule.Pass, old, now step) bool {
	return !exists(p.Repo, old.last().Callee) && !exists(p.Base, now.last().Callee)
}

// exists reports whether one side of a change has a declaration that the other side names.
func exists(r *facts.Repo, s source.Symbol) bool { return onSide(r, s).Object() != nil }

func onSide(r *facts.Repo, s source.Symbol) source.Symbol {
	if s.Package != nil {
		s.Package = r.Package(s.Package.Dir)
	}
	return s
}

func indexOf(steps []step, s step) int {
	return slices.IndexFunc(steps, func(other step) bool { return slices.Equal(other.trail, s.trail) })
}

// nearest returns which of some steps, among those accepted, has the place in all that is closest to index, or -1.
func nearest(some, all []step, index int, accept func(step) bool) int {
	best := -1
	distance := func(i int) int { return max(indexOf(all, some[i])-index, index-indexOf(all, some[i])) }
	for i, s := range some {
		if accept(s) && (best < 0 || distance(i) < distance(best)) {
			best = i
		}
	}
	return best
}
