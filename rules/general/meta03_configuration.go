package general

import (
	"fmt"
	"go/token"
	"slices"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/rule"
)

var configuration = &rule.Rule{
	ID:       "META-03",
	Title:    "Configuration",
	Severity: rule.Critical,
	Why:      "Once an invalid `.archbot.yml` is merged, every later pull request fails its check until someone repairs the file.",
	Fix:      "Correct the line. `archbot check` shows the same error on your machine.",
	Details: `
A change leaves ´.archbot.yml´ invalid, or breaks a ´.go-arch-lint.yml´ that is enforced. Each error is a finding. The code is still checked, with the base branch's configuration.`,
	Wrong: `
-- .archbot.yml --
stirct: true
`,
	Right: `
-- .archbot.yml --
strict: true
`,
	Change: func(p *rule.Pass) {
		for _, fault := range p.ConfigFault.All() {
			consequence := "the file would fail the check of every pull request"
			if !slices.Contains(config.Names, fault.Name) {
				consequence = "its components would no longer be enforced"
			}
			p.Report(rule.Finding{
				Outside: &token.Position{Filename: fault.Name, Line: max(fault.Line, 1), Column: max(fault.Column, 1)},
				Message: fmt.Sprintf("This change leaves `%s` invalid: %s", fault.Name, rule.FullStop(fault.Message)),
				Fix:     fmt.Sprintf("Correct this line; once merged, %s.", consequence),
			})
		}
	},
}
