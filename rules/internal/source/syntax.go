package source

import (
	"go/ast"
	"go/token"
	"iter"
	"slices"
)

// Nodes yields every node of type N in root, outer ones first. Root may be nil.
func Nodes[N ast.Node](root ast.Node) iter.Seq[N] {
	return func(yield func(N) bool) {
		if block, isBlock := root.(*ast.BlockStmt); root == nil || isBlock && block == nil {
			return
		}
		for node := range ast.Preorder(root) {
			if n, ok := node.(N); ok && !yield(n) {
				return
			}
		}
	}
}

// OwnNodes is Nodes without what lies in function literals below root.
func OwnNodes[N ast.Node](root ast.Node) iter.Seq[N] {
	return func(yield func(N) bool) {
		if block, isBlock := root.(*ast.BlockStmt); root == nil || isBlock && block == nil {
			return
		}
		more := true
		ast.Inspect(root, func(node ast.Node) bool {
			if n, ok := node.(N); ok && more {
				more = yield(n)
			}
			_, isLiteral := node.(*ast.FuncLit)
			return more && (!isLiteral || node == root)
		})
	}
}

// Enclosing returns the nearest node of type N that holds node, or nil.
func Enclosing[N ast.Node](f *File, node ast.Node) N {
	for node = f.Parent(node); node != nil; node = f.Parent(node) {
		if n, ok := node.(N); ok {
			return n
		}
	}
	var none N
	return none
}

// Holds reports whether inner lies within outer.
func Holds(outer, inner ast.Node) bool {
	return outer.Pos() <= inner.Pos() && inner.End() <= outer.End()
}

// NameIn returns the identifier that an expression ends in: c for a.b.c, *c and c[T]. It may be nil.
func NameIn(expr ast.Expr) *ast.Ident {
	switch expr := ast.Unparen(expr).(type) {
	case *ast.Ident:
		return expr
	case *ast.SelectorExpr:
		return expr.Sel
	case *ast.StarExpr:
		return NameIn(expr.X)
	case *ast.IndexExpr:
		return NameIn(expr.X)
	case *ast.IndexListExpr:
		return NameIn(expr.X)
	}
	return nil
}

// IsBlank reports whether expr is the blank identifier.
func IsBlank(expr ast.Expr) bool {
	id, ok := expr.(*ast.Ident)
	return ok && id.Name == "_"
}

// Declaration is one top-level name of a file.
type Declaration struct {
	// Name is "T.m" for a method.
	Name string
	// Token is FUNC, TYPE, VAR or CONST.
	Token token.Token
	// Node is a FuncDecl, TypeSpec or ValueSpec.
	Node ast.Node
}

// Ident returns the identifier that is declared.
func (d Declaration) Ident() *ast.Ident {
	switch node := d.Node.(type) {
	case *ast.FuncDecl:
		return node.Name
	case *ast.TypeSpec:
		return node.Name
	}
	names := d.Node.(*ast.ValueSpec).Names
	return names[slices.IndexFunc(names, func(name *ast.Ident) bool { return name.Name == d.Name })]
}

// Declarations lists the top-level names of a file.
func Declarations(file *ast.File) []Declaration {
	var all []Declaration
	for _, decl := range file.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			name := decl.Name.Name
			if receiver := receiverName(decl); receiver != "" {
				name = receiver + "." + name
			}
			all = append(all, Declaration{name, token.FUNC, decl})
		case *ast.GenDecl:
			for _, spec := range decl.Specs {
				switch spec := spec.(type) {
				case *ast.TypeSpec:
					all = append(all, Declaration{spec.Name.Name, decl.Tok, spec})
				case *ast.ValueSpec:
					for _, name := range spec.Names {
						all = append(all, Declaration{name.Name, decl.Tok, spec})
					}
				}
			}
		}
	}
	return all
}

func receiverName(decl *ast.FuncDecl) string {
	if decl.Recv != nil && len(decl.Recv.List) > 0 {
		if name := NameIn(decl.Recv.List[0].Type); name != nil {
			return name.Name
		}
	}
	return ""
}
