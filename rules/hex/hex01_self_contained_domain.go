package hex

import (
	"fmt"
	"go/ast"
	"go/types"
	"path"

	"github.com/archbot/archbot/rules/internal/hexagonal"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

var selfContainedDomain = &rule.Rule{
	ID:         "HEX-01",
	Title:      "Domain depends on itself",
	Severity:   rule.Critical,
	Convention: layout.Hexagonal,
	Why:        "Every other layer is built on the domain. Once it imports one of them, business rules can no longer be read, tested or reused alone.",
	Fix:        "Move the type that the domain needs into the domain, or declare an interface there and let `main` pass an implementation in.",
	Details: `
- Domain imports the application, presentation, infrastructure or main layer of any hexagonal service. Main takes in ´cmd´ and all below it, in the service's root and in its module.
- A warning only: the importer is named as a helper for tests, as ´domain/domaintest´ and ´testhelpers´ are.
- A warning only: domain takes more than interfaces and constants from a package named ´config´ or ´settings´, since configuration belongs to main.

Other domain packages and other code that is in no layer may be imported. So may a port: a package of infrastructure, or of a directory named ´interfaces´, that declares interfaces and nothing concrete, and imports no infrastructure.

Strict reports ports too.

Not checked: how much third-party code the domain uses. ´domain_imports´ can deny it.`,
	Wrong: `
-- internal/domain/transfer.go --
package domain

import "example.com/ledger/internal/infrastructure/postgres"

type Transfers struct{ accounts *postgres.AccountStore }
`,
	Right: `
-- internal/domain/transfer.go --
package domain

type Transfers struct{ accounts AccountStore }
`,
	Package: func(p *rule.Pass) {
		for imp, to := range hexagonal.Imports(p, layout.Domain) {
			switch {
			case p.ImportsShared(imp):
				checkSharedImport(p, imp)
			case to != "" && to != layout.Domain && !hexagonal.IsPort(p.Repo, imp.Package):
				p.Report(rule.Finding{
					Import: imp, Kind: "imports " + string(to), Lowered: layout.HoldsTestHelpers(p.Pkg.Dir),
					Advise: func() string { return freeDomainFrom(p, imp, to) },
					Message: fmt.Sprintf("%s imports `%s` from the %s layer, "+
						"so it cannot be built or tested without that outer layer.", hexagonal.Who(p), imp.Dir, to),
				})
			}
		}
	},
	Affects: hexagonal.UsersOfPort(layout.Domain),
}

// checkSharedImport leaves shared code that leads to infrastructure to HEX-02.
func checkSharedImport(p *rule.Pass, imp *source.Import) {
	isConfiguration := words.Listed("config configs configuration conf settings", path.Base(imp.Dir))
	if !isConfiguration || !imp.FirstUse(mayHoldSetting).Known() || purity.Behind(p.Repo, imp) != nil {
		return
	}
	p.Report(rule.Finding{
		Import: imp, Kind: "imports configuration", Lowered: true,
		Message: fmt.Sprintf("%s imports the configuration in `%s`, so its rules depend on how one program is set up.",
			hexagonal.Who(p), imp.Dir),
		Fix: fmt.Sprintf("Let `main` read the settings, and pass `%s` the values that it needs.", p.Pkg.Name()),
	})
}

// mayHoldSetting is false for interfaces and constants, which are the same in every program.
func mayHoldSetting(symbol source.Symbol) bool {
	switch symbol.Object().(type) {
	case nil, *types.Const:
		return false
	}
	return !symbol.IsInterface()
}

func freeDomainFrom(p *rule.Pass, imp *source.Import, to layout.Layer) string {
	switch {
	case imp.Alias == "_":
		return "Move the import to where the program starts."
	case isListedForWire(imp):
		return fmt.Sprintf("Take `%s` out of the domain's providers, and list it in the injector.", imp.Dir)
	case imp.UsesOnly(source.Symbol.Generated):
		return fmt.Sprintf("Let `%s` use types of its own, and convert them to the generated ones in the %s layer.",
			p.Pkg.Name(), to)
	case to == layout.Infrastructure && imp.FirstUse(p.IsConcrete).Known():
		return rule.InvertImport(p, imp)
	}
	return fmt.Sprintf("Move what `%s` needs from `%s` into `%s`, and let `%s` import it from there.",
		p.Pkg.Name(), imp.Dir, p.Pkg.Dir, imp.Dir)
}

// isListedForWire reports whether a file hands a name of the imported package to google/wire.
func isListedForWire(imp *source.Import) bool {
	for use := range imp.Uses() {
		if call, ok := imp.File.Parent(use).(*ast.CallExpr); ok && imp.File.Call(call).Callee.In("github.com/google/wire") {
			return true
		}
	}
	return false
}
