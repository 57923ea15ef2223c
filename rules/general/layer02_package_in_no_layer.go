package general

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/rule"
)

var packageInNoLayer = &rule.Rule{
	ID:       "LAYER-02",
	Title:    "Every package has a layer",
	Severity: rule.Critical,
	Why:      "A package in no layer may import anything, so each new one is a way around the declared layers.",
	Fix:      "Move the package into a layer's directories. If it is a new part of the design, declare its layer first, in a pull request of its own.",
	Details: `
A package that ´require_layer´ covers and that is in no layer, or one that a ´.go-arch-lint.yml´ checks and that is in no component. It is reported once, at its first package clause, and an ignore comment there in any of its files silences it. A layer's import of it is LAYER-01.

Under ´require_layer´, a package of nothing but tests, test doubles or generated code needs no layer.`,
	Wrong: `
-- .archbot.yml --
require_layer: ["billing/**"]
layers:
  - {name: pricing, paths: ["billing/pricing/**"]}
-- billing/helpers/round.go --
package helpers

func Round(cents int) int { return cents / 5 * 5 }
`,
	Right: `
-- .archbot.yml --
require_layer: ["billing/**"]
layers:
  - {name: pricing, paths: ["billing/pricing/**"]}
-- billing/pricing/round.go --
package pricing

func Round(cents int) int { return cents / 5 * 5 }
`,
	ReadsTests: true,
	Package: func(p *rule.Pass) {
		files, policy := p.Declared().Unlayered(p.Pkg)
		if len(files) == 0 {
			return
		}
		noun := layerNoun(policy)
		finding := rule.Finding{
			At: files[0].PackagePos(), Kind: "no layer", Subject: p.Pkg.Symbol(), OfPackage: true, InAnyFile: true,
			Message: fmt.Sprintf("Package `%s` is in no %s, and `%s` requires one here.", p.Pkg.Dir, noun, policy.File),
			Fix:     fmt.Sprintf("Move it into a %s's directories, or first merge a change to `%s` that gives it one.", noun, policy.File),
		}
		for _, f := range files[1:] {
			finding.AlsoAt = append(finding.AlsoAt, f.PackagePos())
		}
		p.Report(finding)
	},
}

// layerNoun is the word that the policy's own file uses.
func layerNoun(policy *config.Policy) string {
	if policy.Project != nil {
		return "component"
	}
	return "layer"
}
