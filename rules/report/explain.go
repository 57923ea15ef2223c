package report

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules"
)

// Explain describes a rule in plain text, with its examples.
func Explain(rule rules.Rule) string {
	var out strings.Builder
	fmt.Fprintf(&out, "%s\n%s\n", rule.Heading(), scope(rule))
	for _, s := range sections(rule) {
		fmt.Fprintf(&out, "\n%s\n%s", s.title, indent(wrapMarkdown(s.text), "  "))
	}
	for _, e := range examples(rule) {
		fmt.Fprintf(&out, "\n%s", e.title)
		for _, file := range e.files {
			fmt.Fprintf(&out, "\n  %s:\n%s", file.Path, indent(strings.ReplaceAll(file.Source, "\t", "    "), "    "))
		}
	}
	return out.String()
}

// ExplainMarkdown describes a rule in Markdown, under a third-level heading.
func ExplainMarkdown(rule rules.Rule) string {
	var out strings.Builder
	fmt.Fprintf(&out, "### %s\n\n%s\n", rule.Heading(), scope(rule))
	for _, s := range sections(rule) {
		fmt.Fprintf(&out, "\n**%s**\n\n%s\n", s.title, s.text)
	}
	return out.String() + ExamplesMarkdown(rule)
}

// ExamplesMarkdown shows a rule's wrong and right example in Markdown. It starts with an empty line.
func ExamplesMarkdown(rule rules.Rule) string {
	var out strings.Builder
	for _, e := range examples(rule) {
		fmt.Fprintf(&out, "\n**%s**\n", e.title)
		for _, file := range e.files {
			fmt.Fprintf(&out, "\n`%s`\n\n%s\n", file.Path, Fenced(language(file.Path), strings.Trim(file.Source, "\n")))
		}
	}
	return out.String()
}

func scope(rule rules.Rule) string {
	where := "any repository"
	if rule.Convention != "" {
		where = "the " + rule.Convention + " convention"
	}
	return fmt.Sprintf("Severity: %s. Applies to %s.", rule.Severity, where)
}

type section struct{ title, text string }

func sections(rule rules.Rule) []section {
	all := []section{
		{"Why it matters", strings.TrimSpace(rule.Why)},
		{"What is reported", strings.TrimSpace(rule.Details)},
		{"How to fix it", strings.TrimSpace(rule.Fix)},
	}
	return slices.DeleteFunc(all, func(s section) bool { return s.text == "" })
}

type example struct {
	title string
	files []rules.ExampleFile
}

func examples(rule rules.Rule) []example {
	all := []example{{"Wrong", rule.Wrong}, {"Right", rule.Right}}
	return slices.DeleteFunc(all, func(e example) bool { return len(e.files) == 0 })
}

func language(file string) string {
	switch path.Ext(file) {
	case ".go":
		return "go"
	case ".yml", ".yaml":
		return "yaml"
	}
	return "text"
}

func indent(text, margin string) string {
	var out strings.Builder
	for line := range strings.SplitSeq(strings.Trim(text, "\n"), "\n") {
		out.WriteString(strings.TrimRight(margin+line, " ") + "\n")
	}
	return out.String()
}

// wrapMarkdown fills the paragraphs and list items of Markdown to the width of a terminal.
func wrapMarkdown(markdown string) string {
	const lineWidth = 76
	var out strings.Builder
	for i, paragraph := range strings.Split(markdown, "\n\n") {
		if i > 0 {
			out.WriteString("\n")
		}
		if strings.HasPrefix(paragraph, "|") || strings.HasPrefix(paragraph, "```") {
			out.WriteString(paragraph + "\n")
			continue
		}
		for _, item := range strings.Split(strings.ReplaceAll(paragraph, "\n- ", "\n\n- "), "\n\n") {
			margin := ""
			if strings.HasPrefix(item, "- ") {
				margin = "  "
			}
			out.WriteString(strings.Join(Wrap(item, lineWidth, "", margin), "\n") + "\n")
		}
	}
	return out.String()
}

// Wrap fills lines of a terminal with the words of a text. The first line starts with first, the others with indent.
func Wrap(text string, width int, first, indent string) []string {
	var lines []string
	line, empty := first, true
	for word := range strings.FieldsSeq(text) {
		switch {
		case empty:
			line, empty = line+word, false
		case cells(line+" "+word) > width:
			lines, line = append(lines, line), indent+word
		default:
			line += " " + word
		}
	}
	return append(lines, line)
}
