package general

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/declared"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

const ownLayersID = "LAYER-01"

var ownLayers = &rule.Rule{
	ID:       ownLayersID,
	Title:    "Your own layers",
	Severity: rule.Critical,
	Why:      "The repository states which of its parts may depend on which. One import against that is enough to tie them together.",
	Fix:      "Move the code to a layer that may use the package, or invert the dependency with an interface. If the layers should change, change the configuration in a pull request of its own.",
	Details: `
An import that the ´layers´ or a ´forbid´ entry of ´.archbot.yml´ rule out, or a ´.go-arch-lint.yml´ does.

A package belongs to the first layer with a matching path. A layer may import itself, the layers in its ´may_import´, packages in no layer unless ´require_layer´ covers them, and any library unless it has ´libraries´. What its ´deny´ lists it may never import.

A ´forbid´ entry with ´indirect´ also reports an import that leads to its ´to´ through the repository's other packages, with the chain. Tests and test doubles are checked only under ´all_files´. An import that breaks several things is reported once, for the most severe.`,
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
	ReadsTests: true,
	Package: func(p *rule.Pass) {
		byImport := make(map[*source.Import][]declared.Violation)
		var imports []*source.Import
		for _, v := range p.Declared().Violations(p.Pkg) {
			if byImport[v.Import] == nil {
				imports = append(imports, v.Import)
			}
			byImport[v.Import] = append(byImport[v.Import], v)
		}
		for _, imp := range imports {
			p.Report(layerFinding(p, mostSevere(p, byImport[imp])))
		}
	},
	Affects: func(p *rule.Pass) []*source.Package { return p.Declared().Upstream(p.Pkg) },
}

// mostSevere returns the violation to report for an import: a direct one if there is any, or else all its chains.
func mostSevere(p *rule.Pass, violations []declared.Violation) []declared.Violation {
	rank := func(v declared.Violation) int {
		severity := cmp.Or(rule.Severity(v.Severity), rule.Severity(p.Config.Rules[ownLayersID]), rule.Critical)
		return slices.Index([]rule.Severity{rule.Info, rule.Warning, rule.Critical}, severity)
	}
	highest := rank(slices.MaxFunc(violations, func(a, b declared.Violation) int { return rank(a) - rank(b) }))
	violations = slices.DeleteFunc(violations, func(v declared.Violation) bool { return rank(v) < highest })
	isDirect := func(v declared.Violation) bool { return v.Cause != declared.Reaches }
	if i := slices.IndexFunc(violations, isDirect); i >= 0 {
		return violations[i : i+1]
	}
	return violations
}

func layerFinding(p *rule.Pass, violations []declared.Violation) rule.Finding {
	v := violations[0]
	var finding rule.Finding
	switch v.Cause {
	case declared.Forbidden:
		finding = forbiddenImport(p, v)
	case declared.Reaches:
		finding = forbiddenChains(p, violations)
	default:
		finding = brokenLayer(p, v)
	}
	finding.Import, finding.Severity, finding.InAnyFile = v.Import, rule.Severity(v.Severity), true
	var reasons []string
	for _, each := range violations {
		if each.Why != "" && !slices.Contains(reasons, each.Why) {
			reasons = append(reasons, each.Why)
			finding.Message += " " + rule.FullStop(each.Why)
		}
	}
	return finding
}

func brokenLayer(p *rule.Pass, v declared.Violation) rule.Finding {
	imp, layer := v.Import, v.From.Layer
	noun, where := layerNoun(v.From.Policy), ""
	if v.From.Policy.Project != nil {
		where = fmt.Sprintf(" of `%s`", v.From.Policy.File)
	}
	from := fmt.Sprintf("%s `%s`", noun, v.From.Name())
	imports := fmt.Sprintf("`%s` imports `%s`", p.Pkg.Dir, imported(imp))
	moveOut := fmt.Sprintf("Move the code that needs `%s` out of %s, and reach it through an interface.",
		imp.Symbol().PackageName(), from)
	switch v.Cause {
	case declared.Denied:
		return rule.Finding{Kind: layer.Name, Message: fmt.Sprintf("%s, which %s denies.", imports, from), Fix: moveOut}
	case declared.Library:
		return rule.Finding{
			Kind:    layer.Name + " imports a library",
			Message: fmt.Sprintf("%s, but %s%s may use %s.", imports, from, where, allowedLibraries(v.From)),
			Fix:     moveOut,
		}
	case declared.Unlayered:
		return rule.Finding{
			Kind:    layer.Name + " imports no layer",
			Message: fmt.Sprintf("%s, which is in no %s%s, so %s may not import it.", imports, noun, where, from),
			Fix:     fmt.Sprintf("Move what it needs from `%s` to where %s may import it, or give that package a %s first.", imported(imp), from, noun),
		}
	}
	finding := rule.Finding{
		Kind:    layer.Name + " imports " + v.To.Layer.Name,
		Message: fmt.Sprintf("%s from %s `%s`, but %s%s may import %s.", imports, noun, v.To.Name(), from, where, allowedLayers(v.From)),
		Fix:     fmt.Sprintf("Move what it needs from `%s` to where %s may import it, or have it passed in behind an interface.", imported(imp), from),
	}
	if v.From.SameCopy(v.To) {
		finding.Message = fmt.Sprintf("%s, and both are in %s%s, which does not list itself under `mayDependOn`.", imports, from, where)
		finding.Fix = fmt.Sprintf("First merge a change that adds `%s` to its own `mayDependOn`, or do without the import.",
			layer.Name)
	}
	return finding
}

// maxNames is how many layers or libraries a message lists.
const maxNames = 8

func allowedLayers(from declared.Place) string {
	var names []string
	for _, grant := range from.Layer.MayImport {
		if !slices.Contains(names, grant.String()) {
			names = append(names, grant.String())
		}
	}
	switch {
	case len(names) == 0:
		return "no other " + layerNoun(from.Policy)
	case len(names) > maxNames:
		return fmt.Sprintf("only %d others", len(names))
	case len(from.Captures) > 0:
		return fmt.Sprintf("only %s, where a bare name means those of `%s`", rule.List(names...), from.Captures[0].Value)
	}
	return "only " + rule.List(names...)
}

func allowedLibraries(from declared.Place) string {
	var names []string
	for _, pattern := range from.Layer.Libraries {
		names = append(names, pattern.String())
	}
	switch {
	case len(names) == 0:
		return "only the standard library"
	case len(names) > maxNames:
		return fmt.Sprintf("only the standard library and %d others", len(names))
	}
	return "only the standard library and " + rule.List(names...)
}

func forbiddenImport(p *rule.Pass, v declared.Violation) rule.Finding {
	return rule.Finding{
		Kind: "forbid " + v.Pattern.String(),
		Message: fmt.Sprintf("`%s` imports `%s`, which `%s` forbids here (line %d).",
			p.Pkg.Dir, imported(v.Import), p.Config.File, v.Pattern.Line),
		Fix: fmt.Sprintf("Do without `%s` in `%s`, or move the code that needs it to a package that may import it.",
			v.Import.Symbol().PackageName(), p.Pkg.Dir),
	}
}

// forbiddenChains lists each pattern as a fault, so that the finding is new when the import reaches one more.
func forbiddenChains(p *rule.Pass, violations []declared.Violation) rule.Finding {
	finding := rule.Finding{Kind: "reaches"}
	var sentences []string
	for _, v := range violations {
		if slices.Contains(finding.Faults, v.Pattern.String()) {
			continue
		}
		finding.Faults = append(finding.Faults, v.Pattern.String())
		steps := []string{p.Pkg.Dir, imported(v.Import)}
		for _, imp := range v.Chain {
			steps = append(steps, imported(imp))
			finding.Related = append(finding.Related, rule.Related{
				At: imp.Pos, Message: fmt.Sprintf("`%s` imports `%s` here.", imp.File.Package.Dir, imported(imp)),
			})
		}
		sentences = append(sentences, fmt.Sprintf("`%s` reaches `%s`, which `%s` forbids here (line %d): `%s`.",
			p.Pkg.Dir, steps[len(steps)-1], p.Config.File, v.Pattern.Line, strings.Join(steps, "` → `")))
	}
	finding.Message = strings.Join(sentences, " ")
	finding.Fix = fmt.Sprintf("Break the chain: move what `%s` needs from `%s` into a package that leads to nothing forbidden, "+
		"or have it passed in behind an interface.", p.Pkg.Dir, imported(violations[0].Import))
	return finding
}

// imported names one of the repository's packages by its directory, and any other by its path.
func imported(imp *source.Import) string {
	if imp.Own() && imp.Dir != "." {
		return imp.Dir
	}
	return imp.Path
}
