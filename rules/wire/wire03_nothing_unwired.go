package wire

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/launcher"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
)

var nothingUnwired = &rule.Rule{
	ID:         "WIRE-03",
	Title:      "Nothing left unwired",
	Severity:   rule.Warning,
	Convention: layout.Wire,
	Why:        "The launcher opens, starts and stops only what it is given, and a hook does nothing until it is called. Both omissions compile, and show only at run time.",
	Fix:        "Pass every component to `lc.Append`, and call every hook from `Run`.",
	Details: `
- A database, cache, storage, worker or server that ´Run´ builds and never appends. Components are followed through variables, slices, fields, helpers and wrappers; if something of unknown origin is appended, nothing is said.
- A hook that no production code calls or takes as a value.`,
	Wrong: `
-- internal/wire/jobs.go --
package wire

import (
	"code.nochebuena.dev/einherjar/core/launcher"
	"code.nochebuena.dev/einherjar/core/logz"
	"code.nochebuena.dev/einherjar/db-postgres"
)

func RunJobs(logger logz.Logger, cfg postgres.Config) error {
	db := postgres.New(logger, cfg)
	lc := launcher.New(logger)
	withMigrations(lc, db)
	return lc.Run()
}
`,
	Right: `
-- internal/wire/jobs.go --
package wire

import (
	"code.nochebuena.dev/einherjar/core/launcher"
	"code.nochebuena.dev/einherjar/core/logz"
	"code.nochebuena.dev/einherjar/db-postgres"
)

func RunJobs(logger logz.Logger, cfg postgres.Config) error {
	db := postgres.New(logger, cfg)
	lc := launcher.New(logger)
	lc.Append(db)
	withMigrations(lc, db)
	return lc.Run()
}
`,
	Package: func(p *rule.Pass) {
		if !inWireLayer(p) {
			return
		}
		l := launcher.LayerOf(p.Repo, p.Place.Service)
		for _, r := range l.StartUp().Runs {
			checkAppended(p, r)
		}
		for _, hook := range l.Hooks {
			if hook.File.Package == p.Pkg && !l.Uses(hook) {
				p.Report(rule.Finding{
					At: hook.Pos(), Kind: "hook", Subject: hook.Symbol(), Absence: true,
					Message: fmt.Sprintf("Nothing calls the hook %s, "+
						"so what it sets up is missing from the running service.", rule.FuncName(hook)),
					Fix: fmt.Sprintf("Call %s from `Run` in `%s`, after `Append`, or delete it.",
						rule.FuncName(hook), l.Service.Dir(layout.Wiring)),
				})
			}
		}
	},
	Affects: wholeWireLayer,
}

func checkAppended(p *rule.Pass, r *launcher.Run) {
	for _, c := range r.Unappended() {
		if c.Constructor.File.Package != p.Pkg {
			continue
		}
		p.Report(rule.Finding{
			At: c.Constructor.Pos(), Kind: "component", Subject: c.Constructor.Callee, Absence: true,
			Message: fmt.Sprintf("%s builds the %s `%s` and never appends it, so the launcher neither starts nor stops it.",
				rule.FuncName(r.Func), c.Kind, c.Name),
			Fix: fmt.Sprintf("Pass `%s` to the launcher's `Append`.", c.Name),
		})
	}
}
