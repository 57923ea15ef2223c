package review

import (
	"fmt"
	"slices"
	"strings"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/lazy"
	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

const (
	maxRelatedBytes = 3000
	maxPlacesBytes  = 36_000
	// A longer list of places is folded.
	maxUnfolded = 10
)

// anchor is where an inline comment goes.
type anchor struct {
	path       string
	start, end int
	// suggests is true if the lines are those of the finding's edit.
	suggests bool
}

// anchor finds lines of the diff for a finding: those of its edit, its own, or else a related one.
func (c Change) anchor(f rules.Finding) (anchor, bool) {
	if edit := f.Edit; edit != nil && c.Diff.TakesSuggestion(f.Path, edit.StartLine, edit.EndLine) {
		return anchor{path: f.Path, start: edit.StartLine, end: edit.EndLine, suggests: true}, true
	}
	for _, place := range append([]rules.Place{{Path: f.Path, Line: f.Line}}, f.Related...) {
		if c.Diff.Shows(place.Path, place.Line, place.Line) {
			return anchor{path: place.Path, start: place.Line, end: place.Line}, true
		}
	}
	return anchor{}, false
}

// inlineComment sits on the first of a topic's findings that the diff has a line for, and lists the others.
func (c Change) inlineComment(t topic) (github.InlineComment, bool) {
	for i, f := range t {
		if at, found := c.anchor(f); found {
			body := c.commentBody(f, at, slices.Concat(t[:i], t[i+1:]))
			return github.InlineComment{Path: at.path, StartLine: at.start, Line: at.end, Body: body}, true
		}
	}
	return github.InlineComment{}, false
}

func (c Change) commentBody(f rules.Finding, at anchor, others topic) string {
	rule := ruleOf(f)
	p := page{limit: maxPost}
	p.addLine(marker{openFinding, f.Fingerprint}.String())
	p.add(heading(f))
	if at.holds(f) {
		p.add(quote(f.Message))
	} else {
		p.add("At " + c.linkTo(f) + ": " + quote(f.Message))
	}
	p.add(report.Bullets(f.Related, maxRelatedBytes, func(place rules.Place) string {
		return strings.TrimSuffix(c.link(c.Head, place.Path, place.Line)+": "+quote(place.Message), ": ")
	}))
	p.add(c.places("The same in "+report.Count(len(others), "other place"), others, f.Message))
	p.add(quote(f.Downgrade))
	p.add(labelled("Why it matters", rule.Why))
	p.add(labelled("How to fix it", advice(f, rule)))
	if at.suggests {
		p.add(suggestion(f.Edit))
	}
	if slices.ContainsFunc(others, func(other rules.Finding) bool { return other.Edit != nil }) {
		p.add("`archbot check --fix` also edits the other places.")
	}
	if c.Report.Blocks(f) && c.takesAllow() && mayBeAllowed(f) {
		p.add("If this is a decision, somebody with write permission can reply `/archbot allow REASON`.")
	}
	p.add(c.footnote(f, rule))
	return p.text()
}

func (a anchor) holds(f rules.Finding) bool {
	return a.path == f.Path && a.start <= f.Line && f.Line <= a.end
}

func heading(f rules.Finding) string {
	return fmt.Sprintf("%s **%s** · %s", icon(f.Severity), report.LinkedHeading(ruleOf(f)), f.Severity)
}

// addition names the places that a later commit adds to a thread.
func (c Change) addition(t topic) string {
	return c.places("As of "+short(c.Head)+", the same in "+report.Count(len(t), "more place"), t, "")
}

// places lists findings under a title, leaving out a message that was given already.
func (c Change) places(title string, t topic, given string) string {
	if len(t) == 0 {
		return ""
	}
	items := report.Bullets(t, maxPlacesBytes, func(f rules.Finding) string {
		entry := c.shortEntry(f, given, len(t))
		given = f.Message
		return entry
	})
	if len(t) > maxUnfolded {
		return folded(title, items)
	}
	return "**" + title + ":**\n\n" + items
}

// shortEntry names one of so many places on a line of its own, so that it can be taken back by itself.
func (c Change) shortEntry(f rules.Finding, given string, among int) string {
	text := c.linkTo(f)
	if f.Message != given && among <= maxUnfolded {
		text += "<br>" + quote(f.Message)
	}
	return text + " " + marker{openFinding, f.Fingerprint}.String()
}

func advice(f rules.Finding, rule rules.Rule) string {
	if f.Fix == "" {
		return rule.Fix
	}
	return quote(f.Fix)
}

func suggestion(edit *rules.Edit) string {
	var lines strings.Builder
	for _, line := range edit.Lines {
		lines.WriteString(line + "\n")
	}
	return report.Fenced("suggestion", lines.String())
}

var suggestionFence = lazy.Regexp("(?m)^(`{3,})suggestion\r?$")

// footnote has the rule's examples, and offers only what works in this repository and with this App.
func (c Change) footnote(f rules.Finding, rule rules.Rule) string {
	title, p := "Example", page{limit: maxPost}
	p.add(strings.TrimSpace(report.ExamplesMarkdown(rule)))
	if c.Report.Ignorable(f) {
		title += ", and how to ignore this"
		p.add("If this is on purpose, say why on the line above it:")
		p.add(report.Fenced("go", "//archbot:ignore "+f.Rule+" your reason"))
	}
	switch explain := "`/archbot explain " + f.Rule + "`"; {
	case c.Hears.Threads:
		p.add("Reply " + explain + " for the whole rule.")
	case c.Hears.Conversation:
		p.add("For the whole rule, comment " + explain + " in the pull request's conversation.")
	}
	return folded(title, p.text())
}
