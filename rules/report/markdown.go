package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/archbot/archbot/rules"
)

// GitHub drops a job summary of more than 1 MiB, so the findings and each other section have their share, in bytes.
const (
	findingsRoom = 700_000
	sectionRoom  = 60_000
)

// Markdown writes the report as GitHub Markdown, for a job summary or a comment.
func Markdown(w io.Writer, r *rules.Report) error {
	var out strings.Builder
	fmt.Fprintf(&out, "## archbot\n\n**%s:** %s.\n\n", outcome(r), Tally(r))
	if toPass := ToPass(r); toPass != "" {
		fmt.Fprintf(&out, "%s\n\n", Escape(toPass))
	}
	explained := make(map[string]bool)
	for _, group := range ByRule(r.With(rules.New)) {
		rule, _ := rules.Lookup(group[0].Rule) // a later version's rule has its id alone
		fmt.Fprintf(&out, "### %s (%s)\n\n", LinkedHeading(rule), group[0].Severity)
		if rule.Why != "" && !explained[rule.ID] {
			explained[rule.ID] = true
			fmt.Fprintf(&out, "%s\n\n", strings.TrimSpace(rule.Why))
		}
		out.WriteString(Bullets(group, findingsRoom-out.Len(), markdownFinding) + "\n\n")
	}
	room := sectionRoom
	for _, graph := range r.Graphs {
		picture := fmt.Sprintf("### %s\n\n%s\n\n", PictureTitle(graph), Fenced("mermaid", Mermaid(graph)))
		room -= len(picture)
		if room >= 0 {
			out.WriteString(picture)
		}
	}
	out.WriteString(markdownSection("Fixed", r.With(rules.Fixed), func(f rules.Finding) string {
		return fmt.Sprintf("%s at %s: %s", f.Rule, Code(position(f.Path, f.Line, 0)), Escape(f.Message))
	}))
	out.WriteString(markdownSection("Ignore comments added", r.Ignores, func(ignore rules.IgnoreComment) string {
		at := Code(position(ignore.Path, ignore.Line, 0))
		return fmt.Sprintf("%s at %s: %s", Escape(strings.Join(ignore.Rules, ", ")), at, Escape(ignore.Reason))
	}))
	out.WriteString(markdownSection("Notes", r.Notes, func(note rules.Note) string { return Escape(note.Message) }))
	_, err := fmt.Fprintln(w, out.String()+coverage(r))
	return err
}

func markdownFinding(f rules.Finding) string {
	lines := []string{Code(position(f.Path, f.Line, 0)) + ": " + Escape(f.Message)}
	if f.Fix != "" {
		lines = append(lines, "Fix: "+Escape(f.Fix))
	}
	for _, place := range f.Related {
		lines = append(lines, "See "+Code(position(place.Path, place.Line, 0))+": "+Escape(place.Message))
	}
	if f.Downgrade != "" {
		lines = append(lines, Escape(f.Downgrade))
	}
	return strings.Join(lines, "\n  - ")
}

func markdownSection[Item any](title string, items []Item, render func(Item) string) string {
	if len(items) == 0 {
		return ""
	}
	return "### " + title + "\n\n" + Bullets(items, sectionRoom, render) + "\n\n"
}

// Bullets lists as many items as fit the room, and counts the rest. It ends without a line break.
func Bullets[Item any](items []Item, room int, render func(Item) string) string {
	var out strings.Builder
	for i, item := range items {
		bullet := "- " + render(item) + "\n"
		if out.Len()+len(bullet) > room {
			fmt.Fprintf(&out, "- %d not shown for lack of room\n", len(items)-i)
			break
		}
		out.WriteString(bullet)
	}
	return strings.TrimSpace(out.String())
}

// LinkedHeading is a rule's heading in Markdown, with its id linked to its explanation.
func LinkedHeading(rule rules.Rule) string {
	if rule.URL == "" {
		return Escape(rule.Heading())
	}
	return fmt.Sprintf("[%s](%s): %s", rule.ID, rule.URL, rule.Title)
}

// Fenced puts lines in a Markdown code block that they cannot close. It ends without a line break.
func Fenced(language, code string) string {
	fence := "```"
	for strings.Contains(code, fence) {
		fence += "`"
	}
	if code != "" && !strings.HasSuffix(code, "\n") {
		code += "\n"
	}
	return fence + language + "\n" + code + fence
}
