package hex

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/hexagonal"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// suite is a function that tests any implementation of contract, a domain interface.
type suite struct {
	*source.Func
	contract types.Type
}

// domainSuites returns the suites of a service's domain that other packages can call.
func domainSuites(r *facts.Repo, s *layout.Service) []suite {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() []suite {
		var suites []suite
		for _, pkg := range s.Packages(layout.Domain) {
			suites = append(suites, domainSuitesIn(r, pkg)...)
		}
		return suites
	})
}

func domainSuitesIn(r *facts.Repo, pkg *source.Package) []suite {
	return slices.DeleteFunc(suitesIn(r, pkg.Files()), func(s suite) bool {
		return !s.Name.IsExported() || s.Symbol().Object() == nil
	})
}

func suitesIn(r *facts.Repo, files []*source.File) []suite {
	var suites []suite
	for _, f := range files {
		if !mayDeclareSuite(f) {
			continue
		}
		for _, fn := range f.Funcs() {
			if contract := testedContract(r, fn); contract != nil {
				suites = append(suites, suite{fn, contract})
			}
		}
	}
	return suites
}

// mayDeclareSuite spares the types of test files that hold only plain tests.
func mayDeclareSuite(f *source.File) bool {
	isT := func(field *ast.Field) bool {
		name := source.NameIn(field.Type)
		return name != nil && name.Name == "T"
	}
	return f.FirstImport(isTesting) != nil && slices.ContainsFunc(f.Outline().Decls, func(decl ast.Decl) bool {
		fn, ok := decl.(*ast.FuncDecl)
		return ok && fn.Type.Params.NumFields() > 1 && slices.ContainsFunc(fn.Type.Params.List, isT)
	})
}

// testedContract returns the interface of which a function is a suite, or nil.
func testedContract(r *facts.Repo, fn *source.Func) types.Type {
	params := fn.Params()
	isT := func(param source.Param) bool { return r.TypeSymbol(param.Type).Is("testing", "T") }
	if fn.Name == nil || words.StartsWith(fn.Name.Name, "Test") || !slices.ContainsFunc(params, isT) {
		return nil
	}
	for _, param := range params {
		if param.Type == nil {
			continue
		}
		if factory, ok := param.Type.Underlying().(*types.Signature); ok {
			for result := range factory.Results().Variables() {
				if hexagonal.IsDomainInterface(r, result.Type()) {
					return result.Type()
				}
			}
		}
	}
	i := slices.IndexFunc(params, func(param source.Param) bool { return hexagonal.IsDomainInterface(r, param.Type) })
	if i >= 0 && slices.ContainsFunc(fn.Calls(), func(c source.Call) bool { return c.Callee.Is("testing", "T.Run") }) {
		return params[i].Type
	}
	return nil
}

// runs reports whether a package or its tests refer to a suite, directly or through helpers.
func runs(pkg *source.Package, s suite) bool {
	found := false
	for _, f := range slices.Concat(pkg.Tests(), pkg.Files()) {
		if !f.IsTest() && !f.Mentions(s.Name.Name) {
			continue
		}
		for _, fn := range f.Funcs() {
			flow.Reach(fn, func(next source.Symbol) bool {
				found = found || next == s.Symbol()
				return !found && next.Package != pkg
			})
			if found {
				return true
			}
		}
	}
	return false
}

func isTesting(imp *source.Import) bool { return imp.Path == "testing" }
