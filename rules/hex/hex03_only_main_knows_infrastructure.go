package hex

import (
	"fmt"
	"go/types"

	"github.com/archbot/archbot/rules/internal/assembly"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/hexagonal"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/persistence"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

var onlyMainKnowsInfrastructure = &rule.Rule{
	ID:         "HEX-03",
	Title:      "Only main knows infrastructure",
	Severity:   rule.Critical,
	Convention: layout.Hexagonal,
	Why:        "Code that names one implementation cannot be given another, so its tests need the real database or network too.",
	Fix:        "Depend on an interface of the domain or the application layer, and let `main` choose the implementation.",
	Details: `
- Application or presentation uses something concrete from infrastructure: a function, a variable other than an error, or a type with methods. The finding points at the import.
- A warning only: it uses a database handle or a client that is generated there, as by sqlc, ent or gRPC.
- A warning only: it calls a function of shared code that builds an adapter.
- A warning only: the application package does no more than assemble the service. Main imports it, and it only builds, starts and stops the other parts.

Interfaces, constants, error values, plain structs and generated messages may be used. A file that imports ´testing´ or testify is a fixture, and is left alone. So is a package that is named as a helper for tests, such as ´testhelpers´.

A file under the ´wireinject´ tag counts as ´main´. So does a package under ´app´ that does two of these: builds presentation, builds ´application´, runs the server or handles signals. HEX-03 to HEX-05 skip both.

Strict allows only generated messages, and also judges fixtures and every package under ´app´.

Not checked: that shared code imports no infrastructure, since wiring often lives there.`,
	Wrong: `
-- internal/application/closing.go --
package application

import "example.com/ledger/internal/infrastructure/postgres"

type Closing struct{ accounts *postgres.AccountStore }
`,
	Right: `
-- internal/application/closing.go --
package application

import "example.com/ledger/internal/domain"

type Closing struct{ accounts domain.AccountStore }
`,
	Package: func(p *rule.Pass) {
		for imp, to := range hexagonal.Imports(p, layout.Application, layout.Presentation) {
			switch {
			case !p.Strict && supportsTests(imp.File):
			case to == layout.Infrastructure:
				checkInfrastructureUse(p, imp)
			case p.ImportsShared(imp):
				checkFactories(p, imp)
			}
		}
	},
}

func checkInfrastructureUse(p *rule.Pass, imp *source.Import) {
	used := imp.FirstUse(func(s source.Symbol) bool { return p.IsConcrete(s) && !s.Generated() })
	if used.Known() {
		finding := rule.Finding{
			Import: imp, Kind: "uses infrastructure", Lowered: assembly.IsOnlyJob(p.Repo, p.Pkg),
			Message: fmt.Sprintf("%s uses `%s` from `%s`, so it is tied to that piece of infrastructure, in its tests too.",
				hexagonal.Who(p), used, imp.Dir),
		}
		switch s := p.Place.Service; {
		case finding.Lowered:
			finding.Fix = fmt.Sprintf("`%s` only assembles the service, so move it to %s.",
				p.Pkg.Name(), rule.Where(s, layout.Main))
		case p.Place.Layer == layout.Presentation && !facts.OnlyErrorTypes(imp):
			finding.Fix = fmt.Sprintf("Do this in a service in %s, or take an interface that `main` fills from `%s`.",
				rule.Where(s, layout.Application), imp.Dir)
		default:
			finding.Advise = func() string { return rule.InvertImport(p, imp) }
		}
		p.Report(finding)
	} else if chain := persistence.GeneratedHandle(p.Repo, imp); chain != nil {
		p.Report(rule.Finding{
			Import: imp, Kind: "uses generated handle", Lowered: true, Related: chain.Related(),
			Message: fmt.Sprintf("%s reaches %s through the generated %s, so it cannot run without it.",
				hexagonal.Who(p), chain.Technology(), chain),
			Fix: fmt.Sprintf("Create an interface in domain terms for what `%s` needs, and implement it with `%s` in %s.",
				p.Pkg.Name(), chain[0].Symbol, rule.Where(p.Place.Service, layout.Infrastructure)),
		})
	}
}

// checkFactories looks for a function of shared code that builds infrastructure for its caller.
func checkFactories(p *rule.Pass, imp *source.Import) {
	isInfrastructure := p.ImportsLayer(layout.Hexagonal, layout.Infrastructure)
	if !imp.Package.Imports(isInfrastructure) {
		return
	}
	search := flow.Search{
		Enter: flow.Helpers(func(pkg *source.Package) bool { return pkg == imp.Package }),
		Wanted: func(call source.Call) bool {
			inInfrastructure := p.PlaceOf(call.Callee.Package).In(layout.Hexagonal, layout.Infrastructure)
			return inInfrastructure && idiom.IsNewFunc(call.Callee) && buildsAdapter(p.Repo, call)
		},
	}
	for _, factory := range imp.Uses() {
		if way := search.Shortest(factory.Func()); way != nil {
			p.Report(rule.Finding{
				Import: imp, Kind: "uses factory", Lowered: true,
				Message: fmt.Sprintf("%s builds infrastructure through `%s` → `%s`, so it cannot be given another implementation.",
					hexagonal.Who(p), factory, way.Callee),
				Fix:     fmt.Sprintf("Call `%s` in `main`, and pass the result in.", factory),
				Related: []rule.Related{{At: way.Pos(), Message: fmt.Sprintf("`%s` is called here.", way.Callee)}},
			})
			return
		}
	}
}

// buildsAdapter tells a constructor of something with behaviour from one of an error or a plain value.
func buildsAdapter(r *facts.Repo, call source.Call) bool {
	results := call.Results()
	if len(results) == 0 || idiom.IsErrorType(results[0]) || r.TypeSymbol(results[0]).Package == nil {
		return false
	}
	built := source.Named(results[0])
	return !call.Callee.Generated() && (types.IsInterface(built) || built.NumMethods() > 0)
}

// supportsTests reports whether a file is a fixture that the tests of several packages share.
func supportsTests(f *source.File) bool {
	return layout.HoldsTestHelpers(f.Package.Dir) || f.FirstImport(func(imp *source.Import) bool {
		return imp.Path == "testing" || source.Under(imp.Path, "github.com/stretchr/testify")
	}) != nil
}
