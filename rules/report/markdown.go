package report

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/archbot/archbot/rules"
)

// Markdown writes the report as GitHub Markdown, for a job summary or a comment.
func Markdown(w io.Writer, r *rules.Report) error {
	out := bufio.NewWriter(w)
	outcome, counts := verdict(r)
	fmt.Fprintf(out, "## archbot\n\n**%s:** %s.\n\n", outcome, counts)

	for _, group := range byRule(r.With(rules.New)) {
		markdownRule(out, group)
	}
	for _, graph := range r.Graphs {
		fmt.Fprintf(out, "### Imports in %s\n\n%s\n", codeSpan(graph.Service.Root), fenced("mermaid", Mermaid(graph)))
	}
	markdownList(out, "Fixed", r.With(rules.Fixed), func(f rules.Finding) string {
		return fmt.Sprintf("%s at %s: %s", f.Rule, codeSpan(position(f.Path, f.Line, 0)), Escape(f.Message))
	})
	markdownList(out, "Ignore comments added", r.Ignores, func(ignore rules.IgnoreComment) string {
		return fmt.Sprintf("%s at %s: %s",
			Escape(strings.Join(ignore.Rules, ", ")), codeSpan(position(ignore.Path, ignore.Line, 0)), Escape(ignore.Reason))
	})
	markdownList(out, "Notes", r.Notes, func(note rules.Note) string { return Escape(note.Message) })

	fmt.Fprintln(out, coverage(r))
	return out.Flush()
}

func markdownRule(out io.Writer, findings []rules.Finding) {
	rule, known := describe(findings[0].Rule)
	fmt.Fprintf(out, "### %s (%s)\n\n", heading(rule), findings[0].Severity)
	if known {
		fmt.Fprintf(out, "%s\n\n", strings.TrimSpace(rule.Why))
	}
	for _, f := range findings {
		fmt.Fprintf(out, "- %s: %s\n", codeSpan(position(f.Path, f.Line, 0)), Escape(f.Message))
		if f.Fix != "" {
			fmt.Fprintf(out, "  - Fix: %s\n", Escape(f.Fix))
		}
		for _, place := range f.Related {
			fmt.Fprintf(out, "  - See %s: %s\n", codeSpan(position(place.Path, place.Line, 0)), Escape(place.Message))
		}
	}
	fmt.Fprintln(out)
}

func markdownList[Item any](out io.Writer, title string, items []Item, line func(Item) string) {
	if len(items) == 0 {
		return
	}
	fmt.Fprintf(out, "### %s\n\n", title)
	for _, item := range items {
		fmt.Fprintf(out, "- %s\n", line(item))
	}
	fmt.Fprintln(out)
}

// fenced makes a code block with a fence that the code cannot close.
func fenced(language, code string) string {
	fence := "```"
	for strings.Contains(code, fence) {
		fence += "`"
	}
	return fence + language + "\n" + strings.Trim(code, "\n") + "\n" + fence + "\n"
}
