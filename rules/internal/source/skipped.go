package source

import (
	"go/ast"
	"go/token"
	"go/types"
)

// Next to a stub, the checker skips some operands: the c of next(c) where next has a library's function type, the
// n of make(lib.List, n), and the err of map[string]any{lib.Key: err}. A rule would take those variables for
// unused. So each such operand is checked afterwards, among the names that are visible where it stands.

// checkFully checks declarations in a package, and then the operands that the checker skipped in them.
func (f *File) checkFully(pkg *types.Package, decls []ast.Decl) {
	f.Package.check(pkg, []*ast.File{f.prepare(decls)}, f.info, checkBodies)
	fileScope := pkg.Scope().Child(pkg.Scope().NumChildren() - 1)
	skipped := make(map[ast.Node]bool)
	for _, decl := range decls {
		ast.Inspect(decl, func(node ast.Node) bool {
			for _, operand := range f.skippedOperands(node) {
				skipped[operand] = true
			}
			if !skipped[node] {
				return true
			}
			f.checkOperand(node.(ast.Expr), fileScope.Innermost(node.Pos()))
			return false
		})
	}
}

var builtinMake = types.Universe.Lookup("make")

func (f *File) skippedOperands(node ast.Node) (skipped []ast.Expr) {
	switch node := node.(type) {
	case *ast.CallExpr:
		if called := f.info.Types[node.Fun]; called.IsValue() && isOpaque(called.Type) {
			return node.Args
		}
		name, _ := node.Fun.(*ast.Ident)
		isSizedMake := f.info.Uses[name] == builtinMake && len(node.Args) > 1
		if isSizedMake && isOpaque(f.info.TypeOf(node.Args[0])) {
			return node.Args[1:]
		}
	case *ast.CompositeLit:
		if !f.isMap(node) {
			return nil
		}
		for _, element := range node.Elts {
			if entry, ok := element.(*ast.KeyValueExpr); ok && f.info.Types[entry.Key].Type == nil {
				skipped = append(skipped, entry.Value)
			}
		}
	}
	return skipped
}

// isOpaque reports whether the checker knows no more of a type than its name, if that.
func isOpaque(t types.Type) bool { return t == nil || t.Underlying() == types.Typ[types.Invalid] }

func (f *File) isMap(literal *ast.CompositeLit) bool {
	t := f.info.Types[literal].Type
	if t == nil {
		return false
	}
	_, isMap := t.Underlying().(*types.Map)
	return isMap
}

// checkOperand checks `var _ = operand` in a package of its own, which is given what the operand names.
func (f *File) checkOperand(operand ast.Expr, scope *types.Scope) {
	if scope == nil {
		return
	}
	own := f.Package.typesSoFar()
	pkg := types.NewPackage(own.Path(), own.Name())
	for name := range Nodes[*ast.Ident](operand) {
		declaredIn, obj := scope.LookupParent(name.Name, operand.Pos())
		_, isImport := obj.(*types.PkgName)
		if obj != nil && !isImport && declaredIn != types.Universe {
			pkg.Scope().Insert(obj)
		}
	}
	blank := &ast.Ident{NamePos: operand.Pos(), Name: "_"}
	spec := &ast.ValueSpec{Names: []*ast.Ident{blank}, Values: []ast.Expr{operand}}
	f.checkFully(pkg, []ast.Decl{&ast.GenDecl{Tok: token.VAR, TokPos: operand.Pos(), Specs: []ast.Spec{spec}}})
}
