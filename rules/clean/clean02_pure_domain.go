package clean

import (
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/rule"
)

var pureDomain = &rule.Rule{
	ID:         "CLEAN-02",
	Title:      "Pure domain",
	Severity:   rule.Critical,
	Convention: layout.Clean,
	Why:        "Entities that import a database or HTTP library bring it into every layer and every test, since all of them import the domain.",
	Fix:        "Keep plain types and rules in `domain`, and move the code that needs the library to `repository` or `http`.",
	Details: `
- Domain imports a database, cache, HTTP, RPC, messaging or cloud library, or a third-party logger.
- A warning only: domain imports ´log´ or ´log/slog´, or calls the standard library for files, the environment, sockets or processes.` + purity.Details,
	Wrong: `
-- internal/book/domain/shelf.go --
package domain

import "database/sql"

type Shelf interface {
	Put(tx *sql.Tx, book *Book) error
}
`,
	Right: `
-- internal/book/domain/shelf.go --
package domain

import "context"

type Shelf interface {
	Put(ctx context.Context, book *Book) error
}
`,
	Package: func(p *rule.Pass) {
		if p.Place.In(layout.Clean, layout.Domain) {
			purity.Check(p, purity.Policy{Outer: layout.Repository, BlocksLoggers: true})
		}
	},
}
