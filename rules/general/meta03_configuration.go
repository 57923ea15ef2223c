package general

import (
	"fmt"
	"go/token"

	"github.com/archbot/archbot/rules/internal/rule"
)

var configuration = &rule.Rule{
	ID:       "META-03",
	Title:    "Configuration",
	Severity: rule.Critical,
	Why:      "Once an invalid `.archbot.yml` is merged, every later pull request fails its check until someone repairs the file.",
	Fix:      "Correct the line. `archbot check` shows the same error on your machine.",
	Details: `
A change leaves ´.archbot.yml´ invalid. The code is still checked, with the base branch's configuration.`,
	Wrong: `
-- .archbot.yml --
stirct: true
`,
	Right: `
-- .archbot.yml --
strict: true
`,
	Change: func(p *rule.Pass) {
		if fault := p.ConfigFault; fault != nil {
			p.Report(rule.Finding{
				Outside: &token.Position{Filename: fault.Name, Line: max(fault.Line, 1), Column: max(fault.Column, 1)},
				Message: fmt.Sprintf("This change leaves `%s` invalid: %s", fault.Name, rule.FullStop(fault.Message)),
				Fix:     "Correct this line; once merged, the file would fail the check of every pull request.",
			})
		}
	},
}
