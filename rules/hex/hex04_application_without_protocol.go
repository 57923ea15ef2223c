package hex

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

var applicationWithoutProtocol = &rule.Rule{
	ID:         "HEX-04",
	Title:      "Application knows no protocol",
	Severity:   rule.Warning,
	Convention: layout.Hexagonal,
	Why:        "Application services are the use cases for every protocol and for the command line. One that speaks HTTP or SQL serves only that one set-up.",
	Fix:        "Take and return domain types. Map them to the protocol in `presentation`, and reach storage through an interface.",
	Details: `
Application imports the presentation layer, or a database, cache, HTTP, RPC, messaging or cloud library.

Loggers are allowed, and so is ´database/sql´ for its Null types.`,
	Wrong: `
-- internal/application/owner.go --
package application

import "net/http"

func (l *Ledger) Rename(r *http.Request) {
	l.logger.Info("renamed", "owner", r.FormValue("owner"))
}
`,
	Right: `
-- internal/application/owner.go --
package application

func (l *Ledger) Rename(owner string) {
	l.logger.Info("renamed", "owner", owner)
}
`,
	Package: func(p *rule.Pass) {
		for imp, to := range importsFrom(p, layout.Application) {
			switch kind := imp.Kind(); {
			case to == layout.Presentation:
				p.Report(rule.Finding{
					Import: imp, Kind: "imports presentation",
					Message: fmt.Sprintf("%s imports `%s` from the presentation layer, so its use cases depend on how one protocol shows them.", who(p), imp.Dir),
					Fix:     fmt.Sprintf("Let `%s` take and return its own or domain types, and convert them in `%s`.", p.Pkg.Name(), imp.Dir),
				})
			case kind != "" && kind != catalog.Logger && !purity.OnlyNullTypes(imp):
				p.Report(rule.Finding{
					Import: imp, Kind: "imports library", Fix: moveLibraryOut(p, imp),
					Message: fmt.Sprintf("%s imports the %s library `%s`, which ties its use cases to one technology.", who(p), rule.KindName(kind), imp.Path),
				})
			}
		}
	},
}

func moveLibraryOut(p *rule.Pass, imp *source.Import) string {
	s := p.Place.Service
	if kind := imp.Kind(); kind == catalog.HTTP || kind == catalog.RPC {
		return fmt.Sprintf("Use `%s` in `%s` for requests that come in, or in `%s`, behind an interface, for calls that go out.",
			imp.Name(), s.Dir(layout.Presentation), s.Dir(layout.Infrastructure))
	}
	return fmt.Sprintf("Move the code that needs `%s` to `%s`, behind an interface that `%s` or the domain declares.", imp.Name(), s.Dir(layout.Infrastructure), p.Pkg.Name())
}
