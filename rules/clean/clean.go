// Package clean holds the CLEAN rules, on services made of domain, usecase, repository and http.
package clean

import (
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// Rules is for package rules, through which other programs run them.
var Rules = []*rule.Rule{
	inwardDependencies,
	pureDomain,
	noJSONTags,
	wrappedDomainErrors,
	translatedErrors,
	managedTransactions,
	useCaseInterfaces,
	handlersSpeakDTOs,
	timeOrderedKeys,
	transactionalOutbox,
	sqlDialect,
}

// filesIn returns the reportable files of the package if it is in one of the layers of a clean service.
func filesIn(p *rule.Pass, layers ...layout.Layer) []*source.File {
	if !p.Place.In(layout.Clean, layers...) {
		return nil
	}
	return p.Pkg.Reportable()
}

// isModel reports whether a package, which may be nil, holds entities. A dto package does not, even in the domain's directory.
func isModel(r *facts.Repo, pkg *source.Package) bool {
	place := r.PlaceOf(pkg)
	return place.In(layout.Clean, layout.Domain) && len(dtoAbove(pkg.Dir)) <= len(place.Service.Root)
}

// dtoAbove returns the nearest directory named dto that is dir or holds it, or "".
func dtoAbove(dir string) string {
	if i := strings.LastIndex("/"+dir+"/", "/dto/"); i >= 0 {
		return dir[:i+len("dto")]
	}
	return ""
}

// domainType returns the domain type that t is, or is a pointer to or a collection of, or nil. t may be nil.
func domainType(r *facts.Repo, t types.Type) *types.Named {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		if isModel(r, r.TypeSymbol(t).Package) {
			return t
		}
	case interface{ Elem() types.Type }:
		return domainType(r, t.Elem())
	}
	return nil
}

// callsRepository also counts a repository whose type is declared beside its implementation.
func callsRepository(r *facts.Repo, call source.Call) bool {
	owner := call.Callee.Owner()
	return r.CallsRepository(call) || facts.NamedLikeRepository(owner.Name) && r.PlaceOf(owner.Package).In(layout.Clean, layout.Repository)
}

// callersOf returns the calls of a declared function from within its package.
func callersOf(fn *source.Func) []source.Call {
	if fn.Name == nil {
		return nil
	}
	var calls []source.Call
	for _, f := range fn.File.Package.Files() {
		if !f.Mentions(fn.Name.Name) {
			continue
		}
		for _, call := range f.Calls() {
			if call.Callee == fn.Symbol() && f.FuncAt(call.Expr) != nil {
				calls = append(calls, call)
			}
		}
	}
	return calls
}

// holdsForCallers reports whether a function has callers in its package, and ok holds for each.
func holdsForCallers(fn *source.Func, ok func(caller *source.Func) bool) bool {
	calls := callersOf(fn)
	return len(calls) > 0 && !slices.ContainsFunc(calls, func(call source.Call) bool { return !ok(call.File.FuncAt(call.Expr)) })
}

// paramAt returns the parameter that takes the argument at an index, or nil.
func paramAt(fn *source.Func, i int) types.Object {
	if params := fn.Params(); len(params) > 0 && i >= 0 {
		return params[min(i, len(params)-1)].Object
	}
	return nil
}

func containsAny(name string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(name, part) })
}
