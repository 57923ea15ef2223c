package threedots

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// Constructor is an exported function that returns the application.
type Constructor struct {
	*source.Func
	// ForTests is true for the test constructor, and false for the production constructor.
	ForTests bool
}

// Constructors returns the application constructors that a package would have as a composition root.
func Constructors(r *facts.Repo, pkg *source.Package) []Constructor {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() []Constructor { return ConstructorsIn(r, pkg.Files()) })
}

// MayHaveConstructor reports whether Constructors finds any, or one may be in a file that did not
// parse. Mostly it can tell without types.
func MayHaveConstructor(r *facts.Repo, pkg *source.Package) bool {
	isConstructor := func(fn *source.Func) bool { return isExportedFunction(fn) && ReturnsApplication(fn) }
	mayHaveOne := func(f *source.File) bool { return f.Fault() != nil || slices.ContainsFunc(f.Funcs(), isConstructor) }
	return slices.ContainsFunc(pkg.Files(), mayHaveOne) || len(Constructors(r, pkg)) > 0
}

func isExportedFunction(fn *source.Func) bool {
	return fn.Name != nil && fn.Name.IsExported() && fn.Symbol().Receiver == ""
}

// ConstructorsIn returns the application constructors that the files declare.
func ConstructorsIn(r *facts.Repo, files []*source.File) []Constructor {
	var constructors []Constructor
	for _, f := range files {
		for _, fn := range f.Funcs() {
			if !isExportedFunction(fn) {
				continue
			}
			forTests := strings.Contains(fn.Name.Name, "Test")
			if ReturnsApplication(fn) || (forTests && CarriesApplication(r, source.TypesOf(fn.Results())...)) {
				constructors = append(constructors, Constructor{fn, forTests})
			}
		}
	}
	return constructors
}

// ReturnsApplication reports whether a result's type is named Application or App. It needs no types.
func ReturnsApplication(fn *source.Func) bool {
	return fn.Type.Results != nil && slices.ContainsFunc(fn.Type.Results.List, func(result *ast.Field) bool {
		name := source.NameIn(result.Type)
		return name != nil && isApplicationName(name.Name) && !isOutsideType(fn.File, result.Type)
	})
}

// isOutsideType tells firebase.App and fiber.App from the service's own.
func isOutsideType(f *source.File, expr ast.Expr) bool {
	for selector := range source.Nodes[*ast.SelectorExpr](expr) {
		qualifier := source.Brief(selector.X)
		return f.FirstImport(func(imp *source.Import) bool { return !imp.Own() && imp.Name() == qualifier }) != nil
	}
	return false
}

func isApplicationName(name string) bool { return name == "Application" || name == "App" }

// IsApplication reports whether t is the application or points to it.
func IsApplication(r *facts.Repo, t types.Type) bool {
	symbol := r.TypeSymbol(t)
	return symbol.Package != nil && isApplicationName(symbol.Name)
}

// HoldsApplication reports whether t is a struct, or points to one, with the application as a field.
func HoldsApplication(r *facts.Repo, t types.Type) bool {
	for field := range source.Fields(t) {
		if IsApplication(r, field.Type()) {
			return true
		}
	}
	return false
}

// ProductionConstructors returns the production constructors of a package, if it is a composition root.
func ProductionConstructors(r *facts.Repo, pkg *source.Package) []*source.Func {
	if !isCompositionRoot(r, pkg) {
		return nil
	}
	var funcs []*source.Func
	for _, constructor := range Constructors(r, pkg) {
		if !constructor.ForTests && !constructor.File.IsTestDouble() {
			funcs = append(funcs, constructor.Func)
		}
	}
	return funcs
}

// ConstructorCalls returns the file's calls of production constructors in other packages.
func ConstructorCalls(r *facts.Repo, f *source.File) []source.Call {
	var constructors []source.Symbol
	for _, imp := range f.Imports() {
		if layer := r.PlaceOfImport(imp).Layer; imp.Package == nil || (layer != "" && layer != layout.Composition) {
			continue
		}
		for _, fn := range ProductionConstructors(r, imp.Package) {
			if f.Mentions(fn.Name.Name) {
				constructors = append(constructors, fn.Symbol())
			}
		}
	}
	if len(constructors) == 0 {
		return nil
	}
	isOther := func(call source.Call) bool { return !slices.Contains(constructors, call.Callee) }
	return slices.DeleteFunc(slices.Clone(f.Calls()), isOther)
}

// CarriesApplication reports whether one of the types is the application, or a struct that holds it.
func CarriesApplication(r *facts.Repo, all ...types.Type) bool {
	return slices.ContainsFunc(all, func(t types.Type) bool { return IsApplication(r, t) || HoldsApplication(r, t) })
}
