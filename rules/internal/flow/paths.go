package flow

import (
	"go/ast"
	"slices"

	"golang.org/x/tools/go/cfg"

	"github.com/archbot/archbot/rules/internal/source"
)

// MayPrecede reports whether one run of a function can pass first and later reach second, within one
// round of any loop that holds both. A literal counts as run where it is written.
func MayPrecede(f *source.File, first, second ast.Node) bool {
	if first.End() > second.Pos() {
		return false
	}
	for fn := funcAround(f, first); fn != nil; fn = fn.Outer {
		g := graphOf(fn)
		if !source.Encloses(fn.Node, second) {
			// A return leaves only the literal, but a panic in it ends the run.
			if !g.reaches(g.pointsOf(first), nil, isReturn) {
				return false
			}
			continue
		}
		isSecond := func(node ast.Node) bool { return overlaps(node, second) }
		inSameNode := slices.ContainsFunc(g.pointsOf(first), func(p point) bool { return isSecond(p.node()) })
		return inSameNode || g.reaches(g.after(first), commonLoop(f, first, second), isSecond)
	}
	return true
}

// Excludes reports whether no run passes both nodes, within one round of any loop that holds both.
func Excludes(f *source.File, a, b ast.Node) bool {
	return !overlaps(a, b) && !MayPrecede(f, a, b) && !MayPrecede(f, b, a)
}

// Leaves reports whether every way through a statement returns, panics or ends the program.
func Leaves(f *source.File, stmt ast.Stmt) bool {
	g := graphOf(funcAround(f, stmt))
	points := g.pointsOf(stmt)
	return len(points) > 0 && !g.reaches(points[:1], nil, func(node ast.Node) bool { return !overlaps(node, stmt) })
}

// Controls reports whether an if, switch, select or loop decides if a node runs: the node is in one of
// its branches, or comes later and one of its branches cannot go on to it.
func Controls(f *source.File, test ast.Stmt, node ast.Node) bool {
	g := graphOf(funcAround(f, test))
	branches := g.branchesOf(test)
	if source.Encloses(test, node) {
		return slices.ContainsFunc(branches, func(branch *cfg.Block) bool {
			return source.Encloses(bodyOf(branch), node)
		})
	}
	if !source.Encloses(g.fn.Node, node) || !MayPrecede(f, test, node) {
		return false
	}
	loop := commonLoop(f, test, node)
	isNode := func(reached ast.Node) bool { return overlaps(reached, node) }
	return slices.ContainsFunc(branches, func(branch *cfg.Block) bool {
		return !g.reaches([]point{{block: branch}}, loop, isNode)
	})
}

// branchesOf returns the first blocks of the branches in a statement, nested ones included.
func (g *graph) branchesOf(stmt ast.Stmt) []*cfg.Block {
	var branches []*cfg.Block
	for _, block := range g.Blocks {
		if bodyOf(block) != nil && source.Encloses(stmt, block.Stmt) {
			branches = append(branches, block)
		}
	}
	return branches
}

// bodyOf returns the branch that a block starts, or nil.
func bodyOf(block *cfg.Block) ast.Node {
	switch block.Kind {
	case cfg.KindIfThen:
		return block.Stmt.(*ast.IfStmt).Body
	case cfg.KindIfElse:
		return block.Stmt.(*ast.IfStmt).Else
	case cfg.KindForBody:
		return block.Stmt.(*ast.ForStmt).Body
	case cfg.KindRangeBody:
		return block.Stmt.(*ast.RangeStmt).Body
	case cfg.KindSwitchCaseBody, cfg.KindSelectCaseBody:
		return block.Stmt
	}
	return nil
}

// MayBeSkipped reports whether a function, or one round of the loop around a node, can pass over the node and
// still succeed. Giving up with an error is no such way.
func MayBeSkipped(f *source.File, node ast.Node) bool {
	fn := funcAround(f, node)
	if fn == nil {
		return false
	}
	g, loop := graphOf(fn), LoopAround(f, node)
	start := g.entry()
	var round ast.Node
	for _, block := range g.Blocks {
		if body := bodyOf(block); body != nil && block.Stmt == loop && source.Encloses(body, node) {
			start, round = point{block: block}, body
		}
	}
	skipped := false
	g.walk([]point{start}, nil, func(reached ast.Node) bool {
		if overlaps(reached, node) {
			return false
		}
		ret, returns := reached.(*ast.ReturnStmt)
		succeeds := returns && !Fails(fn, ret)
		endsRound := round != nil && !source.Encloses(round, reached)
		skipped = skipped || succeeds || endsRound
		return !skipped
	})
	return skipped || (round != nil && MayBeSkipped(f, loop))
}

// Fails reports whether a return gives up early with an error.
func Fails(fn *source.Func, ret *ast.ReturnStmt) bool {
	results, last := fn.Results(), len(ret.Results)-1
	if last < 0 || last != len(results)-1 || !source.IsError(results[last].Type) {
		return false
	}
	return !fn.File.IsNil(ret.Results[last]) && fn.File.Parent(ret) != fn.Body
}

// IsDeferred reports whether a node runs only when its function ends.
func IsDeferred(f *source.File, node ast.Node) bool {
	return source.Enclosing[*ast.DeferStmt](f, node) != nil
}

// LoopAround returns the innermost loop around a node within its function, or nil.
func LoopAround(f *source.File, node ast.Node) ast.Node {
	for node = f.Parent(node); node != nil; node = f.Parent(node) {
		switch node.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			return node
		case *ast.FuncLit:
			return nil
		}
	}
	return nil
}

// commonLoop returns the innermost loop that holds both nodes, or nil.
func commonLoop(f *source.File, a, b ast.Node) ast.Node {
	for node := f.Parent(a); node != nil; node = f.Parent(node) {
		switch node.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			if source.Encloses(node, b) {
				return node
			}
		}
	}
	return nil
}

// funcAround is File.FuncAt, except that a literal is a node of the function around it.
func funcAround(f *source.File, node ast.Node) *source.Func {
	fn := f.FuncAt(node)
	if fn != nil && fn.Node == node {
		return fn.Outer
	}
	return fn
}
