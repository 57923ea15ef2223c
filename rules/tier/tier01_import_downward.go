package tier

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

var importDownward = &rule.Rule{
	ID:         "TIER-01",
	Title:      "Tiers import downward",
	Severity:   rule.Warning,
	Convention: layout.Tiered,
	Why:        "A tier that imports one above it cannot be used or tested without that, and is one step from an import cycle.",
	Fix:        "Move what both tiers need into the lower one, or pass it in from above.",
	Details: `
- The service, store or model tier imports the entry tier.
- The model tier imports the service or store tier.
- In Kratos, ´biz´ imports ´data´.

Any tier may import a ´dto´ package, a package of generated code, and the tiers of another service. A directory counts as a tier only if most imports between it and the other tiers run downward; in a change, the base decides that.`,
	Wrong: `
-- internal/service/receipt.go --
package service

import "example.com/hostel/internal/handler/render"

func Receipt(guest string) string { return render.Heading(guest) }
`,
	Right: `
-- internal/service/receipt.go --
package service

func Receipt(guest string, heading func(string) string) string { return heading(guest) }
`,
	Package: func(p *rule.Pass) {
		for _, imp := range tierImports(p) {
			to := importedTier(p, imp)
			if to == "" || !p.Place.Service.Upward(p.Place.Layer, to) {
				continue
			}
			if !holdsMessages(imp) && isConfirmed(p, p.Pkg.Dir) && isConfirmed(p, imp.Dir) {
				reportUpward(p, imp, to)
			}
		}
	},
}

// holdsMessages reports whether the imported package is one of requests and responses, written or generated.
func holdsMessages(imp *source.Import) bool {
	if layout.IsDTO(imp.Dir) {
		return true
	}
	return imp.Package != nil && !imp.Package.AnyFile(func(f *source.File) bool { return !f.Generated() })
}

// isConfirmed lets the base decide on a tier that it has, so that a change cannot outvote the rule.
func isConfirmed(p *rule.Pass, dir string) bool {
	s := p.Place.Service
	if before := serviceAtBase(p); before != nil && before.LayerDir(dir) == s.LayerDir(dir) {
		return before.Confirms(dir)
	}
	return s.Confirms(dir)
}

func reportUpward(p *rule.Pass, imp *source.Import, to layout.Layer) {
	from := p.Place.Layer
	fix := fmt.Sprintf("Move what `%s` needs from `%s` to the %s tier or a package outside the tiers, or pass it in.",
		p.Pkg.Name(), imp.Dir, from)
	if from == layout.Services && to == layout.Store {
		fix = fmt.Sprintf("Declare what `%s` needs as an interface there, and implement it in `%s`.", p.Pkg.Dir, imp.Dir)
	}
	p.Report(rule.Finding{
		Import: imp, Kind: "imports " + string(to), Fix: fix,
		Message: fmt.Sprintf("`%s` imports `%s`, so the %s tier cannot be built or tested without the %s tier.",
			p.Pkg.Dir, imp.Dir, from, to),
	})
}
