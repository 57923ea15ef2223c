package hex

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/hexagonal"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/persistence"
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
- Application imports the presentation layer, or a database, cache, HTTP, RPC, messaging or cloud library.
- Application uses a database handle from shared code: one that sqlc or ent generates, or a wrapper on which it runs queries.
- Application starts a process or opens a socket. Strict adds files and the environment.

Loggers are allowed, and so is ´database/sql´ for its Null types.

Not checked: that transactions, authorization and observability happen here, which only their meaning tells.`,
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
		for imp, to := range hexagonal.Imports(p, layout.Application) {
			switch kind := imp.Kind(); {
			case to == layout.Presentation:
				p.Report(rule.Finding{
					Import: imp, Kind: "imports presentation",
					Message: fmt.Sprintf("%s imports `%s` from the presentation layer, "+
						"so its use cases depend on how one protocol shows them.", hexagonal.Who(p), imp.Dir),
					Fix: fmt.Sprintf("Let `%s` take and return its own or domain types, and convert them in `%s`.",
						p.Pkg.Name(), imp.Dir),
				})
			case imp.Own():
				checkSharedHandle(p, imp)
			case imp.Path == "os/exec", imp.Path == "net", p.Strict && imp.Path == "os":
				checkIO(p, imp)
			case kind != "" && kind != catalog.Logger && !purity.OnlyNullTypes(imp):
				p.Report(rule.Finding{
					Import: imp, Kind: "imports library", Fix: moveLibraryOut(p, imp),
					Message: fmt.Sprintf("%s imports the %s library `%s`, which ties its use cases to one technology.",
						hexagonal.Who(p), rule.KindName(kind), imp.Path),
				})
			}
		}
	},
	Affects: hexagonal.UsersOfPort(layout.Application),
}

func checkSharedHandle(p *rule.Pass, imp *source.Import) {
	if chain := persistence.SharedHandle(p.Repo, imp); chain != nil {
		p.Report(rule.Finding{
			Import: imp, Kind: "uses database handle", Related: chain.Related(),
			Message: fmt.Sprintf("%s works on the database itself, through %s, which ties its use cases to one database.",
				hexagonal.Who(p), chain),
			Fix: fmt.Sprintf("Create an interface for the queries in `%s` or in the domain, and implement it in %s.",
				p.Pkg.Name(), rule.Where(p.Place.Service, layout.Infrastructure)),
		})
	}
}

func checkIO(p *rule.Pass, imp *source.Import) {
	doesIO := func(name string) bool {
		role := imp.Symbol().Member(name).Role()
		return role == catalog.IO || role == catalog.Client || role == catalog.Listener
	}
	for use, symbol := range imp.UsesOf(doesIO) {
		if _, isCalled := (flow.Reference{File: imp.File, Expr: use}).Call(); isCalled {
			p.Report(rule.Finding{
				At: use.Pos(), Kind: "does I/O", Subject: symbol,
				Message: fmt.Sprintf("%s calls `%s`, so its use cases cannot be tested apart from the machine.",
					hexagonal.Who(p), symbol),
				Fix: fmt.Sprintf("Create an interface in `%s` for what the call achieves, and implement it in %s.",
					p.Pkg.Name(), rule.Where(p.Place.Service, layout.Infrastructure)),
			})
		}
	}
}

func moveLibraryOut(p *rule.Pass, imp *source.Import) string {
	library, s := imp.Symbol().PackageName(), p.Place.Service
	switch kind := imp.Kind(); {
	case imp.Alias == "_":
		return "Move the import to where the program starts."
	case kind == catalog.HTTP || kind == catalog.RPC:
		return fmt.Sprintf("For requests that come in, use `%s` in %s. "+
			"For calls that go out, create an interface and implement it in %s.",
			library, rule.Where(s, layout.Presentation), rule.Where(s, layout.Infrastructure))
	}
	return fmt.Sprintf("Move the code that needs `%s` to %s, behind an interface that `%s` or the domain declares.",
		library, rule.Where(s, layout.Infrastructure), p.Pkg.Name())
}
