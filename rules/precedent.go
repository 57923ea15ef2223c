package rules

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/identity"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// A change is blocked only on a rule that the team has declared or that its code keeps.
const (
	// settledHabit is how many findings of a kind show that the code does not keep the rule.
	settledHabit = 3
	// losesData blocks however often the repository has done it.
	losesData = "WM-10"
	// mostlyOnPurpose is only a warning in a change, with or without precedent.
	mostlyOnPurpose = "HEX-03"
)

// yieldsToPrecedent reports whether a finding is critical by a convention alone, and not by the team's own word.
func (r *run) yieldsToPrecedent(result *judge.Result) bool {
	cfg, id := r.Repo.Config, result.Rule.ID
	if r.Repo.Strict || !cfg.Precedents || cfg.SetsSeverity(id) {
		return false
	}
	conventions := []layout.Convention{layout.Threedots, layout.Clean, layout.Hexagonal}
	return result.Severity == rule.Critical && id != losesData && slices.Contains(conventions, result.Rule.Convention)
}

// findPrecedents returns the new critical findings that are only warnings, each with the count of its precedents.
func (c *comparison) findPrecedents(ctx context.Context) (map[*judge.Result]int, error) {
	downgraded := make(map[*judge.Result]int)
	counts := make(map[string]int)
	for _, result := range c.head.results {
		if !c.isNew(result) || !c.head.yieldsToPrecedent(result) {
			continue
		}
		kind := identity.Kind(c.head.Repo, result)
		if _, counted := counts[kind]; !counted {
			candidates, err := c.base.Aside().Run(ctx, c.precedentScope(result))
			if err != nil {
				return nil, err
			}
			counts[kind] = len(slices.DeleteFunc(candidates, func(old *judge.Result) bool {
				return old.Severity != rule.Critical || old.IgnoredBy != nil || identity.Kind(c.base.Repo, old) != kind
			}))
		}
		if counts[kind] >= settledHabit || result.Rule.ID == mostlyOnPurpose {
			downgraded[result] = counts[kind]
		}
	}
	return downgraded, nil
}

// precedentScope is as little of the base as can hold findings of the same kind.
func (c *comparison) precedentScope(result *judge.Result) judge.Scope {
	repo := c.base.Repo
	if result.OfService {
		return judge.Scope{Rule: result.Rule, Services: repo.Layout.Services()}
	}
	layer := result.Place.Layer
	packages := slices.DeleteFunc(slices.Clone(repo.Packages), func(pkg *source.Package) bool {
		// A program may lie in any directory, so only reading tells whether a package is in a program's layer.
		return layer != "" && layer != layout.Main && repo.Layout.PlaceByPath(pkg.Dir).Layer != layer
	})
	source.PeekAhead(packages)
	packages = slices.DeleteFunc(packages, func(pkg *source.Package) bool { return repo.PlaceOf(pkg).Layer != layer })
	if result.Import != nil && result.Subject == result.Import.Symbol() {
		reach := identity.Reach(c.head.Repo, result.File, result.Subject)
		reachesTheSame := func(imp *source.Import) bool { return identity.Reach(repo, imp.File, imp.Symbol()) == reach }
		source.ReadAhead(packages)
		packages = slices.DeleteFunc(packages, func(pkg *source.Package) bool { return !pkg.Imports(reachesTheSame) })
	}
	return judge.Scope{Rule: result.Rule, Packages: packages}
}

// downgrade makes a finding a warning, and says why and how to undo that.
func (f *Finding) downgrade(precedents int, failOn Severity, configName string) {
	f.Severity, f.Precedents = Warning, precedents
	if precedents >= settledHabit {
		f.Downgrade = fmt.Sprintf("A warning only: the base already has %d findings of this kind.", precedents)
	} else {
		f.Downgrade = fmt.Sprintf("A warning only: %s does not block a change by default.", f.Rule)
	}
	if failOn == Critical {
		configName = cmp.Or(configName, config.Names[0])
		f.Downgrade += fmt.Sprintf(" To make it block, put `rules: {%s: critical}` in `%s`.", f.Rule, configName)
	}
}
