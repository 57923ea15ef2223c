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

Interfaces, constants, error values, plain structs and generated code may be used.

Strict allows only generated code.`,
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
			if to != layout.Infrastructure {
				continue
			}
			if used, ok := p.ConcreteUse(imp, isHandWritten); ok {
				p.Report(rule.Finding{
					Import: imp, Clause: "uses infrastructure", Fix: invert(p, imp),
					Message: fmt.Sprintf("%s uses `%s` from `%s`, so it is tied to that piece of infrastructure, in its tests too.", who(p), used, imp.Dir),
				})
			}
		}
	},
}

func isHandWritten(s source.Symbol) bool {
	file := s.File()
	return file != nil && !file.Generated()
}
