package wire

import (
	"fmt"
	"go/ast"
	"go/types"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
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
		for _, r := range layerOf(p.Repo, p.Place.Service).startUp().runs {
			checkOrder(p, r)
			for _, s := range r.steps {
				if call := s.call(); s.kind == runsLauncher && call.File.Package == p.Pkg && dropsError(call) {
					p.Report(rule.Finding{
						At: call.Pos(), Kind: "error dropped",
						Message: fmt.Sprintf("%s drops the error of `%s`, so a component that fails to start looks like a clean stop.", rule.FuncName(r.fn), call),
						Fix:     fmt.Sprintf("End the function with `return %s()`.", call),
					})
				}
			}
		}
	},
	Affects: judgedTogether,
}

var stepPhrases = [...]string{
	loadsConfig:     "loads the configuration",
	createsLogger:   "creates the logger",
	buildsComponent: "builds a component",
	createsLauncher: "creates the launcher",
	appends:         "appends components",
	callsHook:       "registers a hook",
	runsLauncher:    "runs the launcher",
}

func checkOrder(p *rule.Pass, r *run) {
	for i, s := range r.steps {
		for _, earlier := range r.steps[:i] {
			if earlier.kind <= s.kind {
				continue
			}
			first, second := whereTheyPart(earlier, s)
			if first.Expr == second.Expr || flow.Excludes(first.File, first.Expr, second.Expr) {
				continue
			}
			if second.File.Package == p.Pkg {
				p.Report(rule.Finding{
					At: second.Pos(), Kind: "order: " + stepPhrases[s.kind],
					Message: fmt.Sprintf("%s %s (`%s`) after it %s (`%s`), so the start-up no longer runs in the order that its steps rely on.",
						rule.FuncName(r.fn), stepPhrases[s.kind], second, stepPhrases[earlier.kind], first),
					Fix:     fmt.Sprintf("Call `%s` before `%s`. The order is configuration, logger, components, `launcher.New`, `Append`, hooks, `Run`.", second, first),
					Related: []rule.Related{{At: first.Pos(), Message: "This step belongs later."}},
				})
			}
			return
		}
	}
}

// whereTheyPart returns the calls that lead to two steps from the innermost function that leads to both.
func whereTheyPart(a, b step) (source.Call, source.Call) {
	i := 0
	for i < min(len(a.stack), len(b.stack))-1 && a.stack[i].Expr == b.stack[i].Expr {
		i++
	}
	return a.stack[i], b.stack[i]
}

// dropsError reports whether a call's error is thrown away, or goes to a variable that is not read again.
func dropsError(call source.Call) bool {
	variable, ok := call.LastTarget().(*types.Var)
	if !ok || variable.Kind() != types.LocalVar || call.DropsResult(-1) {
		return call.DropsResult(-1)
	}
	f := call.File
	for name := range source.Nodes[*ast.Ident](f.Syntax()) {
		if name.Pos() > call.Pos() && f.ObjectOf(name) == variable && !isDiscarded(f, name) {
			return false
		}
	}
	return true
}
