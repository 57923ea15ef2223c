package flow

import (
	"cmp"
	"go/ast"
	"go/types"
	"slices"
	"sort"

	"golang.org/x/tools/go/cfg"

	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// MayPrecede reports whether one run of a function can pass first and later reach second, within one
// round of any loop that holds both. A literal counts as run where it is written.
func MayPrecede(f *source.File, first, second ast.Node) bool {
	if first.End() > second.Pos() {
		return false
	}
	for fn := FuncAround(f, first); fn != nil; fn = fn.Outer {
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
	g := graphOf(FuncAround(f, stmt))
	points := g.pointsOf(stmt)
	return len(points) > 0 && !g.reaches(points[:1], nil, func(node ast.Node) bool { return !overlaps(node, stmt) })
}

// Controls reports whether an if, switch, select or loop decides if a node runs: the node is in one of
// its branches, or comes later and one of its branches cannot go on to it.
func Controls(f *source.File, test ast.Stmt, node ast.Node) bool {
	g := graphOf(FuncAround(f, test))
	// The first blocks of its branches, nested ones included.
	branches := slices.DeleteFunc(slices.Clone(g.Blocks), func(block *cfg.Block) bool {
		return bodyOf(block) == nil || !source.Encloses(test, block.Stmt)
	})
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
	fn := FuncAround(f, node)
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

// givesUpAfter reports whether all that can follow a node are early returns, which tell the caller not to go on.
func givesUpAfter(fn *source.Func, node ast.Node) bool {
	f := fn.File
	goesOn := func(ret *ast.ReturnStmt) bool {
		isOrdinary := f.Parent(ret) == fn.Body || len(ret.Results) == 0 || f.IsNil(ret.Results[len(ret.Results)-1])
		return isOrdinary && (source.Encloses(ret, node) || MayPrecede(f, node, ret))
	}
	return len(fn.Results()) > 0 && !slices.ContainsFunc(fn.Returns(), goesOn)
}

// shareCondition reports whether a node stands under an if, and a later test of the same value decides whether
// another runs. The two may then exclude each other, which [MayPrecede] cannot see.
func shareCondition(f *source.File, first, second ast.Node) bool {
	decidesSecond := func(read *ast.Ident) bool {
		test := At(f, read).Test()
		return test != nil && read.Pos() > first.End() && Controls(f, test, second)
	}
	ifAround := source.Enclosing[*ast.IfStmt]
	for test := ifAround(f, first); test != nil && !source.Encloses(test, second); test = ifAround(f, test) {
		for name := range source.OwnNodes[*ast.Ident](test.Cond) {
			isLocal := f.KindOf(name) == types.LocalVar || isParameter(f, name) || IsNamedResult(f, name)
			isWhole := isLocal && At(f, name).Selector() == nil
			if isWhole && slices.ContainsFunc(Reads(f, f.ObjectOf(name), test.Cond), decidesSecond) {
				return true
			}
		}
	}
	return false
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

// FuncAround returns the function in which a node stands, or nil. For a literal that is the one around it.
func FuncAround(f *source.File, node ast.Node) *source.Func {
	fn := f.FuncAt(node)
	if fn != nil && fn.Node == node {
		return fn.Outer
	}
	return fn
}

// DeclaredAround returns the outermost function around a call, or nil for one in a variable's declaration.
func DeclaredAround(call source.Call) *source.Func {
	if fn := call.File.FuncAt(call.Expr); fn != nil {
		return fn.Declared()
	}
	return nil
}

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
		starts = append(starts, point{p.block, p.index + 1})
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
