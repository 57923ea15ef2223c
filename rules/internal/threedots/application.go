package threedots

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// Constructors returns the application constructors that a package would have as a composition root.
func Constructors(r *facts.Repo, pkg *source.Package) []*source.Func {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() []*source.Func { return ConstructorsIn(r, pkg.Files()) })
}

// ConstructorsIn returns the exported functions of the files that return the application.
func ConstructorsIn(r *facts.Repo, files []*source.File) (constructors []*source.Func) {
	for _, f := range files {
		for _, fn := range f.Funcs() {
			if !isExportedFunction(fn) {
				continue
			}
			if ReturnsApplication(fn) || (IsForTests(fn) && CarriesApplication(r, source.TypesOf(fn.Results())...)) {
				constructors = append(constructors, fn)
			}
		}
	}
	return constructors
}

// otherWords takes out the words that only begin like Test.
var otherWords = strings.NewReplacer("Testimon", "", "Testament", "")

// IsForTests tells a test constructor from a production constructor.
func IsForTests(constructor *source.Func) bool {
	return strings.Contains(otherWords.Replace(constructor.Name.Name), "Test")
}

// ProductionConstructors returns the production constructors of a package, if it is a composition root.
func ProductionConstructors(r *facts.Repo, pkg *source.Package) []*source.Func {
	if !isCompositionRoot(r, pkg) {
		return nil
	}
	isForTests := func(fn *source.Func) bool { return IsForTests(fn) || fn.File.IsTestDouble() }
	return slices.DeleteFunc(slices.Clone(Constructors(r, pkg)), isForTests)
}

// constructorCalls returns the file's calls of production constructors in other packages.
func constructorCalls(r *facts.Repo, f *source.File) []source.Call {
	var constructors []source.Symbol
	for _, imp := range f.Imports() {
		layer := r.PlaceOfImport(imp).Layer
		if imp.Package == nil || (layer != "" && layer != layout.Composition) {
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

// CarriesApplication reports whether one of the types is the application, or a struct with it as a field.
func CarriesApplication(r *facts.Repo, all ...types.Type) bool {
	isApplication := func(field *types.Var) bool { return IsApplication(r, field.Type()) }
	return slices.ContainsFunc(all, func(t types.Type) bool {
		return IsApplication(r, t) || slices.ContainsFunc(slices.Collect(source.Fields(t)), isApplication)
	})
}

// BuildsAdapter reports whether a call is of an adapter constructor: a New… function for which ReturnsAdapter holds.
func BuildsAdapter(r *facts.Repo, call source.Call) bool {
	return idiom.IsNewFunc(call.Callee) && ReturnsAdapter(r, call)
}

// ReturnsAdapter reports whether a call is of a function of the adapters layer that returns an adapter, or an
// interface of app or domain. One that decodes a payload does not.
func ReturnsAdapter(r *facts.Repo, call source.Call) bool {
	callee := call.Callee
	if !r.PlaceOf(callee.Package).In(layout.Threedots, layout.Adapters) {
		return false
	}
	if file := callee.File(); file == nil || file.IsTestDouble() {
		return false
	}
	isAdapter := func(t types.Type) bool {
		place := r.PlaceOfType(t)
		if !place.In(layout.Threedots, layout.Adapters) {
			return place.In(layout.Threedots, layout.App, layout.Domain) && types.IsInterface(t)
		}
		return !isPlainData(r, t) && !idiom.IsErrorType(t)
	}
	results := call.Results()
	returnsOwnType := len(results) > 0 && r.PlaceOfType(results[0]).Layer == layout.Adapters
	isMisplacedPort := returnsOwnType && TakesApplication(r, callee)
	return isMisplacedPort || (slices.ContainsFunc(results, isAdapter) && !decodes(callee))
}

// TakesApplication reports whether a function of the repository's own has the application as a parameter.
func TakesApplication(r *facts.Repo, function source.Symbol) bool {
	return slices.ContainsFunc(ParameterTypes(function), func(t types.Type) bool { return IsApplication(r, t) })
}

// IsAdapter reports whether t is, or points to, a type of the adapters layer that has methods and is no error.
func IsAdapter(r *facts.Repo, t types.Type) bool {
	return r.PlaceOfType(t).In(layout.Threedots, layout.Adapters) && facts.HasMethods(t) && !idiom.IsErrorType(t)
}

// isPlainData reports whether a named type has no methods, and is a basic value or a struct other than a bundle
// such as struct{ Orders order.Repository; Users *Users }.
func isPlainData(r *facts.Repo, t types.Type) bool {
	isAdapter := func(field *types.Var) bool {
		isRepository := idiom.NamedLikeRepository(r.TypeSymbol(field.Type()).Name)
		return isRepository || (IsAdapter(r, field.Type()) && purity.HandleIn(r, field.Type()) != nil)
	}
	underlying := source.Named(t).Underlying()
	_, isStruct := underlying.(*types.Struct)
	mayBeData := (isStruct || isPlain(underlying)) && !facts.HasMethods(t)
	return mayBeData && !slices.ContainsFunc(slices.Collect(source.Fields(t)), isAdapter)
}

// decodes reports whether a function is given a payload and unmarshals it.
func decodes(function source.Symbol) bool {
	fn := function.Func()
	if fn == nil {
		return false
	}
	isPayload := func(param source.Param) bool {
		return words.Listed("[]byte json.RawMessage io.Reader *message.Message", types.ExprString(param.Expr))
	}
	unmarshals := func(call source.Call) bool { return words.StartsWith(call.Name(), "Unmarshal", "Decode") }
	return slices.ContainsFunc(fn.Params(), isPayload) && flow.Makes(fn, unmarshals)
}

// BuildsHandler reports whether a call is of a function of the app layer that makes the application or a part
// of it. The constructor of a command, a query or an error does not, nor one that is given no dependency.
func BuildsHandler(r *facts.Repo, call source.Call) bool {
	if call.Callee.Receiver != "" || !r.PlaceOf(call.Callee.Package).In(layout.Threedots, layout.App) {
		return false
	}
	results := call.Results()
	if len(results) == 0 || idiom.IsErrorType(results[0]) {
		return false
	}
	if IsApplication(r, results[0]) || IsHandler(results[0]) {
		return true
	}
	isGiven := func(t types.Type) bool { return isDependency(r, t) }
	takesDependency := idiom.IsNewFunc(call.Callee) && slices.ContainsFunc(ParameterTypes(call.Callee), isGiven)
	return takesDependency && !isGivenToHandlers(r.TypeSymbol(results[0]))
}

// isGivenToHandlers reports whether a type is a context, or a command or query: a Handle method beside it takes it.
func isGivenToHandlers(t source.Symbol) bool {
	if t.Package == nil {
		return t.Is("context", "Context")
	}
	isIt := func(param source.Param) bool { return t.Package.Program.TypeSymbol(param.Type) == t }
	takesIt := func(fn *source.Func) bool {
		return fn.Symbol().Name == "Handle" && slices.ContainsFunc(fn.Params(), isIt)
	}
	return slices.ContainsFunc(t.Package.Files(), func(f *source.File) bool {
		return f.Mentions("Handle") && slices.ContainsFunc(f.Funcs(), takesIt)
	})
}

// IsHandler reports whether a type has the Handle method of a command or query handler.
func IsHandler(t types.Type) bool { return facts.MethodOf(t, nil, "Handle") != nil }

// isDependency tells what does work for a handler from what is data.
func isDependency(r *facts.Repo, t types.Type) bool {
	symbol := r.TypeSymbol(t)
	if symbol.Known() && symbol.Package == nil {
		return symbol.Kind() != "" || symbol.Is("log/slog", "Logger")
	}
	switch underlying := t.Underlying().(type) {
	case *types.Signature:
		return true
	case *types.Interface:
		return !underlying.Empty() && !source.IsError(t)
	}
	_, isPointer := types.Unalias(t).(*types.Pointer)
	isService := isPointer && facts.HasMethods(t) && r.PlaceOfType(t).Layer != layout.Domain
	return isService || IsHandler(t) || IsAdapter(r, t)
}

// ParameterTypes returns those of a function of the repository's own.
func ParameterTypes(function source.Symbol) []types.Type {
	if fn, ok := function.Object().(*types.Func); ok {
		return source.TupleTypes(fn.Signature().Params())
	}
	return nil
}
