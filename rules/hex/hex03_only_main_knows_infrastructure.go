package hex

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/layout"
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
Application or presentation uses something concrete from infrastructure: a function, a variable other than an error, or a type with methods. The finding points at the import.

Interfaces, constants, error values, plain structs and generated code may be used. A file that imports ´testing´ or testify is a fixture, and is left alone. So is, by HEX-04 and HEX-05 too, a package under ´app´ that does the work of main, which takes two of three: it builds presentation, it builds ´application´, it runs the server or handles signals.

Strict allows only generated code, and judges those files and packages too.`,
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
		for imp, to := range importsFrom(p, layout.Application, layout.Presentation) {
			if to != layout.Infrastructure || !p.Strict && supportsTests(imp.File) {
				continue
			}
			if used, ok := p.ConcreteUse(imp, isHandWritten); ok {
				fix := invert(p, imp)
				if p.Place.Layer == layout.Presentation {
					fix = fmt.Sprintf("Call a service of `%s` instead, or take an interface that `main` fills with what `%s` provides.", p.Place.Service.Dir(layout.Application), imp.Name())
				}
				p.Report(rule.Finding{
					Import: imp, Kind: "uses infrastructure", Fix: fix,
					Message: fmt.Sprintf("%s uses `%s` from `%s`, so it is tied to that piece of infrastructure, in its tests too.", who(p), used, imp.Dir),
				})
			}
		}
	},
}

// supportsTests reports whether a file is a fixture that the tests of several packages share.
func supportsTests(f *source.File) bool {
	return f.FirstImport(func(imp *source.Import) bool {
		return isTesting(imp) || source.Under(imp.Path, "github.com/stretchr/testify")
	}) != nil
}

func isHandWritten(s source.Symbol) bool {
	file := s.File()
	return file != nil && !file.Generated()
}
