package hex

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

var selfContainedDomain = &rule.Rule{
	ID:         "HEX-01",
	Title:      "Domain depends on itself",
	Severity:   rule.Critical,
	Convention: layout.Hexagonal,
	Why:        "Every other layer is built on the domain. Once it imports one of them, business rules can no longer be read, tested or reused alone.",
	Fix:        "Move the type that the domain needs into the domain, or declare an interface there and let `main` pass an implementation in.",
	Details: `
Domain imports the application, presentation, infrastructure or main layer of any hexagonal service. Main takes in ´cmd´ and all below it, in the service's root and in its module.

Other domain packages and code that is in no layer may be imported.`,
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
		for imp, to := range importsFrom(p, layout.Domain) {
			if to == "" || to == layout.Domain {
				continue
			}
			fix := fmt.Sprintf("Move what `%s` needs from `%s` into `%s`, and let `%s` import it from there.", p.Pkg.Name(), imp.Dir, p.Pkg.Dir, imp.Name())
			if to == layout.Infrastructure {
				fix = invert(p, imp)
			}
			p.Report(rule.Finding{
				Import: imp, Kind: "imports " + string(to), Fix: fix,
				Message: fmt.Sprintf("%s imports `%s` from the %s layer, so it cannot be built or tested without that outer layer.", who(p), imp.Dir, to),
			})
		}
	},
}

func invert(p *rule.Pass, imp *source.Import) string {
	return fmt.Sprintf("Declare what `%s` needs as an interface in `%s`, let `%s` implement it, and pass the implementation in from `main`.",
		p.Pkg.Name(), p.Pkg.Dir, imp.Dir)
}
