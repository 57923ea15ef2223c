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
	mayBeShortcut := h.spellingOfShortcuts()
	for _, f := range h.place.LayerFiles(pkg) {
		for expr := range source.Nodes[*ast.CallExpr](f.Syntax()) {
			if !mayBeShortcut(expr) {
				continue
			}
			if shortcut, ok := h.shortcut(f.Call(expr)); ok {
				found = append(found, shortcut)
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

// spellingOfShortcuts returns a test that needs no types of the calls, and that most of them fail.
func (h handlers) spellingOfShortcuts() func(*ast.CallExpr) bool {
	if h.pkg.Imports(h.givesDatabase) {
		return func(*ast.CallExpr) bool { return true }
	}
	methods := h.repositoryMethods()
	return func(call *ast.CallExpr) bool {
		method, ok := call.Fun.(*ast.SelectorExpr)
		if !ok {
			return false
		}
		receiver := lastName(method.X)
		// A repository or a database may also be borrowed from a use case or a container.
		isBorrowed := idiom.NamedLikeRepository(receiver) || words.Listed("DB db Pool Queries", receiver)
		return isBorrowed || (methods[method.Sel.Name] && !namedLikeUseCase(receiver))
	}
}

// lastName returns the c of a.b.c or of a.c(), or "".
func lastName(expr ast.Expr) string {
	if getter, ok := expr.(*ast.CallExpr); ok {
		expr = getter.Fun
	}
	if name := source.NameIn(expr); name != nil {
		return name.Name
	}
	return ""
}

func namedLikeUseCase(name string) bool {
	return words.ContainsAny(strings.ToLower(name), "usecase", "service", "interactor")
}

func (h handlers) givesDatabase(imp *source.Import) bool {
	return imp.Kind() == catalog.Database || SharedHandle(h.Repo, imp) != nil
}

// repositoryMethods has the names of the methods of the repositories that the package declares or names.
func (h handlers) repositoryMethods() map[string]bool {
	methods := make(map[string]bool)
	addMethods := func(symbol source.Symbol) {
		if t := symbol.Type(); h.isRepository(t) {
			for method := range t.Underlying().(*types.Interface).Methods() {
				methods[method.Name()] = true
			}
		}
	}
	for _, f := range h.pkg.Reportable() {
		for name := range f.Interfaces() {
			addMethods(h.pkg.Symbol().Member(name))
		}
		for _, imp := range f.Imports() {
			if imp.Package == nil {
				continue
			}
			inLayer := holdsRepositories(h.PlaceOfImport(imp).Layer)
			mayBeOne := func(name string) bool {
				return idiom.NamedLikeRepository(name) || (inLayer && !namedLikeUseCase(name))
			}
			for _, symbol := range imp.UsesOf(mayBeOne) {
				addMethods(symbol)
			}
		}
	}
	return methods
}

func holdsRepositories(layer layout.Layer) bool {
	return facts.IsInnerLayer(layer) || facts.IsAdapterLayer(layer)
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
		isAdapter := facts.IsAdapterLayer(h.PlaceOf(called.Package).Layer) && idiom.NamedLikeRepository(called.Name)
		if isAdapter || h.isRepository(called.Type()) {
			return Shortcut{call, called}, true
		}
	}
	return Shortcut{}, false
}

func (h handlers) isReportedAtImport(called source.Symbol) bool {
	if !facts.IsAdapterLayer(h.PlaceOf(called.Package).Layer) || !slices.Contains(h.pkg.Imported(), called.Package) {
		return false
	}
	isContract := called.IsInterface() && !called.Generated()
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

// isRepository reports whether t, which may be nil, is an interface that stands for a repository. The handlers
// may declare one too, but there its name is not enough, and nor is "Store" in shared code.
func (h handlers) isRepository(t types.Type) bool {
	symbol := h.TypeSymbol(t)
	if symbol.Package == nil || !types.IsInterface(t) {
		return false
	}
	layer, named := h.PlaceOf(symbol.Package).Layer, idiom.NamedLikeRepository(symbol.Name)
	isSharedRepository := layer == "" && !strings.HasSuffix(symbol.Name, "Store")
	if named && (holdsRepositories(layer) || isSharedRepository) {
		return true
	}
	if namedLikeUseCase(symbol.Name) {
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
		return stores && len(facts.ImplementersIn(service.Packages(layout.Usecase, layout.Application), t)) == 0
	})
}
