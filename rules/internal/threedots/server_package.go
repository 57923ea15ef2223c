package threedots

import (
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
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
	for _, f := range pkg.Reportable() {
		for _, imp := range f.Imports() {
			isOwn := imp.Package != nil && isSharedServer(r, imp.Package)
			if isOwn || isOutsideServer(imp) {
				return imp.Symbol()
			}
		}
	}
	return source.Symbol{}
}

// isOutsideServer tells a team's `server` package in another module from a library of that name, by its use.
func isOutsideServer(imp *source.Import) bool {
	if imp.Own() || imp.Kind() != "" || imp.Symbol().PackageName() != "server" {
		return false
	}
	for _, used := range imp.Uses() {
		if words.StartsWith(used.Name, "Run", "OnShutdown", "WithHTTPHandler", "WithGRPCServer", "WithWatermill") {
			return true
		}
	}
	return false
}

// ServerDeclares reports whether a server package has a name. One from another module cannot be read, and is
// assumed to.
func ServerDeclares(server source.Symbol, name string) bool {
	return server.Known() && (server.Package == nil || server.Package.Declares(name))
}
