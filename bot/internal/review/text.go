package review

import (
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

// add appends a block and a blank line, if they fit.
func (p *page) add(block string) {
	if block != "" {
		p.addLine(block + "\n")
	}
}

// addLine reports whether the line fits.
func (p *page) addLine(line string) bool {
	if p.Len()+len(line)+1 > p.limit {
		return false
	}
	p.WriteString(line + "\n")
	return true
}

func (p *page) text() string { return strings.TrimSpace(p.String()) }

// quote makes untrusted text inert.
func quote(text string) string { return report.Escape(clip(text, maxQuoted)) }

// code shows untrusted text as code.
func code(text string) string { return report.Code(clip(text, maxQuoted)) }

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

func folded(title, content string) string {
	return "<details>\n<summary>" + title + "</summary>\n\n" + content + "\n\n</details>"
}

func short(commit string) string { return commit[:min(len(commit), 7)] }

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

// ruleOf describes a finding's rule; an unknown one, by its id alone.
func ruleOf(f rules.Finding) rules.Rule {
	rule, _ := rules.Lookup(f.Rule)
	return rule
}

// labelled is empty if the text is.
func labelled(label, text string) string {
	if text == "" {
		return ""
	}
	return "**" + label + ":** " + text
}
