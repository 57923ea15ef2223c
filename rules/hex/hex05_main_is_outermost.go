package hex

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/hexagonal"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
)

var mainIsOutermost = &rule.Rule{
	ID:         "HEX-05",
	Title:      "Main is outermost",
	Severity:   rule.Warning,
	Convention: layout.Hexagonal,
	Why:        "Main assembles the other layers, and presentation is one way in among several. Code that imports them works only in that one program.",
	Fix:        "Let `main` pass values in as arguments, and move shared types to the application layer or the domain.",
	Details: `
- Application, presentation or infrastructure imports the main layer: ´cmd´ and all below it, in the service's root or in its module.
- Infrastructure imports presentation.

Infrastructure may import the application layer, whose interfaces it implements.

Not checked: that main and its commands hold no logic of their own, since no amount of code marks the line.`,
	Wrong: `
-- cmd/ledger/settings/settings.go --
package settings

var PageSize = 50
-- internal/application/pages.go --
package application

import "example.com/ledger/cmd/ledger/settings"

func Pages(entries int) int { return entries/settings.PageSize + 1 }
`,
	Right: `
-- internal/application/pages.go --
package application

func Pages(entries, pageSize int) int { return entries/pageSize + 1 }
`,
	Package: func(p *rule.Pass) {
		for imp, to := range hexagonal.Imports(p, layout.Application, layout.Presentation, layout.Infrastructure) {
			switch s := p.Place.Service; {
			case to == layout.Main:
				p.Report(rule.Finding{
					Import: imp, Kind: "imports main",
					Message: fmt.Sprintf("%s imports `%s` from the main layer, "+
						"so it depends on how one program is configured and started.", hexagonal.Who(p), imp.Dir),
					Fix: fmt.Sprintf("Let `main` hand `%s` what it needs as arguments, or move that out of `%s`.",
						p.Pkg.Name(), imp.Dir),
				})
			case to == layout.Presentation && p.Place.Layer == layout.Infrastructure:
				p.Report(rule.Finding{
					Import: imp, Kind: "imports presentation",
					Message: fmt.Sprintf("%s imports `%s` from the presentation layer, "+
						"so a change to the protocol reaches into infrastructure.", hexagonal.Who(p), imp.Dir),
					Fix: fmt.Sprintf("Move what both need to %s. If `%s` only assembles the service, move it to %s.",
						rule.Where(s, layout.Application), p.Pkg.Name(), rule.Where(s, layout.Main)),
				})
			}
		}
	},
	Affects: hexagonal.UsersOfPort(layout.Infrastructure),
}
