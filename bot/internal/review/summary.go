package review

import (
	"fmt"
	"strings"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

// sectionBytes limits each list but that of the new findings, which gets the room that is left.
const sectionBytes = 4000

func (c Change) summary(preface string) string {
	closing := page{limit: maxText / 2}
	closing.add(c.allowedSection())
	closing.add(c.fixedSection())
	closing.add(c.ignoresSection())
	closing.add(c.checkedSection())

	p := page{limit: maxText - len(AllowancesUnread) - closing.Len()}
	p.add(preface)
	if findings := c.newFindings(); len(findings) > 0 {
		p.add(c.consequence())
		c.explain(&p, findings)
	}
	return p.String() + closing.text()
}

// explain gives each rule its heading and true total, and lists findings as far as there is room, most severe first.
func (c Change) explain(p *page, findings []rules.Finding) {
	const overflowRoom = 100
	groups := report.ByRule(findings)
	headings := make([]string, len(groups))
	room := p.limit - p.Len() - 2*overflowRoom
	for i, group := range groups {
		rule := ruleOf(group[0])
		title := fmt.Sprintf("### %s %s (%d)", icon(group[0].Severity), report.LinkedHeading(rule), len(group))
		headings[i] = strings.TrimSpace(title + "\n\n" + rule.Why)
		room -= len(headings[i]) + overflowRoom
	}
	for i, group := range groups {
		items := report.Bullets(group, room, c.summaryEntry)
		room -= len(items)
		p.add(headings[i] + "\n\n" + items)
	}
	if len(findings) > maxAnnotations {
		p.add(fmt.Sprintf("The %d most severe are annotated. `archbot check --base` lists all %d.",
			maxAnnotations, len(findings)))
	}
}

func (c Change) summaryEntry(f rules.Finding) string {
	lines := []string{c.linkTo(f) + " · " + string(f.Severity), quote(f.Message), labelled("Fix", advice(f, ruleOf(f)))}
	if f.Downgrade != "" {
		lines = append(lines, quote(f.Downgrade))
	}
	return strings.Join(lines, "<br>") + "\n"
}

// section is empty without items.
func section[T any](title string, items []T, render func(T) string) string {
	if len(items) == 0 {
		return ""
	}
	return fmt.Sprintf("### %s (%d)\n\n%s", title, len(items), report.Bullets(items, sectionBytes, render))
}

// allowedSection has an item for each allowance, so that one of many findings cannot crowd out another.
func (c Change) allowedSection() string {
	var commands []int64
	given := map[int64][]allowedFinding{}
	for _, a := range c.allowed {
		if given[a.Command] == nil {
			commands = append(commands, a.Command)
		}
		given[a.Command] = append(given[a.Command], a)
	}
	return section("🤝 Allowances", commands, func(command int64) string {
		all := given[command]
		var places []string
		for _, a := range all[:min(len(all), 3)] {
			places = append(places, c.linkTo(a.finding))
		}
		if rest := len(all) - len(places); rest > 0 {
			places = append(places, report.Count(rest, "more place"))
		}
		a := all[0]
		return fmt.Sprintf("%s at %s, [allowed](%s/pull/%d#discussion_r%d) by %s: %s", linkedID(a.finding),
			strings.Join(places, ", "), c.RepositoryURL, a.PullRequest, command, code(a.By), quote(a.Reason))
	})
}

func (c Change) fixedSection() string {
	return section("✅ Fixed by this change", c.Report.With(rules.Fixed), func(f rules.Finding) string {
		return fmt.Sprintf("%s at %s: %s", linkedID(f), c.link(c.MergeBase, f.Path, f.Line), quote(f.Message))
	})
}

func (c Change) ignoresSection() string {
	return section("🔕 Ignore comments added", c.Report.Ignores, func(ignore rules.IgnoreComment) string {
		ids := quote(strings.Join(ignore.Rules, ", "))
		return fmt.Sprintf("%s at %s: %s", ids, c.link(c.Head, ignore.Path, ignore.Line), quote(ignore.Reason))
	})
}

func linkedID(f rules.Finding) string { return fmt.Sprintf("[%s](%s)", f.Rule, ruleOf(f).URL) }

func (c Change) checkedSection() string {
	r := c.Report
	p := page{limit: 4 * sectionBytes}
	p.add("### What was checked")
	text := fmt.Sprintf("%s in %s, for the change from %s to %s.", report.Count(r.Checked.Files, "file"),
		report.Count(r.Checked.Packages, "package"), short(c.MergeBase), short(c.Head))
	if existing := len(r.With(rules.Existing)); existing > 0 {
		text += " That code still has " + report.Count(existing, "old finding") + ", which this change is not blamed for."
	}
	p.add(text)
	p.add(report.Bullets(r.Notes, 2*sectionBytes, func(note rules.Note) string { return quote(note.Message) }))
	if len(r.Services) > 0 {
		services := report.Bullets(r.Services, sectionBytes, func(s rules.Service) string {
			return code(s.Root) + " (" + quote(s.Convention) + ")"
		})
		p.add(folded(report.Count(len(r.Services), "service")+" recognised", services))
	}
	return p.text()
}
