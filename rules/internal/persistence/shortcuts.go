package persistence

import (
	"cmp"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// Shortcut is a call by which a handler gets at stored data with no use case between.
type Shortcut struct {
	source.Call
	// Repository is the type that is called, or the zero Symbol where the call runs a query.
	Repository source.Symbol
}

// Shortcuts returns those of a package of handlers. It leaves out the use of an adapter that the
// package imports, since the rules on direction report that import.
func Shortcuts(r *facts.Repo, pkg *source.Package) (found []Shortcut) {
	h := handlers{r, pkg, r.PlaceOf(pkg)}
	mayLeadToData := h.spellingsOfShortcuts()
	for _, f := range h.place.LayerFiles(pkg) {
		for _, decl := range f.Syntax().Decls {
			if !flow.Spells(decl, mayLeadToData) {
				continue
			}
			for _, call := range f.CallsIn(decl) {
				if shortcut, ok := h.shortcut(call); ok {
					found = append(found, shortcut)
				}
			}
		}
	}
	return found
}

type handlers struct {
	*facts.Repo
	pkg   *source.Package
	place layout.Place
}

// spellingsOfShortcuts returns a test for the identifiers of which a shortcut needs one, to spare the
// types of all other declarations.
func (h handlers) spellingsOfShortcuts() func(name string) bool {
	methods := make(map[string]bool)
	addMethods := func(symbol source.Symbol) {
		if obj := symbol.Object(); obj != nil && h.isRepository(obj.Type()) {
			for method := range obj.Type().Underlying().(*types.Interface).Methods() {
				methods[method.Name()] = true
			}
		}
	}
	for _, f := range h.pkg.Reportable() {
		for _, decl := range source.Declarations(f.Syntax()) {
			if spec, ok := decl.Node.(*ast.TypeSpec); ok && isInterfaceSpec(spec) {
				addMethods(h.pkg.Symbol().Member(decl.Name))
			}
		}
		for _, imp := range f.Imports() {
			if imp.Kind() == catalog.Database || SharedHandle(h.Repo, imp) != nil {
				return func(string) bool { return true }
			}
			layer := h.PlaceOfImport(imp).Layer
			for _, symbol := range imp.Uses() {
				if facts.IsInnerLayer(layer) || facts.IsAdapterLayer(layer) || idiom.NamedLikeRepository(symbol.Name) {
					addMethods(symbol)
				}
			}
		}
	}
	return func(name string) bool {
		// A repository or a database may also be borrowed from a use case or a container.
		return methods[name] || idiom.NamedLikeRepository(name) || words.Listed("DB Db Pool Queries", name)
	}
}

func isInterfaceSpec(spec *ast.TypeSpec) bool {
	_, ok := spec.Type.(*ast.InterfaceType)
	return ok
}

func (h handlers) shortcut(call source.Call) (Shortcut, bool) {
	if isHousekeeping(call.Name()) || h.isReportedAtImport(call.Callee.Owner()) {
		return Shortcut{}, false
	}
	if RunsQuery(h.Repo, call) || h.handsDatabaseToHelper(call) {
		return Shortcut{Call: call}, true
	}
	// The method may be promoted from an embedded repository.
	for _, called := range []source.Symbol{call.File.TypeSymbolOf(call.Receiver()), call.Callee.Owner()} {
		obj := called.Object()
		if obj == nil {
			continue
		}
		isAdapter := facts.IsAdapterLayer(h.PlaceOf(called.Package).Layer) && idiom.NamedLikeRepository(called.Name)
		if isAdapter || h.isRepository(obj.Type()) {
			return Shortcut{call, called}, true
		}
	}
	return Shortcut{}, false
}

func (h handlers) isReportedAtImport(called source.Symbol) bool {
	if !facts.IsAdapterLayer(h.PlaceOf(called.Package).Layer) || !slices.Contains(h.pkg.Imported(), called.Package) {
		return false
	}
	obj := called.Object()
	isContract := obj != nil && types.IsInterface(obj.Type()) && !isGenerated(called)
	return h.Strict || !isContract
}

// handsDatabaseToHelper reports whether a call gives a database to shared code that runs a query.
func (h handlers) handsDatabaseToHelper(call source.Call) bool {
	isShared := call.Callee.Package != nil && h.PlaceOf(call.Callee.Package).Layer == ""
	if !isShared || idiom.IsNewFunc(call.Callee) {
		return false
	}
	givesDatabase := slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool {
		given := call.File.TypeSymbolOf(arg)
		return given.Kind() == catalog.Database && purity.IsHandle(given)
	})
	return givesDatabase && flow.Makes(call.Func(), func(inner source.Call) bool { return RunsQuery(h.Repo, inner) })
}

// isRepository reports whether t is an interface that stands for a repository. The handlers or shared
// code may declare one too, but there its name is not enough.
func (h handlers) isRepository(t types.Type) bool {
	symbol := h.TypeSymbol(t)
	if symbol.Package == nil || !types.IsInterface(t) {
		return false
	}
	layer, named := h.PlaceOf(symbol.Package).Layer, idiom.NamedLikeRepository(symbol.Name)
	if named && (facts.IsInnerLayer(layer) || facts.IsAdapterLayer(layer)) {
		return true
	}
	if words.ContainsAny(strings.ToLower(symbol.Name), "usecase", "service", "interactor") {
		return false
	}
	type key struct {
		service *layout.Service
		iface   source.Symbol
	}
	service := cmp.Or(h.PlaceOf(symbol.Package).Service, h.place.Service)
	return facts.Once(h.Repo, key{service, symbol}, func() bool {
		stores := slices.ContainsFunc(h.Implementers(service, t), func(adapter *types.Named) bool {
			return named || endsInDatabase(purity.HandleIn(h.Repo, adapter))
		})
		// A use case often has the same methods as its repository.
		isUseCase := func(other *types.Named) bool { return !types.IsInterface(other) && facts.Implements(other, t) }
		return stores && !slices.ContainsFunc(h.NamedTypes(service.Packages(layout.Usecase, layout.Application)...), isUseCase)
	})
}
