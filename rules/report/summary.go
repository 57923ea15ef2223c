package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules"
)

// verdict says whether the check passed, and counts the findings of each status.
func verdict(r *rules.Report) (outcome, counts string) {
	outcome = "Passed"
	if len(r.Blocking()) > 0 {
		outcome = "Failed"
	}
	noun := "finding"
	if r.Change {
		noun = "new finding"
	}

	parts := []string{"no " + noun + "s"}
	if found := r.With(rules.New); len(found) > 0 {
		parts[0] = fmt.Sprintf("%s (%s)", count(len(found), noun), bySeverity(found))
	}
	if n := len(r.With(rules.Fixed)); n > 0 {
		parts = append(parts, fmt.Sprintf("%d fixed", n))
	}
	if n := len(r.With(rules.Existing)); n > 0 {
		parts = append(parts, count(n, "old finding")+" left")
	}
	if n := len(r.With(rules.Ignored)); n > 0 {
		parts = append(parts, fmt.Sprintf("%d ignored", n))
	}
	return outcome, strings.Join(parts, ", ")
}

func bySeverity(findings []rules.Finding) string {
	counts := map[rules.Severity]int{}
	for _, f := range findings {
		counts[f.Severity]++
	}
	var parts []string
	for _, severity := range []rules.Severity{rules.Critical, rules.Warning, rules.Info} {
		if n := counts[severity]; n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, severity))
		}
	}
	return strings.Join(parts, ", ")
}

// coverage says what was checked.
func coverage(r *rules.Report) string {
	services := "no service"
	if len(r.Services) > 0 {
		services = count(len(r.Services), "service")
	}
	return fmt.Sprintf("Checked %s in %s; %s recognised.",
		count(r.Checked.Files, "file"), count(r.Checked.Packages, "package"), services)
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// byRule groups findings by rule and severity, the most severe group first.
func byRule(findings []rules.Finding) [][]rules.Finding {
	order := func(a, b rules.Finding) int {
		if a.Severity != b.Severity {
			return b.Severity.Rank() - a.Severity.Rank()
		}
		return strings.Compare(a.Rule, b.Rule)
	}
	var groups [][]rules.Finding
	for _, f := range slices.SortedStableFunc(slices.Values(findings), order) {
		if last := len(groups) - 1; last >= 0 && order(groups[last][0], f) == 0 {
			groups[last] = append(groups[last], f)
		} else {
			groups = append(groups, []rules.Finding{f})
		}
	}
	return groups
}
