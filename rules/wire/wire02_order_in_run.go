package wire

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/launcher"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
)

var orderInRun = &rule.Rule{
	ID:         "WIRE-02",
	Title:      "Order in Run",
	Severity:   rule.Warning,
	Convention: layout.Wire,
	Why:        "Each step of the start-up relies on those before it, and one order lets a reader find any of them in any service.",
	Fix:        "Load the configuration, then create the logger, the components and the launcher; append the components, call the hooks, and return `lc.Run()`.",
	Details: `
The order is configuration, logger, components, ´launcher.New´, ´Append´, hooks, the launcher's ´Run´. Reported:

- The first step that comes after a later one. Helpers are followed.
- The error of the launcher's ´Run´ is dropped.

Signers, validators and other helpers may be built anywhere. Steps in branches that exclude each other are not compared.`,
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
	lc.Append(db)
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
		for _, r := range launcher.LayerOf(p.Repo, p.Place.Service).StartUp().Runs {
			checkOrder(p, r)
			checkRunError(p, r)
		}
	},
	Affects: wholeWireLayer,
}

var stepPhrases = [...]string{
	launcher.LoadsConfig:     "loads the configuration",
	launcher.CreatesLogger:   "creates the logger",
	launcher.BuildsComponent: "builds a component",
	launcher.CreatesLauncher: "creates the launcher",
	launcher.Appends:         "appends components",
	launcher.CallsHook:       "registers a hook",
	launcher.RunsLauncher:    "runs the launcher",
}

func checkOrder(p *rule.Pass, r *launcher.Run) {
	for i, s := range r.Steps {
		for _, earlier := range r.Steps[:i] {
			if earlier.Kind <= s.Kind {
				continue
			}
			first, second, differ := flow.Diverge(earlier.Stack, s.Stack)
			if !differ || flow.Excludes(first.File, first.Expr, second.Expr) {
				continue
			}
			if second.File.Package == p.Pkg {
				p.Report(rule.Finding{
					At: second.Pos(), Kind: "order: " + stepPhrases[s.Kind],
					Message: fmt.Sprintf("%s %s (`%s`) after it %s (`%s`), so the start-up no longer runs in the order that its steps rely on.",
						rule.FuncName(r.Func), stepPhrases[s.Kind], second, stepPhrases[earlier.Kind], first),
					Fix: fmt.Sprintf("Call `%s` before `%s`. The order is configuration, logger, components, "+
						"`launcher.New`, `Append`, hooks, `Run`.", second, first),
					Related: []rule.Related{{At: first.Pos(), Message: "This step belongs later."}},
				})
			}
			return
		}
	}
}

func checkRunError(p *rule.Pass, r *launcher.Run) {
	for _, s := range r.Steps {
		call := s.Call()
		if s.Kind == launcher.RunsLauncher && call.File.Package == p.Pkg && len(flow.ReadsOfResult(call, -1)) == 0 {
			p.Report(rule.Finding{
				At: call.Pos(), Kind: "error dropped",
				Message: fmt.Sprintf("%s drops the error of `%s`, so a component that fails to start looks like a clean stop.",
					rule.FuncName(r.Func), call),
				Fix: fmt.Sprintf("End the function with `return %s()`.", call),
			})
		}
	}
}
