package general

import (
	"fmt"
	"slices"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

var ownLayers = &rule.Rule{
	ID:       "LAYER-01",
	Title:    "Your own layers",
	Severity: rule.Critical,
	Why:      "The repository states in `.archbot.yml` which parts may depend on which. One import against that is enough to tie them together.",
	Fix:      "Move the code to a layer that may use the package, or invert the dependency with an interface. If the layers should change, change `.archbot.yml` in a pull request of its own.",
	Details: `
An import that the ´layers´ of ´.archbot.yml´ forbid. A package belongs to the first layer with a matching path. A layer may import itself, the layers in its ´may_import´, and packages in no layer, except what its ´deny´ lists.`,
	Wrong: `
-- .archbot.yml --
layers:
  - {name: pricing, paths: ["pricing/**"], may_import: [], deny: [net/http]}
-- pricing/rate.go --
package pricing

import "net/http"

func Rate(client *http.Client) int { return 20 }
`,
	Right: `
-- .archbot.yml --
layers:
  - {name: pricing, paths: ["pricing/**"], may_import: [], deny: [net/http]}
-- pricing/rate.go --
package pricing

func Rate(rates interface{ Current() int }) int { return rates.Current() }
`,
	Package: func(p *rule.Pass) {
		if from := p.OwnLayer(p.Pkg.Dir); from != nil {
			for _, f := range p.Pkg.Reportable() {
				for _, imp := range f.Imports() {
					checkOwnLayers(p, from, imp)
				}
			}
		}
	},
}

func checkOwnLayers(p *rule.Pass, from *config.Layer, imp *source.Import) {
	var to *config.Layer
	if imp.Own() {
		to = p.OwnLayer(imp.Dir)
	}
	finding := rule.Finding{Import: imp, Kind: from.Name}
	switch {
	case facts.LongestCover(from.Deny, imp.Path) != "":
		finding.Message = fmt.Sprintf("`%s` imports `%s`, which layer `%s` denies.", p.Pkg.Dir, imp.Path, from.Name)
		finding.Fix = fmt.Sprintf("Move the code that needs `%s` out of layer `%s`, and reach it through an interface.", imp.Name(), from.Name)
	case to != nil && to != from && !slices.Contains(from.MayImport, to.Name):
		allowed := "no other layer"
		if len(from.MayImport) > 0 {
			allowed = "only " + rule.List(from.MayImport...)
		}
		finding.Kind += " imports " + to.Name
		finding.Message = fmt.Sprintf("`%s` imports `%s` from layer `%s`, but layer `%s` may import %s.", p.Pkg.Dir, imp.Dir, to.Name, from.Name, allowed)
		finding.Fix = fmt.Sprintf("Move what it needs from `%s` to where layer `%s` may import it, or have it passed in behind an interface.", imp.Dir, from.Name)
	default:
		return
	}
	if from.Why != "" {
		finding.Message += " " + from.Why
	}
	p.Report(finding)
}
