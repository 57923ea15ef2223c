// Package phrase words what the command line and the bot both say.
package phrase

import (
	"fmt"
	"path"
	"strings"

	"github.com/archbot/archbot/rules"
)

// Count gives "1 file" or "2 files".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// Tally gives "3 findings (1 critical, 2 warning)" or "no findings", for the noun "finding".
func Tally(findings []rules.Finding, noun string) string {
	if len(findings) == 0 {
		return "no " + noun + "s"
	}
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
	return fmt.Sprintf("%s (%s)", Count(len(findings), noun), strings.Join(parts, ", "))
}

// Rule describes a rule. A report from a later version may name one that is known by its id alone.
func Rule(id string) rules.Rule {
	rule, err := rules.Lookup(id)
	if err != nil {
		return rules.Rule{ID: id}
	}
	return rule
}

// Heading is a rule's id and title.
func Heading(rule rules.Rule) string { return strings.TrimSuffix(rule.ID+": "+rule.Title, ": ") }

// Fenced puts lines, each with its line feed, in a Markdown code block that they cannot close.
func Fenced(language, lines string) string {
	fence := "```"
	for strings.Contains(lines, fence) {
		fence += "`"
	}
	return fence + language + "\n" + lines + fence
}

// Example shows a file of a rule's example as a code block.
func Example(file rules.ExampleFile) string {
	language := "text"
	switch path.Ext(file.Path) {
	case ".go":
		language = "go"
	case ".yml", ".yaml":
		language = "yaml"
	}
	return Fenced(language, strings.Trim(file.Source, "\n")+"\n")
}
