package general

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

var fileNotUnderstood = &rule.Rule{
	ID:       "META-01",
	Title:    "File not understood",
	Severity: rule.Warning,
	Why:      "What cannot be parsed cannot be checked, and a pass should never stand for code that nobody looked at.",
	Fix:      "Correct the syntax error, or split the file. List a template or other file that is not Go under `exclude` in `.archbot.yml`.",
	Details: `
A file of a service, of its entry points or of one of your own layers has a syntax error or is over 8 MB. Its imports, and the declarations before the error, are still judged.`,
	Wrong: `
-- internal/orders/domain/order/limits.go --
package order

var maxItems = )
`,
	Right: `
-- internal/orders/domain/order/limits.go --
package order

var maxItems = 10
`,
	Package: func(p *rule.Pass) {
		role := threedots.RoleOf(p.Repo, p.Pkg)
		isDeclared := p.Declared().InLayer(p.Pkg.Dir) || p.Declared().UnderForbid(p.Pkg.Dir)
		isWiring := role == threedots.EntryPoint || role == threedots.CompositionRoot
		if p.Place.Service == nil && !isDeclared && !isWiring {
			return
		}
		for _, f := range p.Pkg.Reportable() {
			if fault := f.Fault(); fault != nil {
				p.Report(faultFinding(f, fault))
			}
		}
	},
}

func faultFinding(f *source.File, fault *source.Fault) rule.Finding {
	kind, cause := "syntax", fmt.Sprintf("it has a syntax error here (%s)", fault.Message)
	fix := fmt.Sprintf("Correct it; `gofmt -e %s` lists every error.", f.Path)
	if fault.TooLarge {
		kind, cause = "size", fault.Message
		fix = "Split the file. If a program writes it, give it the standard `// Code generated … DO NOT EDIT.` header."
	}
	return rule.Finding{
		At: fault.Pos, Kind: kind, Fix: fix,
		Message: fmt.Sprintf("`%s` was checked only in part, because %s.", f.Path, cause),
	}
}
