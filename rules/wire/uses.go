package wire

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
)

// usedWithin reports whether the layer calls a function, or takes it as a value.
func (l *layer) usedWithin(fn *source.Func) bool {
	type key struct{ *layer }
	return facts.Once(l.repo, key{l}, func() uses { return usesIn(l.files) }).has(fn)
}

// used is usedWithin for all production code.
func (l *layer) used(fn *source.Func) bool {
	return l.usedWithin(fn) || fn.Name.IsExported() && slices.ContainsFunc(l.importers(), func(pkg *source.Package) bool {
		return pkg.Mentions(fn.Name.Name) && usesIn(pkg.Files()).has(fn)
	})
}

// uses is a set of functions. Methods are in it by their bare names, since they may be called through an interface.
type uses map[source.Symbol]bool

func usesIn(files []*source.File) uses {
	used := make(uses)
	for _, f := range files {
		for name := range source.Nodes[*ast.Ident](f.Syntax()) {
			fn, ok := f.Info().Uses[name].(*types.Func)
			if !ok || f.IsTestDouble() || isDiscarded(f, name) {
				continue
			}
			symbol := f.Package.Program.SymbolFor(fn.Origin())
			if fn.Signature().Recv() != nil {
				symbol = source.Symbol{Name: fn.Name()}
			}
			if user := f.FuncAt(name); user == nil || user.Declared().Symbol() != symbol {
				used[symbol] = true
			}
		}
	}
	return used
}

func (u uses) has(fn *source.Func) bool {
	if fn.Symbol().Receiver != "" {
		return u[source.Symbol{Name: fn.Name.Name}]
	}
	return u[fn.Symbol()]
}

// isDiscarded reports whether a name is only assigned to "_", to quiet the compiler or a linter.
func isDiscarded(f *source.File, name *ast.Ident) bool {
	switch parent := f.Parent(name).(type) {
	case *ast.AssignStmt:
		return len(parent.Lhs) == 1 && source.IsBlank(parent.Lhs[0])
	case *ast.ValueSpec:
		return len(parent.Names) == 1 && source.IsBlank(parent.Names[0])
	}
	return false
}
