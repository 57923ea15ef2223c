package hex

import (
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/rule"
)

var domainWithoutIO = &rule.Rule{
	ID:         "HEX-02",
	Title:      "Domain does no I/O",
	Severity:   rule.Critical,
	Convention: layout.Hexagonal,
	Why:        "A domain that reaches for a database, the network or the file system needs them in every test, and has to change when they do.",
	Fix:        "Declare an interface in the domain's own terms, and do the I/O in `infrastructure`.",
	Details: `
- Domain imports a database, cache, HTTP, RPC, messaging or cloud library.
- Domain calls the standard library for files, the environment, sockets or processes.
- A warning only: domain imports a logger, ´log´ and ´log/slog´ included.` + purity.Details + ` It may import ´testing´, for its contract suites.`,
	Wrong: `
-- internal/domain/statement.go --
package domain

import "os"

func SaveStatement(name string, text []byte) error {
	return os.WriteFile(name, text, 0o600)
}
`,
	Right: `
-- internal/domain/statement.go --
package domain

type Statements interface {
	Save(name string, text []byte) error
}
`,
	Package: func(p *rule.Pass) {
		if p.Place.In(layout.Hexagonal, layout.Domain) {
			purity.Check(p, purity.Policy{Outer: layout.Infrastructure, BlocksIO: true})
		}
	},
}
