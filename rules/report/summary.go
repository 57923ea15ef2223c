package report

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules"
)

func outcome(r *rules.Report) string {
	if len(r.Blocking()) > 0 {
		return "Failed"
	}
	return "Passed"
}

// Tally counts a report's findings, the new ones first: "1 critical finding, 2 warnings, 1 fixed".
func Tally(r *rules.Report) string {
	counts := map[rules.Severity]int{}
	for _, f := range r.With(rules.New) {
		counts[f.Severity]++
	}
	var parts []string
	add := func(n int, text string) {
		if n > 0 {
			parts = append(parts, text)
		}
	}
	add(counts[rules.Critical], Count(counts[rules.Critical], "critical finding"))
	add(counts[rules.Warning], Count(counts[rules.Warning], "warning"))
	add(counts[rules.Info], Count(counts[rules.Info], "info finding"))
	if len(parts) == 0 && r.Change {
		parts = []string{"no new findings"}
	} else if len(parts) == 0 {
		parts = []string{"no findings"}
	}
	fixed, old, ignored := len(r.With(rules.Fixed)), len(r.With(rules.Existing)), len(r.With(rules.Ignored))
	add(fixed, fmt.Sprintf("%d fixed", fixed))
	add(old, Count(old, "old finding")+" left")
	add(ignored, fmt.Sprintf("%d ignored", ignored))
	return strings.Join(parts, ", ")
}

// ToPass says in one sentence what it takes to pass, or is empty if the check passes. It is untrusted
// plain text, like a finding's message.
func ToPass(r *rules.Report) string {
	const mostNamed = 3
	blocking := r.Blocking()
	if len(blocking) == 0 {
		return ""
	}
	var targets []string
	switch {
	case len(blocking) <= mostNamed:
		for _, f := range blocking {
			targets = append(targets, fmt.Sprintf("%s in `%s`", f.Rule, position(path.Base(f.Path), f.Line, 0)))
		}
	case r.FailOn == rules.Critical:
		targets = []string{"each critical finding"}
	case r.FailOn == rules.Warning:
		targets = []string{"each critical finding", "each warning"}
	default:
		targets = []string{"each finding"}
	}
	last := len(targets) - 1
	sentence := "To pass, fix " + targets[last]
	if last > 0 {
		sentence = "To pass, fix " + strings.Join(targets[:last], ", ") + " and " + targets[last]
	}
	switch {
	case slices.ContainsFunc(blocking, func(f rules.Finding) bool { return !r.Ignorable(f) }):
		return sentence + "."
	case last > 0:
		return sentence + ", or ignore them with a reason."
	}
	return sentence + ", or ignore it with a reason."
}

// coverage says what was checked.
func coverage(r *rules.Report) string {
	if slices.ContainsFunc(r.Notes, func(note rules.Note) bool { return note.Kind == rules.NoService }) {
		return "As yet nothing is guarded: run `archbot init` to declare layers, or `archbot layers` to list them."
	}
	checked := r.Checked
	text := fmt.Sprintf("Checked %s in %s", Count(checked.Files, "file"), Count(checked.Packages, "package"))
	if checked.UnderForbid > 0 {
		text += fmt.Sprintf(" (%d in a layer, %d under `forbid`)", checked.InLayers, checked.UnderForbid)
	} else if checked.Packages > 0 {
		text += fmt.Sprintf(" (%d in a layer)", checked.InLayers)
	}
	if len(r.Services) > 0 {
		text += "; " + Count(len(r.Services), "service") + " recognised"
	}
	return text + "."
}

// Count puts a number before a noun, which gets an s unless the number is one.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// ByRule groups findings by rule and severity, the most severe group first.
func ByRule(findings []rules.Finding) [][]rules.Finding {
	order := func(a, b rules.Finding) int {
		return cmp.Or(b.Severity.Rank()-a.Severity.Rank(), strings.Compare(a.Rule, b.Rule))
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
