package change

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
)

// gainedFields returns the fields that a struct has gained, if it has kept all that it had.
func gainedFields(old, now version) (gained []*ast.Field, keptAll bool) {
	before, wasStruct := old.Type().(*ast.StructType)
	after, isStruct := now.Type().(*ast.StructType)
	isAmbiguous := old.repeated || now.repeated
	if !wasStruct || !isStruct || isAmbiguous {
		return nil, false
	}
	lost := make(map[uint64]bool)
	for _, field := range before.Fields.List {
		lost[digest(old.File, old.Text(field))] = true
	}
	for _, field := range after.Fields.List {
		if sum := digest(now.File, now.Text(field)); lost[sum] {
			delete(lost, sum)
		} else {
			gained = append(gained, field)
		}
	}
	return gained, len(lost) == 0
}

// arePlainData reports whether fields have names, and hold only numbers, strings, times and shared structs
// of these, as settings and records do. No rule finds a client, an entity or a promoted method in them.
func arePlainData(repo *facts.Repo, f *source.File, fields []*ast.Field) bool {
	return plainData{repo, make(map[source.Symbol]bool)}.fields(f, fields)
}

type plainData struct {
	repo *facts.Repo
	// seen ends the recursion into a type that holds itself.
	seen map[source.Symbol]bool
}

func (d plainData) fields(f *source.File, fields []*ast.Field) bool {
	return !slices.ContainsFunc(fields, func(field *ast.Field) bool {
		isEmbedded := len(field.Names) == 0
		return isEmbedded || !d.isPlain(f, field.Type)
	})
}

func (d plainData) isPlain(f *source.File, typ ast.Expr) bool {
	switch typ := typ.(type) {
	case *ast.StarExpr:
		return d.isPlain(f, typ.X)
	case *ast.ArrayType:
		return d.isPlain(f, typ.Elt)
	case *ast.MapType:
		return d.isPlain(f, typ.Key) && d.isPlain(f, typ.Value)
	case *ast.StructType:
		return d.fields(f, typ.Fields.List)
	case *ast.SelectorExpr:
		imp := f.ImportNamed([]byte(source.Brief(typ.X)))
		return imp != nil && (imp.Path == "time" || d.isPlainName(imp.Package, typ.Sel.Name))
	case *ast.Ident:
		if predeclared := types.Universe.Lookup(typ.Name); predeclared != nil && !f.Package.Declares(typ.Name) {
			return !types.IsInterface(predeclared.Type())
		}
		return d.isPlainName(f.Package, typ.Name)
	}
	return false
}

// isPlainName looks into a type of shared code. The package is nil for a library.
func (d plainData) isPlainName(pkg *source.Package, name string) bool {
	if pkg == nil || d.repo.PlaceOf(pkg).Layer != "" {
		return false
	}
	symbol := pkg.Symbol().Member(name)
	if d.seen[symbol] {
		return true
	}
	d.seen[symbol] = true
	declared, found := pkg.Excerpt(name)
	return found && d.isPlain(declared.File, declared.Type())
}
