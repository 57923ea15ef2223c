package flow

import (
	"cmp"
	"go/ast"
	"slices"
	"sort"

	"golang.org/x/tools/go/cfg"

	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// graph is a function's control-flow graph. A literal has one of its own, and is a single node in its function's.
type graph struct {
	*cfg.CFG
	fn *source.Func
	// points has the nodes of all blocks, in the order in which they are written.
	points []point
}

// point is the place of a statement or a condition in its block.
type point struct {
	block *cfg.Block
	index int
}

func (p point) node() ast.Node { return p.block.Nodes[p.index] }

func (p point) next() point { return point{p.block, p.index + 1} }

// graphOf returns nil for a function whose graph is just being built, as when it calls itself.
func graphOf(fn *source.Func) *graph {
	type key struct{ *source.Func }
	return source.Once(fn.File.Package.Program, key{fn}, func() *graph {
		mayReturn := func(call *ast.CallExpr) bool { return !NeverReturns(fn.File.Call(call)) }
		g := &graph{CFG: cfg.New(fn.Body, mayReturn), fn: fn}
		for _, block := range g.Blocks {
			for i := range block.Nodes {
				g.points = append(g.points, point{block, i})
			}
		}
		slices.SortStableFunc(g.points, func(a, b point) int { return cmp.Compare(a.node().Pos(), b.node().Pos()) })
		return g
	})
}

// NeverReturns reports whether a call panics or ends the program, itself or in a helper.
func NeverReturns(call source.Call) bool {
	name, callee := call.Name(), call.Callee
	exits := callee.Is("os", "Exit") || callee.Is("runtime", "Goexit")
	logsFatally := isFatal(name) || isFatalEvent(call)
	if name == "panic" || exits || logsFatally {
		return true
	}
	// It does not pay to read every other package that is called.
	inOtherPackage := callee.Known() && callee.Package != call.File.Package
	if inOtherPackage && !words.StartsWith(name, "Fatal", "Panic", "Exit", "Exitf", "Die", "Abort") {
		return false
	}
	helper := call.Func()
	if helper == nil {
		return false
	}
	g := graphOf(helper)
	return g != nil && g.NoReturn()
}

// isFatal knows the names that loggers give to methods that do not return.
func isFatal(name string) bool {
	return words.Listed("Fatal Fatalf Fatalln Fatalw FatalContext Panic Panicf Panicln Panicw", name)
}

// isFatalEvent recognises the end of a chain such as zerolog's log.Fatal().Err(err).Msg("…").
func isFatalEvent(call source.Call) bool {
	for link := call.Expr; ; {
		selector, ok := link.Fun.(*ast.SelectorExpr)
		if !ok {
			return false
		}
		if isFatal(selector.Sel.Name) && len(link.Args) == 0 {
			return true
		}
		if link, ok = selector.X.(*ast.CallExpr); !ok {
			return false
		}
	}
}

func (g *graph) entry() point { return point{block: g.Blocks[0]} }

// pointsOf returns the point that holds a node or, for a compound statement, those that it holds.
func (g *graph) pointsOf(node ast.Node) []point {
	start := sort.Search(len(g.points), func(i int) bool { return g.points[i].node().Pos() > node.Pos() })
	for start > 0 && g.points[start-1].node().End() > node.Pos() {
		start--
	}
	end := sort.Search(len(g.points), func(i int) bool { return g.points[i].node().Pos() >= node.End() })
	return g.points[start:max(start, end)]
}

// after returns where a run goes on once it has passed a node.
func (g *graph) after(node ast.Node) []point {
	var starts []point
	for _, p := range g.pointsOf(node) {
		starts = append(starts, p.next())
	}
	return starts
}

// walk shows visit every node that a run can come to from the starts. A path ends at a node for which
// visit returns false, and before the body of the loop notAgain, which may be nil.
func (g *graph) walk(starts []point, notAgain ast.Node, visit func(ast.Node) bool) {
	budget := budgetIn(g.fn.File)
	entered := make(map[*cfg.Block]bool)
	queue := slices.Clone(starts)
	for i := 0; i < len(queue) && budget.Spend(1); i++ {
		block := queue[i].block
		if slices.ContainsFunc(block.Nodes[queue[i].index:], func(node ast.Node) bool { return !visit(node) }) {
			continue
		}
		for _, next := range block.Succs {
			startsRound := next.Kind == cfg.KindForBody || next.Kind == cfg.KindRangeBody
			if entered[next] || (startsRound && next.Stmt == notAgain) {
				continue
			}
			entered[next] = true
			queue = append(queue, point{block: next})
		}
	}
}

// reaches reports whether a run can come from one of the starts to a node that is accepted.
func (g *graph) reaches(starts []point, notAgain ast.Node, accept func(ast.Node) bool) bool {
	found := false
	g.walk(starts, notAgain, func(node ast.Node) bool {
		found = found || accept(node)
		return !found
	})
	return found
}

func overlaps(a, b ast.Node) bool { return a.Pos() < b.End() && b.Pos() < a.End() }

func isReturn(node ast.Node) bool {
	_, ok := node.(*ast.ReturnStmt)
	return ok
}
