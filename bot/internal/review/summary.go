package review

import (
	"fmt"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules"
)

// sectionBytes limits each list but that of the new findings, which gets the room that is left.
const sectionBytes = 4000

func (c Change) summary(preface string) string {
	closing := page{limit: maxText / 2}
	closing.add(c.fixedSection())
	closing.add(c.ignoresSection())
	closing.add(c.checkedSection())

	p := page{limit: maxText - closing.Len()}
	p.add(preface)
	if findings := c.newFindings(); len(findings) > 0 {
		p.add("This change brings **" + tally(findings) + "**. " + c.consequence())
		c.explain(&p, findings)
	} else if !c.noted(rules.NoGoChange) && !c.noted(rules.NoService) {
		p.add("This change brings no new findings.")
	}
	return p.String() + closing.text()
}

// explain gives each rule its heading and true total, and lists findings as far as there is room, most severe first.
func (c Change) explain(p *page, findings []rules.Finding) {
	const overflowRoom = 100
	groups := byRule(findings)
	headings := make([]string, len(groups))
	room := p.limit - p.Len() - 2*overflowRoom
	for i, group := range groups {
		rule := ruleOf(group[0])
		headings[i] = strings.TrimSpace(fmt.Sprintf("### %s %s (%d)\n\n%s", icon(group[0].Severity), name(rule), len(group), rule.Why))
		room -= len(headings[i]) + overflowRoom
	}
	for i, group := range groups {
		items := list(group, room, func(f rules.Finding) string {
			return fmt.Sprintf("%s · %s<br>%s<br>%s\n", c.linkTo(f), f.Severity, quote(f.Message), labelled("Fix", advice(f, ruleOf(f))))
		})
		room -= len(items)
		p.add(headings[i] + "\n\n" + items)
	}
	if len(findings) > maxAnnotations {
		p.add(fmt.Sprintf("The %d most severe are annotated. `archbot check --base` lists all %d.", maxAnnotations, len(findings)))
	}
}

// byRule keeps the order of the findings, and puts the groups in that of their first.
func byRule(findings []rules.Finding) [][]rules.Finding {
	var groups [][]rules.Finding
	for _, f := range findings {
		i := slices.IndexFunc(groups, func(group []rules.Finding) bool { return group[0].Rule == f.Rule })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], f)
	}
	return groups
}

func (c Change) fixedSection() string {
	fixed := c.Report.With(rules.Fixed)
	if len(fixed) == 0 {
		return ""
	}
	return fmt.Sprintf("### ✅ Fixed by this change (%d)\n\n", len(fixed)) + list(fixed, sectionBytes, func(f rules.Finding) string {
		return fmt.Sprintf("%s at %s: %s", f.Rule, c.link(c.MergeBase, f.Path, f.Line), quote(f.Message))
	})
}

func (c Change) ignoresSection() string {
	ignores := c.Report.Ignores
	if len(ignores) == 0 {
		return ""
	}
	return fmt.Sprintf("### 🔕 Ignore comments added (%d)\n\n", len(ignores)) + list(ignores, sectionBytes, func(ignore rules.IgnoreComment) string {
		return fmt.Sprintf("%s at %s: %s", quote(strings.Join(ignore.Rules, ", ")), c.link(c.Head, ignore.Path, ignore.Line), quote(ignore.Reason))
	})
}

func (c Change) checkedSection() string {
	r := c.Report
	p := page{limit: 4 * sectionBytes}
	p.add("### What was checked")
	text := fmt.Sprintf("%s in %s, for the change from %s to %s.",
		count(r.Checked.Files, "file"), count(r.Checked.Packages, "package"), short(c.MergeBase), short(c.Head))
	if existing := len(r.With(rules.Existing)); existing > 0 {
		text += fmt.Sprintf(" That code still has %s, which this change is not blamed for.", count(existing, "old finding"))
	}
	p.add(text)
	p.add(list(r.Notes, 2*sectionBytes, func(note rules.Note) string { return quote(note.Message) }))
	if len(r.Services) > 0 {
		p.add(folded(count(len(r.Services), "service")+" recognised", list(r.Services, sectionBytes, func(s rules.Service) string {
			return code(s.Root) + " (" + quote(s.Convention) + ")"
		})))
	}
	return p.text()
}
