package wm

import (
	"go/ast"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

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
