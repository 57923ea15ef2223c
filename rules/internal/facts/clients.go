package facts

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
)

// IsWatermill reports whether an import is of Watermill or of one of its transports.
func IsWatermill(imp *source.Import) bool { return !imp.Own() && isWatermillPath(imp.Path) }

// FromWatermill reports whether a symbol is Watermill's, or one of its transports'.
func FromWatermill(s source.Symbol) bool { return s.Package == nil && isWatermillPath(s.Path) }

func isWatermillPath(importPath string) bool {
	return strings.HasPrefix(importPath, "github.com/ThreeDotsLabs/watermill")
}

// Creation returns the catalogued call with the given role that produces what call returns: the
// call itself, or one in a factory of the repository's own that hands the value back, bare or
// wrapped. A getter of a shared instance is no factory.
func (r *Repo) Creation(call source.Call, role catalog.Role) (source.Call, bool) {
	if call.Callee.Role() == role {
		return call, true
	}
	if call.Callee.Package == nil || len(call.Results()) == 0 {
		return source.Call{}, false
	}
	type key struct {
		factory source.Symbol
		role    catalog.Role
	}
	inner := Once(r, key{call.Callee, role}, func() source.Call {
		if !r.mayCreate(call.Callee.Package) {
			return source.Call{}
		}
		if factory := call.Callee.Func(); factory != nil && !factory.File.IsTestDouble() {
			for _, c := range factory.Calls() {
				if created, ok := r.Creation(c, role); ok && HandsBack(factory, c) {
					return created
				}
			}
		}
		return source.Call{}
	})
	return inner, inner.Expr != nil
}

// mayCreate reports whether a package can reach infrastructure at all.
func (r *Repo) mayCreate(pkg *source.Package) bool {
	type key struct{ *source.Package }
	return Once(r, key{pkg}, func() bool {
		return pkg.Imports(func(imp *source.Import) bool {
			kind := imp.Kind()
			return kind != "" && kind != catalog.Logger || imp.Path == "net"
		}) || !IsInnerLayer(r.PlaceOf(pkg).Layer) && slices.ContainsFunc(pkg.Imported(), r.mayCreate)
	})
}

// HandsBack reports whether fn returns the value that call makes, bare or inside something
// else, and keeps it in no package-level variable.
func HandsBack(fn *source.Func, call source.Call) bool {
	f := fn.File
	if f.FuncAt(call.Expr) != fn {
		return false // made in a callback, such as that of sync.Once
	}
	carriers := carriers{file: f, origin: call.Expr, variables: make(map[types.Object]bool)}
	carriers.spread(fn.Body)
	if carriers.shared() {
		return false
	}
	for _, ret := range fn.Returns() {
		if slices.ContainsFunc(fn.Returned(ret), carriers.carries) {
			return true
		}
	}
	return false
}

// carriers tracks the variables of one function into which a value flows.
type carriers struct {
	file      *source.File
	origin    ast.Expr
	variables map[types.Object]bool
}

// spread follows assignments until no further variable is reached.
func (c *carriers) spread(body *ast.BlockStmt) {
	for before := -1; before != len(c.variables); {
		before = len(c.variables)
		for node := range source.OwnNodes[ast.Node](body) {
			switch node := node.(type) {
			case *ast.AssignStmt:
				c.assign(node.Lhs, node.Rhs)
			case *ast.ValueSpec:
				c.assign(source.Expressions(node.Names), node.Values)
			}
		}
	}
}

func (c *carriers) assign(targets, values []ast.Expr) {
	for i, value := range values {
		if i < len(targets) && c.carries(value) {
			if variable := c.file.ObjectOf(rootOf(targets[i])); variable != nil && !source.IsError(variable.Type()) {
				c.variables[variable] = true
			}
		}
	}
}

// carries reports whether an expression is the value, or is built from it.
func (c *carriers) carries(expr ast.Expr) bool {
	if t := c.file.TypeOf(expr); expr != c.origin && isPlain(t) {
		return false
	}
	switch expr := expr.(type) {
	case *ast.Ident:
		return c.variables[c.file.ObjectOf(expr)]
	case *ast.CallExpr:
		if expr == c.origin || slices.ContainsFunc(expr.Args, c.carries) {
			return true
		}
		// client.Database("x") still leads to the client; db.Query(…) is only a use of it.
		call := c.file.Call(expr)
		receiver := call.Receiver()
		return receiver != nil && c.carries(receiver) && !StartsWithWord(call.Name(), "Query", "Exec", "Get", "Ping", "Close")
	case *ast.CompositeLit:
		return slices.ContainsFunc(expr.Elts, c.carries)
	case *ast.KeyValueExpr:
		return c.carries(expr.Value)
	case *ast.ParenExpr:
		return c.carries(expr.X)
	case *ast.UnaryExpr:
		return c.carries(expr.X)
	case *ast.StarExpr:
		return c.carries(expr.X)
	case *ast.TypeAssertExpr:
		return c.carries(expr.X)
	case *ast.SelectorExpr:
		return c.carries(expr.X)
	}
	return false
}

func isPlain(t types.Type) bool {
	basic, ok := t.(*types.Basic)
	return ok && basic.Kind() != types.Invalid || source.IsError(t)
}

// shared reports whether the value reaches a package-level variable or the receiver.
func (c *carriers) shared() bool {
	for obj := range c.variables {
		if v, ok := obj.(*types.Var); ok && (v.Kind() == types.PackageVar || v.Kind() == types.RecvVar) {
			return true
		}
	}
	return false
}

// rootOf returns the x of x.a.b, x[i] and *x.
func rootOf(expr ast.Expr) ast.Expr {
	for {
		switch e := ast.Unparen(expr).(type) {
		case *ast.SelectorExpr:
			expr = e.X
		case *ast.IndexExpr:
			expr = e.X
		case *ast.StarExpr:
			expr = e.X
		default:
			return e
		}
	}
}
