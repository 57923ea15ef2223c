// Package launcher is the model behind the WIRE rules: a service's wire layer, and what that does from Run until
// the launcher starts. [Layer.StartUp] reads it once with package interp, and notes the steps, components and routes.
package launcher

import (
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// Layer is the wire layer of one service.
type Layer struct {
	framework
	Repo     *facts.Repo
	Service  *layout.Service
	packages []*source.Package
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
		l.framework = frameworkOf(l.packages)
		for _, pkg := range l.packages {
			l.Files = append(l.Files, pkg.Files()...)
		}
		l.Files = slices.DeleteFunc(l.Files, (*source.File).IsTestDouble)
		for _, f := range l.Files {
			l.funcs = append(l.funcs, f.Funcs()...)
		}
		l.funcs = slices.DeleteFunc(l.funcs, func(fn *source.Func) bool { return fn.Name == nil })
		l.Hooks = slices.DeleteFunc(slices.Clone(l.funcs), func(fn *source.Func) bool {
			return l.ParamIndex(fn, IsLauncher) < 0
		})
		return l
	})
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
