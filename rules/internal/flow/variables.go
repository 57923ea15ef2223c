package flow

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"sort"

	"github.com/archbot/archbot/rules/internal/source"
)

// Reads returns, in their order, the places that can read what a local variable or a parameter holds
// after a node: those that a run can come to before the variable is given another value. The node is
// an assignment or a part of one; nil stands for the start of the variable's function.
func Reads(f *source.File, variable types.Object, after ast.Node) []*ast.Ident {
	return lifeOf(f, variable, after).reads
}

// ReadsOfResult returns where a call's result is read: nowhere if it is thrown away, at the reads of its local
// variable other than `_ = x`, or else at the call itself. Index -1 is the last result.
func ReadsOfResult(call source.Call, index int) []ast.Expr {
	if call.DropsResult(index) {
		return nil
	}
	if index < 0 {
		index += max(len(call.Targets()), 1)
	}
	f, target := call.File, ResultOf(call, index).Target()
	if f.KindOf(target) != types.LocalVar || IsAddressTaken(f, f.ObjectOf(target)) {
		return []ast.Expr{call.Expr}
	}
	reads := source.Expressions(Reads(f, f.ObjectOf(target), call.Expr))
	return slices.DeleteFunc(reads, func(read ast.Expr) bool { return IsOnlyMentioned(f, read) })
}

// Overwritten reports whether a local variable is given another value on every way from a node to a
// successful end of its function.
func Overwritten(f *source.File, variable types.Object, after ast.Node) bool {
	l := lifeOf(f, variable, after)
	return l.replaced && !l.lasts
}

// holdsArgument reports whether a name is a parameter or a receiver that can still have the caller's value.
func holdsArgument(f *source.File, name *ast.Ident) bool {
	variable := f.ObjectOf(name)
	if !isParameter(f, name) || f.FuncAt(name) == nil {
		return false
	}
	return len(f.Assignments(variable)) == 0 || slices.Contains(Reads(f, variable, nil), name)
}

// definitions returns the assignments whose value a local variable can have at a place that reads it.
func definitions(f *source.File, read *ast.Ident) []source.Assignment {
	variable := f.ObjectOf(read)
	assignments := f.Assignments(variable)
	if len(assignments) == 1 && !isParameter(f, read) {
		return assignments
	}
	return slices.DeleteFunc(slices.Clone(assignments), func(a source.Assignment) bool {
		after := a.Node
		if loop, isRange := after.(*ast.RangeStmt); isRange {
			after = []ast.Expr{loop.Key, loop.Value}[a.Result]
		}
		return !slices.Contains(Reads(f, variable, after), read)
	})
}

// life is what becomes of one value of a variable.
type life struct {
	file     *source.File
	variable types.Object
	reads    []*ast.Ident
	// replaced: some run gives the variable another value. lasts: some run succeeds with this one.
	replaced, lasts bool
}

func lifeOf(f *source.File, variable types.Object, after ast.Node) *life {
	type key struct {
		variable types.Object
		after    ast.Node
	}
	return source.Once(f.Package.Program, key{variable, after}, func() *life {
		l := &life{file: f, variable: variable}
		if names := namesOf(f, variable); len(names) > 0 && f.FuncAt(names[0]) != nil {
			l.follow(declaringFunc(f.FuncAt(names[0]), variable), after)
		}
		slices.SortFunc(l.reads, func(a, b *ast.Ident) int { return cmp.Compare(a.Pos(), b.Pos()) })
		l.reads = slices.Compact(l.reads)
		return l
	})
}

func declaringFunc(fn *source.Func, variable types.Object) *source.Func {
	for fn.Outer != nil && (variable.Pos() < fn.Node.Pos() || variable.Pos() >= fn.Node.End()) {
		fn = fn.Outer
	}
	return fn
}

// follow walks from a node to the end of the variable's function, out of any literals on the way.
func (l *life) follow(owner *source.Func, after ast.Node) {
	if after == nil {
		l.walk(owner, []point{graphOf(owner).entry()})
		return
	}
	for fn := FuncAround(l.file, after); fn != nil; fn = fn.Outer {
		l.lasts = false
		if !l.walk(fn, graphOf(fn).after(after)) {
			return
		}
		// A literal that was made earlier, such as a deferred one, may still run.
		for _, name := range namesOf(l.file, l.variable) {
			inLiteral := source.Encloses(fn.Body, name) && l.file.FuncAt(name) != fn
			if inLiteral && name.Pos() < after.Pos() && !isAssigned(l.file, name) {
				l.reads = append(l.reads, name)
			}
		}
		if fn == owner {
			return
		}
		after = fn.Node
	}
}

// walk collects the reads in one function, and reports whether the value can live to its end.
func (l *life) walk(fn *source.Func, starts []point) (survives bool) {
	names := namesOf(l.file, l.variable)
	graphOf(fn).walk(starts, nil, func(node ast.Node) bool {
		replaces := false
		first := sort.Search(len(names), func(i int) bool { return names[i].Pos() >= node.Pos() })
		for _, name := range names[first:] {
			if name.Pos() >= node.End() {
				break
			}
			if !isAssigned(l.file, name) {
				l.reads = append(l.reads, name)
			} else if l.file.FuncAt(name) == fn {
				replaces = true
			}
		}
		if ret, returns := node.(*ast.ReturnStmt); returns {
			survives, l.lasts = true, l.lasts || !Fails(fn, ret)
		}
		l.replaced = l.replaced || replaces
		return !replaces
	})
	return survives
}

// isAssigned reports whether an expression is only given a value where it stands.
func isAssigned(f *source.File, expr ast.Expr) bool {
	switch parent := f.Parent(expr).(type) {
	case *ast.AssignStmt:
		return (parent.Tok == token.ASSIGN || parent.Tok == token.DEFINE) && slices.Contains(parent.Lhs, expr)
	case *ast.RangeStmt:
		return parent.X != expr
	case *ast.ValueSpec:
		return !slices.Contains(parent.Values, expr)
	case *ast.KeyValueExpr:
		return parent.Key == expr && f.KindOf(expr) == types.FieldVar
	case *ast.Field:
		return true
	}
	return false
}

// namesOf returns, in their order, the identifiers of a file that stand for a variable or a constant.
func namesOf(f *source.File, obj types.Object) []*ast.Ident {
	if obj == nil {
		return nil
	}
	type key struct {
		*source.File
		types.Object
	}
	return source.Once(f.Package.Program, key{f, obj}, func() (names []*ast.Ident) {
		for _, decl := range f.DeclsNaming(obj) {
			names = append(names, namesIn(f, decl)[obj]...)
		}
		return names
	})
}

func namesIn(f *source.File, decl ast.Decl) map[types.Object][]*ast.Ident {
	type key struct{ ast.Decl }
	return source.Once(f.Package.Program, key{decl}, func() map[types.Object][]*ast.Ident {
		names, info := make(map[types.Object][]*ast.Ident), f.InfoAt(decl)
		for name := range source.Nodes[*ast.Ident](decl) {
			switch obj := info.ObjectOf(name).(type) {
			case *types.Var:
				names[obj.Origin()] = append(names[obj.Origin()], name)
			case *types.Const:
				names[obj] = append(names[obj], name)
			}
		}
		return names
	})
}

func isParameter(f *source.File, name *ast.Ident) bool {
	return f.KindOf(name) == types.ParamVar || f.KindOf(name) == types.RecvVar
}

// IsNamedResult reports whether an expression, which may be nil, is a function's named result.
func IsNamedResult(f *source.File, expr ast.Expr) bool { return f.KindOf(expr) == types.ResultVar }

// IsAddressTaken reports whether a variable, which may be nil, can be used through a pointer, unseen by [Reads].
func IsAddressTaken(f *source.File, variable types.Object) bool {
	return variable != nil && slices.ContainsFunc(namesOf(f, variable), func(name *ast.Ident) bool {
		pointer, ok := f.Parent(name).(*ast.UnaryExpr)
		return ok && pointer.Op == token.AND
	})
}

// IsOnlyMentioned recognises `_ = x` and `var _ = x`, which are there to quiet the compiler or a linter.
func IsOnlyMentioned(f *source.File, expr ast.Node) bool {
	targets, _ := source.Sides(f.Parent(expr))
	return len(targets) == 1 && source.IsBlank(targets[0])
}
