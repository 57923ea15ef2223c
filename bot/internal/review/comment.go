package review

import (
	"fmt"
	"path"
	"strings"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/lazy"
	"github.com/archbot/archbot/rules"
)

const maxRelatedBytes = 3000

// anchor is where an inline comment goes.
type anchor struct {
	path       string
	start, end int
	// suggests is true if the lines are those of the finding's edit.
	suggests bool
}

// anchor finds lines of the diff for a finding: those of its edit, its own, or else a related one.
func (c Change) anchor(f rules.Finding) (anchor, bool) {
	if edit := f.Edit; edit != nil && c.Diff.Shows(f.Path, edit.StartLine, edit.EndLine) {
		return anchor{path: f.Path, start: edit.StartLine, end: edit.EndLine, suggests: true}, true
	}
	for _, place := range append([]rules.Place{{Path: f.Path, Line: f.Line}}, f.Related...) {
		if c.Diff.Shows(place.Path, place.Line, place.Line) {
			return anchor{path: place.Path, start: place.Line, end: place.Line}, true
		}
	}
	return anchor{}, false
}

func (c Change) inlineComment(f rules.Finding, at anchor) github.InlineComment {
	rule := ruleOf(f)
	p := page{limit: maxPost}
	p.addLine(marker{openFinding, f.Fingerprint}.String())
	p.add(fmt.Sprintf("%s **%s** · %s", icon(f.Severity), name(rule), f.Severity))
	if at.path == f.Path && at.start <= f.Line && f.Line <= at.end {
		p.add(quote(f.Message))
	} else {
		p.add("At " + c.linkTo(f) + ": " + quote(f.Message))
	}
	p.add(list(f.Related, maxRelatedBytes, func(place rules.Place) string {
		return strings.TrimSuffix(c.link(c.Head, place.Path, place.Line)+": "+quote(place.Message), ": ")
	}))
	p.add(labelled("Why it matters", rule.Why))
	p.add(labelled("How to fix it", advice(f, rule)))
	if at.suggests {
		p.add(suggestion(f.Edit))
	}
	p.add(folded("Example, and how to ignore this", strings.TrimSpace(examples(rule)+"\n\n"+howToIgnore(f))))
	return github.InlineComment{Path: at.path, StartLine: at.start, Line: at.end, Body: p.text()}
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
	return fenced("suggestion", lines.String())
}

func examples(rule rules.Rule) string {
	var blocks []string
	show := func(label string, files []rules.ExampleFile) {
		for _, file := range files {
			language := strings.TrimPrefix(path.Ext(file.Path), ".")
			blocks = append(blocks, label+" `"+file.Path+"`", fenced(language, strings.Trim(file.Source, "\n")+"\n"))
		}
	}
	show("**Wrong:**", rule.Wrong)
	show("**Right:**", rule.Right)
	return strings.Join(blocks, "\n\n")
}

func howToIgnore(f rules.Finding) string {
	more := "Comment `/archbot explain " + f.Rule + "` for the whole rule."
	if path.Ext(f.Path) != ".go" {
		return more
	}
	return "If this is on purpose, say why on the line above it:\n\n" + fenced("go", "//archbot:ignore "+f.Rule+" your reason\n") + "\n\n" + more
}

var suggestionFence = lazy.Regexp("(?m)^(`{3,})suggestion\r?$")

// closedComment keeps the old text for whoever reads the replies, but offers its edit no longer.
func closedComment(body, ending string) string {
	m, text := commentMarker(body)
	text = suggestionFence().ReplaceAllString(text, "${1}go")
	return marker{closedFinding, m.key}.String() + "\n" + ending + "\n\n" + folded("What this comment said", text)
}
