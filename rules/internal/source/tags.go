package source

import (
	"go/ast"
	"go/build/constraint"
	"slices"
)

// NeedsTag reports whether the file is built only when one of the tags is set.
func (f *File) NeedsTag(tags ...string) bool { return needsTag(f.content.header(), tags...) }

func needsTag(file *ast.File, tags ...string) bool {
	for _, group := range file.Comments {
		for _, comment := range group.List {
			if comment.Pos() > file.Package && file.Package.IsValid() {
				return false
			}
			if expr, err := constraint.Parse(comment.Text); err == nil && requires(expr, tags) {
				return true
			}
		}
	}
	return false
}

func requires(expr constraint.Expr, tags []string) bool {
	switch expr := expr.(type) {
	case *constraint.TagExpr:
		return slices.Contains(tags, expr.Tag)
	case *constraint.AndExpr:
		return requires(expr.X, tags) || requires(expr.Y, tags)
	case *constraint.OrExpr:
		return requires(expr.X, tags) && requires(expr.Y, tags)
	}
	return false
}
