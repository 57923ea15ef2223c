package threedots

import (
	"go/ast"
	"go/token"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// ServerPackage returns the shared `server` package for an entry point or any other package: the one that it
// imports, or else the repository's own. It is the zero Symbol if there is none.
func ServerPackage(r *facts.Repo, pkg *source.Package) source.Symbol {
	if imported := importedServerPackage(r, pkg); imported.Known() {
		return imported
	}
	type key struct{}
	return facts.Once(r, key{}, func() source.Symbol {
		if i := slices.IndexFunc(r.Packages, func(pkg *source.Package) bool { return isSharedServer(r, pkg) }); i >= 0 {
			return r.Packages[i].Symbol()
		}
		for _, s := range r.Layout.Services() {
			for _, entry := range OwnEntryPoints(r, s) {
				if imported := importedServerPackage(r, entry); imported.Known() {
					return imported
				}
			}
		}
		return source.Symbol{}
	})
}

func isSharedServer(r *facts.Repo, pkg *source.Package) bool {
	return path.Base(pkg.Dir) == "server" && IsShared(r, pkg) && pkg.AnyFile((*source.File).Authored)
}

// inSharedServer also counts the packages below it.
func inSharedServer(r *facts.Repo, pkg *source.Package) bool {
	return slices.Contains(strings.Split(pkg.Dir, "/"), "server") && IsShared(r, pkg)
}

// UsesServerPackage reports whether a package imports the shared `server` package.
func UsesServerPackage(r *facts.Repo, pkg *source.Package) bool {
	return importedServerPackage(r, pkg).Known()
}

func importedServerPackage(r *facts.Repo, pkg *source.Package) source.Symbol {
	if pkg == nil {
		return source.Symbol{}
	}
	for _, imp := range source.ImportsOf(pkg.Reportable()) {
		isOwn := imp.Package != nil && isSharedServer(r, imp.Package)
		if isOwn || isOutsideServer(imp) {
			return imp.Symbol()
		}
	}
	return source.Symbol{}
}

// isOutsideServer tells a team's `server` package in another module from a library of that name, by its use.
func isOutsideServer(imp *source.Import) bool {
	if imp.Own() || imp.Kind() != "" || !isServerImport(imp) {
		return false
	}
	return imp.FirstUse(func(used source.Symbol) bool {
		return words.StartsWith(used.Name, "Run", "OnShutdown", "WithHTTPHandler", "WithGRPCServer", "WithWatermill")
	}).Known()
}

func isServerImport(imp *source.Import) bool { return imp.Symbol().PackageName() == "server" }

// ServerDeclares reports whether a server package has a name. One from another module cannot be read, and is
// assumed to.
func ServerDeclares(server source.Symbol, name string) bool {
	return server.Known() && (server.Package == nil || server.Package.Declares(name))
}

// IsRunServer reports whether a call is of another package's Run…Server function.
func IsRunServer(call source.Call) bool { return isRunner(call, "Server") }

// IsRunWatermill reports whether a call is of another package's Run…Watermill… function.
func IsRunWatermill(call source.Call) bool { return isRunner(call, "Watermill") }

func isRunner(call source.Call, word string) bool {
	callee := call.Callee
	isForeignFunc := callee.Receiver == "" && callee.Package != call.File.Package
	isNamedSo := words.StartsWith(callee.Name, "Run") && strings.Contains(callee.Name, word)
	return isForeignFunc && isNamedSo && !words.ContainsAny(callee.Name, "Migration", "Schema")
}

// StartsTransport reports whether a call runs one transport by itself.
func StartsTransport(call source.Call) bool {
	return IsRunServer(call) || (call.Callee.Role() == catalog.Serve && call.Name() != "RunHandlers")
}

// RunsUnifiedServer reports whether a call is the Run of one of its package's unified servers.
func RunsUnifiedServer(r *facts.Repo, call source.Call) bool {
	if call.Name() != "Run" || call.Receiver() == nil {
		return false
	}
	return slices.ContainsFunc(UnifiedServers(r, call.File.Package), func(u *UnifiedServer) bool {
		return call.File.Resolve(call.Receiver()) == u.New.Expr
	})
}

// DoubleStart is two transports that are started on one path. Where one of them is a unified server, that is First.
type DoubleStart struct{ First, Second source.Call }

// DoubleStartIn returns the first place where a package starts a second transport, or nil.
func DoubleStartIn(r *facts.Repo, pkg *source.Package) *DoubleStart {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() *DoubleStart {
		search := &flow.Search{
			Wanted: func(call source.Call) bool { return StartsTransport(call) || RunsUnifiedServer(r, call) },
			Enter:  runBy,
		}
		var besideUnified *DoubleStart
		for _, f := range pkg.Reportable() {
			for _, fn := range f.Funcs() {
				starts := slices.DeleteFunc(search.Paths(fn), func(path *flow.Path) bool { return !isRunBy(fn, path) })
				if double := firstDouble(starts, standalone); double != nil {
					return double
				}
				if besideUnified == nil {
					besideUnified = firstDouble(starts, beside)
				}
			}
		}
		return besideUnified
	})
}

func firstDouble(starts []*flow.Path, pair func(a, b source.Call) *DoubleStart) *DoubleStart {
	for i, second := range starts {
		for _, first := range starts[:i] {
			double := pair(first.Call, second.Call)
			if double != nil && !first.Excludes(second) && !inOtherModes(first, second) {
				return double
			}
		}
	}
	return nil
}

func standalone(a, b source.Call) *DoubleStart {
	if StartsTransport(a) && StartsTransport(b) {
		return &DoubleStart{a, b}
	}
	return nil
}

// beside pairs a unified server with a Run…Server function or with another one. A library's
// server in an entry point is a finding wherever it stands.
func beside(a, b source.Call) *DoubleStart {
	switch {
	case a.Callee.Role() == catalog.Serve || b.Callee.Role() == catalog.Serve:
		return nil
	case IsRunServer(a):
		return &DoubleStart{b, a}
	}
	return &DoubleStart{a, b}
}

// runBy returns the functions of its own package that a call runs: its callee, and those that it gives to an
// errgroup, a sync.WaitGroup or a group of oklog/run.
func runBy(call source.Call) (funcs []*source.Func) {
	f := call.File
	if staysInPackage(call) {
		funcs = append(funcs, call.Func())
	}
	if name := call.Name(); name != "Go" && name != "Add" {
		return funcs
	}
	for _, expr := range call.Expr.Args {
		if symbol := f.SymbolOf(f.Resolve(expr)); symbol.Known() && symbol.Package != f.Package {
			continue
		}
		if fn := f.FuncOf(expr); fn != nil {
			funcs = append(funcs, fn)
		}
	}
	return funcs
}

// isRunBy leaves out a path into a literal that is only stored, such as that of a cobra command.
func isRunBy(fn *source.Func, path *flow.Path) bool {
	running := []*source.Func{fn}
	for _, call := range path.Calls() {
		if !slices.Contains(running, call.File.FuncAt(call.Expr)) {
			return false
		}
		running = runBy(call)
	}
	return true
}

// inOtherModes reports whether one path lies under `if mode == "a"` and the other under `if mode == "b"`.
func inOtherModes(a, b *flow.Path) bool {
	theirs := modesOf(b)
	for expr, value := range modesOf(a) {
		if other, compared := theirs[expr]; compared && other != value {
			return true
		}
	}
	return false
}

// modesOf returns the constants that the ifs around a path compare with, by the text of what they compare.
func modesOf(path *flow.Path) map[string]string {
	modes := make(map[string]string)
	for _, call := range path.Calls() {
		f := call.File
		ifAround := source.Enclosing[*ast.IfStmt]
		for test := ifAround(f, call.Expr); test != nil; test = ifAround(f, test) {
			comparison, ok := ast.Unparen(test.Cond).(*ast.BinaryExpr)
			if !ok || comparison.Op != token.EQL || !source.Encloses(test.Body, call.Expr) {
				continue
			}
			if value := f.InfoAt(comparison).Types[comparison.Y].Value; value != nil {
				modes[f.Text(comparison.X)] = value.ExactString()
			}
		}
	}
	return modes
}
