package wire

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// layer is the wire layer of one service.
type layer struct {
	framework
	repo     *facts.Repo
	service  *layout.Service
	packages []*source.Package
	// files leaves out test doubles, and funcs has their declared functions and methods.
	files []*source.File
	funcs []*source.Func
	hooks []*source.Func
}

func inWireLayer(p *rule.Pass) bool { return p.Place.In(layout.Wire, layout.Wiring) }

func layerOf(repo *facts.Repo, service *layout.Service) *layer {
	type key struct{ *layout.Service }
	return facts.Once(repo, key{service}, func() *layer {
		l := &layer{repo: repo, service: service, packages: service.Packages(layout.Wiring)}
		l.framework = frameworkOf(l.packages)
		for _, pkg := range l.packages {
			l.files = append(l.files, pkg.Files()...)
		}
		l.files = slices.DeleteFunc(l.files, (*source.File).IsTestDouble)
		for _, f := range l.files {
			l.funcs = append(l.funcs, f.Funcs()...)
		}
		l.funcs = slices.DeleteFunc(l.funcs, func(fn *source.Func) bool { return fn.Name == nil })
		l.hooks = slices.DeleteFunc(slices.Clone(l.funcs), func(fn *source.Func) bool { return l.paramIndex(fn, isLauncher) < 0 })
		return l
	})
}

func (l *layer) holds(pkg *source.Package) bool { return slices.Contains(l.packages, pkg) }

func (l *layer) isHook(fn *source.Func) bool { return slices.Contains(l.hooks, fn) }

func isSeed(hook *source.Func) bool {
	return strings.Contains(hook.Name.Name, "Seed") || words.StartsWith(hook.Name.Name, "seed")
}

// paramIndex returns the index of the first parameter whose type is accepted, or -1.
func (l *layer) paramIndex(fn *source.Func, accept func(source.Symbol) bool) int {
	return slices.IndexFunc(fn.Params(), func(param source.Param) bool { return accept(l.repo.TypeSymbol(param.Type)) })
}

// importers returns the packages outside the layer that import it, such as its mains.
func (l *layer) importers() []*source.Package {
	type key struct{ *layer }
	return facts.Once(l.repo, key{l}, func() []*source.Package {
		candidates := l.repo.MayImport(l.service.Dir(layout.Wiring))
		source.ReadAhead(candidates)
		return slices.DeleteFunc(slices.Clone(candidates), func(pkg *source.Package) bool {
			return l.holds(pkg) || !pkg.Imports(func(imp *source.Import) bool { return l.holds(imp.Package) })
		})
	})
}

// judgedTogether is Affects for the rules that read a whole wire layer. A change to the layer, to
// what imports it, or to the shared names that it imports, brings in all of it with its mains.
func judgedTogether(p *rule.Pass) []*source.Package {
	var affected []*source.Package
	for _, service := range p.Layout.Services() {
		if service.Convention != layout.Wire || !p.Pkg.Imports(p.ImportsLayer(layout.Wire, layout.Wiring)) && p.Place.Service != service {
			continue
		}
		wiring := service.Packages(layout.Wiring)
		imports := func(from, to *source.Package) bool { return slices.Contains(from.Imported(), to) }
		if !slices.ContainsFunc(wiring, func(pkg *source.Package) bool {
			return pkg == p.Pkg || imports(p.Pkg, pkg) || p.Place.Layer == "" && imports(pkg, p.Pkg)
		}) {
			continue
		}
		l := layerOf(p.Repo, service)
		affected = slices.Concat(affected, wiring, l.importers())
		for _, r := range l.startUp().routes {
			affected = append(affected, r.site.File.Package)
		}
	}
	return affected
}
