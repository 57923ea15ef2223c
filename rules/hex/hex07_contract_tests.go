package hex

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/hexagonal"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

var contractTests = &rule.Rule{
	ID:         "HEX-07",
	Title:      "Contract tests",
	Severity:   rule.Info,
	Convention: layout.Hexagonal,
	Why:        "A fake stands in for the real store only if both pass the same tests. That takes one suite, beside the interface, that every implementation runs.",
	Fix:        "Declare the suite in the domain, in a file that is not `_test.go`, and call it from a test of each implementation.",
	Details: `
A contract suite is a function, not named ´Test…´, that takes ´*testing.T´ and either a factory of a domain interface, or the interface itself and runs subtests.

- A suite is declared in infrastructure, ´_test.go´ files included.
- The domain has a suite for an interface, and the package of an implementation calls none, itself or through a helper.

An interface needs no suite.

Not checked: what the tests of each layer cover.`,
	Wrong: `
-- internal/infrastructure/cached/accounts.go --
package cached

import (
	"context"

	"example.com/ledger/internal/domain"
)

type AccountStore struct{ domain.AccountStore }

func (s AccountStore) Add(ctx context.Context, account domain.Account) error {
	return s.AccountStore.Add(ctx, account)
}
`,
	Right: `
-- internal/infrastructure/cached/accounts_test.go --
package cached

import (
	"testing"

	"example.com/ledger/internal/domain"
	"example.com/ledger/internal/infrastructure/memory"
)

func TestAccountStore(t *testing.T) {
	domain.AccountStoreContract(t, func() domain.AccountStore {
		return AccountStore{memory.NewAccountStore()}
	})
}
`,
	ReadsTests: true,
	Package: func(p *rule.Pass) {
		if p.Place.In(layout.Hexagonal, layout.Infrastructure) {
			checkMisplacedSuites(p)
			checkSkippedSuites(p)
		}
	},
	Affects: func(p *rule.Pass) []*source.Package {
		var affected []*source.Package
		for _, s := range p.Layout.Services() {
			if s.Convention == layout.Hexagonal && (changesSuites(p, s) || helpsToRunSuites(p, s)) {
				affected = append(affected, s.Packages(layout.Infrastructure)...)
			}
		}
		return affected
	},
}

// changesSuites reports whether the change adds a suite to the domain or takes one away. An
// implementation that skips a suite does not mention it, so nothing else brings that in.
func changesSuites(p *rule.Pass, s *layout.Service) bool {
	if p.Base == nil || p.Place != (layout.Place{Service: s, Layer: layout.Domain}) {
		return false
	}
	var before []suite
	if old := p.Base.Package(p.Pkg.Dir); old != nil {
		before = domainSuitesIn(p.Base, old)
	}
	sameContract := func(a, b suite) bool { return a.contract.String() == b.contract.String() }
	return !slices.EqualFunc(before, domainSuitesIn(p.Repo, p.Pkg), sameContract)
}

// helpsToRunSuites reports whether the package is a helper through which tests may run a suite.
func helpsToRunSuites(p *rule.Pass, s *layout.Service) bool {
	return p.Place.Layer != layout.Domain && p.Pkg.Imports(isTesting) &&
		slices.ContainsFunc(domainSuites(p.Repo, s), func(s suite) bool { return p.Pkg.Mentions(s.Name.Name) })
}

func checkMisplacedSuites(p *rule.Pass) {
	for _, s := range suitesIn(p.Repo, slices.Concat(p.Pkg.Files(), p.Pkg.Tests())) {
		contract := p.TypeSymbol(s.contract)
		p.Report(rule.Finding{
			At: s.Pos(), Kind: "misplaced suite", Subject: s.Symbol(),
			Message: fmt.Sprintf("`%s` tests the contract of `%s` but is declared in infrastructure, "+
				"where other implementations will not look for it.", s.Name, contract),
			Fix: fmt.Sprintf("Move `%s` to `%s`, exported and in a file that is not `_test.go`, "+
				"and call it from each implementation's tests.", s.Name, contract.Package.Dir),
		})
	}
}

func checkSkippedSuites(p *rule.Pass) {
	suites := domainSuites(p.Repo, p.Place.Service)
	for _, s := range suites {
		isElsewhere := func(t *types.Named) bool { return p.TypeSymbol(t).Package != p.Pkg }
		adapters := slices.DeleteFunc(hexagonal.AdaptersOf(p.Repo, s.contract), isElsewhere)
		testsContract := func(other suite) bool {
			return p.TypeSymbol(other.contract) == p.TypeSymbol(s.contract) && runs(p.Pkg, other)
		}
		if len(adapters) == 0 || slices.ContainsFunc(suites, testsContract) {
			continue
		}
		for _, adapter := range adapters {
			symbol := p.TypeSymbol(adapter)
			p.Report(rule.Finding{
				At: adapter.Obj().Pos(), Kind: "skips suite", Subject: symbol, Absence: true,
				Message: fmt.Sprintf("`%s` implements `%s`, but package `%s` never runs `%s`, "+
					"so nothing shows that it behaves like the other implementations.",
					symbol.Name, p.TypeSymbol(s.contract), p.Pkg.Name(), s.Symbol()),
				Fix:     fmt.Sprintf("Add a test to `%s` that calls `%s` on `%s`.", p.Pkg.Dir, s.Symbol(), symbol.Name),
				Related: []rule.Related{{At: s.Pos(), Message: "The contract suite."}},
			})
		}
	}
}

// suite is a function that tests any implementation of contract, a domain interface.
type suite struct {
	*source.Func
	contract types.Type
}

// domainSuites returns the suites of a service's domain that other packages can call.
func domainSuites(r *facts.Repo, s *layout.Service) []suite {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() (suites []suite) {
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
