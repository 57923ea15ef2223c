package review

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

const (
	// maxText is GitHub's limit on a body or a summary, in bytes.
	maxText = 65535
	// maxPost leaves room for what a later edit adds.
	maxPost = maxText - 10_000
	// maxQuoted is how much of one untrusted text is shown. Escaping can make it several times as long.
	maxQuoted = 1000
)

// page collects Markdown up to a size. Blocks are taken whole or not at all, so that no fence or tag is left open.
type page struct {
	strings.Builder
	limit int
}

// add appends a block and a blank line, and reports whether they fit.
func (p *page) add(block string) bool { return block == "" || p.addLine(block+"\n") }

func (p *page) addLine(line string) bool {
	if p.Len()+len(line)+1 > p.limit {
		return false
	}
	p.WriteString(line + "\n")
	return true
}

func (p *page) text() string { return strings.TrimSpace(p.String()) }

// list renders as many items as fit the limit, and counts the rest.
func list[T any](items []T, limit int, render func(T) string) string {
	p := page{limit: limit}
	for i, item := range items {
		if !p.addLine("- " + render(item)) {
			fmt.Fprintf(&p, "- and %d more", len(items)-i)
			break
		}
	}
	return p.text()
}

// quote makes untrusted text inert.
func quote(text string) string { return report.Escape(clip(text, maxQuoted)) }

// code shows untrusted text as code.
func code(text string) string { return quote("`" + strings.ReplaceAll(text, "`", "ˋ") + "`") }

func clip(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	end := limit - len("…")
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end] + "…"
}

// fenced puts lines in a code block that they cannot close.
func fenced(language, lines string) string {
	fence := "```"
	for strings.Contains(lines, fence) {
		fence += "`"
	}
	return fence + language + "\n" + lines + fence
}

func folded(title, content string) string {
	return "<details>\n<summary>" + title + "</summary>\n\n" + content + "\n\n</details>"
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func short(commit string) string { return commit[:min(len(commit), 7)] }

var severities = []rules.Severity{rules.Critical, rules.Warning, rules.Info}

func icon(severity rules.Severity) string {
	switch severity {
	case rules.Critical:
		return "🔴"
	case rules.Warning:
		return "🟡"
	default:
		return "🔵"
	}
}

// tally gives "3 new findings (1 critical, 2 warning)".
func tally(findings []rules.Finding) string {
	var parts []string
	for _, severity := range severities {
		n := 0
		for _, f := range findings {
			if f.Severity == severity {
				n++
			}
		}
		if n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, severity))
		}
	}
	if len(parts) == 0 {
		return "no new findings"
	}
	return count(len(findings), "new finding") + " (" + strings.Join(parts, ", ") + ")"
}

// ruleOf describes a finding's rule; an unknown one, by its id alone.
func ruleOf(f rules.Finding) rules.Rule {
	rule, err := rules.Lookup(f.Rule)
	if err != nil {
		return rules.Rule{ID: f.Rule}
	}
	return rule
}

func name(rule rules.Rule) string { return strings.TrimSuffix(rule.ID+": "+rule.Title, ": ") }

// labelled is empty if the text is.
func labelled(label, text string) string {
	if text == "" {
		return ""
	}
	return "**" + label + ":** " + text
}
