package wire

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/launcher"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
)

// The launcher's model notes the migrations that run too early. For seeds, wire09_seeds.go follows each
// hook to its writes, and each read to the tests that it decides.
var migrationsAndSeeds = &rule.Rule{
	ID:         "WIRE-09",
	Title:      "Migrations and seeds",
	Severity:   rule.Warning,
	Convention: layout.Wire,
	Why:        "Only in `BeforeStart` is the database open while no request is served yet. That code runs at every start, so a seed must do no harm the second time.",
	Fix:        "Run migrations in the `BeforeStart` closure of a `withMigrations` hook. In a seed, look first and write only what is missing, or use `ON CONFLICT`.",
	Details: `
In the wire layer:

- ´RunMigrations´ or ´Migrate…´ runs outside a ´BeforeStart´ closure. A helper that only such closures call is inside.
- A hook with ´Seed´ in its name, or a helper of one, writes through a repository or with SQL, and no earlier read can skip the write. Checking only whether the read failed does not count.

A write is left alone if its SQL has ´ON CONFLICT´ or another database's form of it, or if the repository's method has that or looks before it writes. Not checked: that a seed logs what it skips, since any wording would do.`,
	Wrong: `
-- internal/wire/seed.go --
package wire

import (
	"context"

	"code.nochebuena.dev/einherjar/core/launcher"
	"code.nochebuena.dev/einherjar/core/logz"
	"code.nochebuena.dev/einherjar/db-postgres"
)

func withQueueSeed(lc launcher.Launcher, db postgres.Component, logger logz.Logger) {
	lc.BeforeStart(func() error {
		_, err := db.Exec(context.Background(), "INSERT INTO queues VALUES ('general')")
		return err
	})
}
`,
	Right: `
-- internal/wire/seed.go --
package wire

import (
	"context"

	"code.nochebuena.dev/einherjar/core/launcher"
	"code.nochebuena.dev/einherjar/core/logz"
	"code.nochebuena.dev/einherjar/db-postgres"
)

func withQueueSeed(lc launcher.Launcher, db postgres.Component, logger logz.Logger) {
	lc.BeforeStart(func() error {
		_, err := db.Exec(context.Background(), "INSERT INTO queues VALUES ('general') ON CONFLICT DO NOTHING")
		return err
	})
}
`,
	Package: func(p *rule.Pass) {
		if !inWireLayer(p) {
			return
		}
		l := launcher.LayerOf(p.Repo, p.Place.Service)
		for _, m := range l.StartUp().EarlyMigrations {
			if m.Call.File.Package == p.Pkg {
				p.Report(rule.Finding{
					At: m.Call.Pos(), Kind: "migration", Subject: m.Call.Callee,
					Message: fmt.Sprintf("`%s` runs outside a `BeforeStart` closure, before the launcher has opened the database.", m.Call),
					Fix:     fmt.Sprintf("Call `%s` inside `lc.BeforeStart(func() error { … })` in a hook, and return its error there.", m.Call),
				})
			}
		}
		for _, hook := range l.Hooks {
			if !isSeed(hook) {
				continue
			}
			for _, write := range (seeding{l}).blindWrites(hook) {
				if write.File.Package == p.Pkg {
					p.Report(rule.Finding{
						At: write.Pos(), Kind: "seed", Subject: write.Callee,
						Absence: true,
						Message: fmt.Sprintf("Seed %s calls `%s` without looking at what is there, so every start of the service writes again.", rule.FuncName(hook), write),
						Fix:     fmt.Sprintf("Count or look up the rows before `%s`, and skip it if they exist; or give the statement an `ON CONFLICT` clause.", write),
					})
				}
			}
		}
	},
	Affects: wholeWireLayer,
}
