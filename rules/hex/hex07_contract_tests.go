package hex

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/hexagonal"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// HEX-07 judges where contract suites are declared and who runs them. hex07_suites.go finds the suites, and
// the tests that refer to one.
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
				At: namePos(symbol), Kind: "skips suite", Subject: symbol,
				Absence: true,
				Message: fmt.Sprintf("`%s` implements `%s`, but package `%s` never runs `%s`, "+
					"so nothing shows that it behaves like the other implementations.",
					symbol.Name, p.TypeSymbol(s.contract), p.Pkg.Name(), s.Symbol()),
				Fix:     fmt.Sprintf("Add a test to `%s` that calls `%s` on `%s`.", p.Pkg.Dir, s.Symbol(), symbol.Name),
				Related: []rule.Related{{At: s.Pos(), Message: "The contract suite."}},
			})
		}
	}
}

// namePos returns the position of the name in a type's declaration.
func namePos(typeName source.Symbol) token.Pos {
	for _, decl := range source.Declarations(typeName.File().Syntax()) {
		if decl.Name == typeName.Name {
			return decl.Node.Pos()
		}
	}
	return token.NoPos
}
