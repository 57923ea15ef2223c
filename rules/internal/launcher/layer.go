// Package launcher is the model behind the WIRE rules: a service's wire layer, and what that does from Run until
// the launcher starts. [Layer.StartUp] reads it once with package interp, and notes the steps, components and routes.
package launcher

import (
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// Layer is the wire layer of one service.
type Layer struct {
	Repo     *facts.Repo
	Service  *layout.Service
	packages []*source.Package
	// frameworks has the import paths below which the layer finds a launcher.
	frameworks map[string]bool
	// Files leaves out test doubles, and funcs has their declared functions and methods.
	Files []*source.File
	funcs []*source.Func
	// Hooks are the functions that take the launcher.
	Hooks []*source.Func
}

// LayerOf returns the wire layer of a service.
func LayerOf(repo *facts.Repo, service *layout.Service) *Layer {
	type key struct{ *layout.Service }
	return facts.Once(repo, key{service}, func() *Layer {
		l := &Layer{Repo: repo, Service: service, packages: service.Packages(layout.Wiring)}
		l.frameworks = make(map[string]bool)
		for _, pkg := range l.packages {
			for _, f := range pkg.Files() {
				l.add(f)
			}
		}
		return l
	})
}

func (l *Layer) add(f *source.File) {
	if imp := f.FirstImport(func(imp *source.Import) bool { return fromLauncher(imp.Symbol()) }); imp != nil {
		l.frameworks[strings.TrimSuffix(path.Dir(catalog.Canonical(imp.Path)), "/core")] = true
	}
	if f.IsTestDouble() {
		return
	}
	l.Files = append(l.Files, f)
	for _, fn := range f.Funcs() {
		if fn.Name == nil {
			continue
		}
		l.funcs = append(l.funcs, fn)
		if l.ParamIndex(fn, IsLauncher) >= 0 {
			l.Hooks = append(l.Hooks, fn)
		}
	}
}

// Contains reports whether a package is part of the layer.
func (l *Layer) Contains(pkg *source.Package) bool { return slices.Contains(l.packages, pkg) }

// IsHook reports whether a function, which may be nil, is one of Hooks.
func (l *Layer) IsHook(fn *source.Func) bool { return slices.Contains(l.Hooks, fn) }

// ParamIndex returns the index of the first parameter whose type is accepted, or -1.
func (l *Layer) ParamIndex(fn *source.Func, accept func(source.Symbol) bool) int {
	return slices.IndexFunc(fn.Params(), func(param source.Param) bool { return accept(l.Repo.TypeSymbol(param.Type)) })
}

// Importers returns the packages outside the layer that import it, such as its mains.
func (l *Layer) Importers() []*source.Package {
	type key struct{ *Layer }
	return facts.Once(l.Repo, key{l}, func() []*source.Package {
		candidates := l.Repo.MayImport(l.Service.Dir(layout.Wiring))
		source.ReadAhead(candidates)
		return slices.DeleteFunc(slices.Clone(candidates), func(pkg *source.Package) bool {
			return l.Contains(pkg) || !pkg.Imports(func(imp *source.Import) bool { return l.Contains(imp.Package) })
		})
	})
}

// Uses reports whether production code calls a function of the layer, or takes it as a value.
func (l *Layer) Uses(fn *source.Func) bool {
	return l.usedWithin(fn) || (fn.Name.IsExported() && isUsed(fn, l.Importers()))
}

func (l *Layer) usedWithin(fn *source.Func) bool { return isUsed(fn, l.packages) }

func isUsed(fn *source.Func, packages []*source.Package) bool {
	if fn.Symbol().Receiver != "" && flow.MayBeCalledThroughInterface(fn, packages...) {
		return true
	}
	return slices.ContainsFunc(flow.References(fn, packages...), func(ref flow.Reference) bool {
		callsItself := ref.File == fn.File && source.Encloses(fn.Node, ref.Expr)
		return !callsItself && !flow.IsOnlyMentioned(ref.File, ref.Expr)
	})
}

// The names that the convention fixes.
const (
	AuthzHelper     = "authz"
	authzMiddleware = "AuthzMiddleware"
	publicPathsName = "publicPaths"
	SkipPublicPaths = "skipPublicPaths"
	SkipMethodPath  = "skipMethodPath"
)

const chiPath = "github.com/go-chi/chi"

// componentKind names a kind of component as a message does.
type componentKind string

const server componentKind = "server"

// The framework's packages are known by the end of their paths, since it may be forked or copied in: by a name
// such as db-postgres, or by a bare one.
var (
	kindsByPrefix = map[string]componentKind{"db": "database", "cache": "cache", "storage": "storage"}
	kindsByName   = map[string]componentKind{
		"postgres": "database", "mysql": "database", "sqlite": "database", "valkey": "cache", "redis": "cache",
		"minio": "storage", "worker": "worker", "server": server, "httpserver": server,
	}
)

// kindOf says which kind of component a symbol's package provides, if any. A name as common as
// postgres or worker counts only beside the launcher: gorm has a postgres.New too.
func (l *Layer) kindOf(s source.Symbol) componentKind {
	importPath := catalog.Canonical(s.Path)
	dir, name := path.Dir(importPath), path.Base(importPath)
	prefix, _, hasPrefix := strings.Cut(name, "-")
	isOutside := s.Package == nil
	switch {
	case strings.HasSuffix(importPath, "/web/server") && (isOutside || l.frameworks[path.Dir(dir)]):
		return server
	case hasPrefix && (isOutside || l.frameworks[dir]):
		return kindsByPrefix[prefix]
	case l.frameworks[dir]:
		return kindsByName[name]
	}
	return ""
}

// IsServer reports whether a type is the framework's HTTP server.
func (l *Layer) IsServer(t source.Symbol) bool {
	return (t.Name == "Server" || t.Name == "Component") && l.kindOf(t) == server
}

func fromLauncher(s source.Symbol) bool { return s.Known() && s.PackageName() == "launcher" }

// IsLauncher reports whether a type is the framework's launcher.
func IsLauncher(t source.Symbol) bool { return t.Name == "Launcher" && fromLauncher(t) }
