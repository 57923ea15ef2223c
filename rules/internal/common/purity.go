// Package common has the checks, wordings and edits that rules of several packs share.
package common

import (
	"fmt"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
)

// CheckDomainPurity is the one check behind each convention's rule on a pure domain. The
// conventions differ in the layer where infrastructure belongs, and in which causes they lower.
func CheckDomainPurity(p *rule.Pass, outer layout.Layer, lowered ...facts.Cause) {
	name, outerDir := p.Pkg.Name(), p.Place.Service.Dir(outer)
	for _, f := range p.Pkg.Reportable() {
		for _, impurity := range p.Impurities(f) {
			finding := rule.Finding{Import: impurity.Import, Kind: "impure", Lowered: slices.Contains(lowered, impurity.Cause)}
			switch imp := impurity.Import; impurity.Cause {
			case facts.Library:
				finding.Message = fmt.Sprintf("Domain package `%s` imports the %s library `%s`, which ties business rules to one technology.", name, rule.KindName(imp.Kind()), imp.Path)
				finding.Fix = fmt.Sprintf("Move the code that needs `%s` to `%s`, and let `%s` use its own types or an interface that it declares.", imp.Name(), outerDir, name)
				if kind := imp.Kind(); kind == catalog.HTTP || kind == catalog.RPC {
					finding.Fix = fmt.Sprintf("Let `%s` return errors and types of its own, and map them to `%s` where requests are handled. To call another system, declare an interface and implement it in `%s`.",
						name, imp.Name(), outerDir)
				}
			case facts.Denied:
				finding.Message = fmt.Sprintf("Domain package `%s` imports `%s`, which `domain_imports` in `%s` denies.", name, imp.Path, p.Config.Name)
				finding.Fix = fmt.Sprintf("Move the code that needs `%s` to `%s`, behind an interface that `%s` declares.", imp.Name(), outerDir, name)
			case facts.Logger, facts.StandardLogger:
				finding.Message = fmt.Sprintf("Domain package `%s` imports the logger `%s`, so its business rules have side effects that callers cannot see.", name, imp.Path)
				finding.Fix = fmt.Sprintf("Return an error or a result from `%s`, and log it in the caller.", name)
			case facts.IO:
				finding.At, finding.Subject = impurity.Call.Pos(), impurity.Call.Callee
				finding.Message = fmt.Sprintf("Domain package `%s` calls `%s`, so its result depends on the machine that it runs on.", name, finding.Subject)
				finding.Fix = fmt.Sprintf("Call `%s` in `%s` or at start-up, and pass the result in.", finding.Subject, outerDir)
			}
			p.Report(finding)
		}
	}
}
