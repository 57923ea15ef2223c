package review

import (
	"fmt"
	"slices"
	"strings"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

const (
	maxPictures = 3
	// endingRoom is kept free for each entry, for the words that take it back.
	endingRoom = 100
)

// draft is a review whose findings are chosen but not yet placed.
type draft struct {
	change   Change
	findings []rules.Finding
	// earlier counts the new findings that earlier reviews spoke of.
	earlier        int
	earlierReviews []github.Post
}

func (d draft) inline() *github.Review {
	return d.review(d.change.anchor, "The diff has no line to comment on for the following:")
}

func (d draft) inBody() *github.Review {
	nowhere := func(rules.Finding) (anchor, bool) { return anchor{}, false }
	return d.review(nowhere, "GitHub would not take comments on this diff, so here they are:")
}

// review puts each finding where place says, and names the others in the body, after an introduction.
func (d draft) review(place func(rules.Finding) (anchor, bool), intro string) *github.Review {
	c := d.change
	review := &github.Review{Commit: c.Head}
	entries := page{limit: maxPost - 5000}
	named := 0
	for _, f := range d.findings {
		if at, ok := place(f); ok {
			review.Comments = append(review.Comments, c.inlineComment(f, at))
		} else if entries.add(c.entry(f)) {
			entries.limit -= endingRoom
			named++
		}
	}

	p := page{limit: maxPost}
	p.add("### Architecture review of " + short(c.Head) + ": " + tally(c.Report.With(rules.New)))
	p.add(d.statusLine(len(review.Comments) + named))
	if named > 0 {
		p.add(intro)
		p.add(entries.text())
		p.add(ignoreHint)
	}
	for _, picture := range d.pictures() {
		p.add(picture)
	}
	review.Body = p.text()
	return review
}

// statusLine says what the findings mean for the check, and where those are that this review leaves out.
func (d draft) statusLine(shown int) string {
	c := d.change
	text := c.consequence()
	if d.earlier > 0 {
		text += fmt.Sprintf(" Earlier reviews cover %d, and this one adds %d.", d.earlier, shown)
	}
	checks := fmt.Sprintf("[the check](%s/pull/%d/checks)", c.RepositoryURL, c.PullRequest)
	if rest := len(c.Report.With(rules.New)) - d.earlier - shown; rest > 0 {
		return fmt.Sprintf("%s To keep this page readable, %s has the other %d.", text, checks, rest)
	}
	return text + " The full report is in " + checks + "."
}

// entry names a finding on one line, so that it can be taken back by itself.
func (c Change) entry(f rules.Finding) string {
	rule := ruleOf(f)
	parts := []string{
		fmt.Sprintf("%s **%s** · %s · %s", icon(f.Severity), name(rule), f.Severity, c.linkTo(f)),
		quote(f.Message),
		labelled("Why it matters", rule.Why),
		labelled("How to fix it", advice(f, rule)),
	}
	text := strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "<br>")
	return "- " + strings.ReplaceAll(text, "\n", " ") + " " + marker{openFinding, f.Fingerprint}.String()
}

// closedEntry keeps an entry's rule and place, struck through.
func closedEntry(line, ending string) string {
	text, m := cutMarker(line)
	heading, _, _ := strings.Cut(strings.TrimPrefix(text, "- "), "<br>")
	return "- ~~" + strings.TrimSpace(heading) + "~~ <br>" + ending + " " + marker{closedFinding, m.key}.String()
}

// pictures draws the services that got a forbidden edge, unless an earlier review has the same picture.
func (d draft) pictures() []string {
	var pictures []string
	for _, graph := range d.change.Report.Graphs {
		chart := fenced("mermaid", report.Mermaid(graph))
		shown := slices.ContainsFunc(d.earlierReviews, func(p github.Post) bool { return strings.Contains(p.Body, chart) })
		if !shown && len(pictures) < maxPictures {
			pictures = append(pictures, "Imports between the layers of "+code(graph.Service.Root)+". The forbidden ones, new or old, are red:\n\n"+chart)
		}
	}
	return pictures
}
