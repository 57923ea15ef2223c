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
	change Change
	topics []topic
	// earlier counts the new findings that earlier reviews and their threads speak of.
	earlier        int
	earlierReviews []github.Post
}

// whole is the review with its comments.
func (d draft) whole() *github.Review {
	review := &github.Review{Commit: d.change.Head}
	var unplaced []topic
	for _, t := range d.topics {
		if comment, placed := d.change.inlineComment(t); placed {
			review.Comments = append(review.Comments, comment)
		} else {
			unplaced = append(unplaced, t)
		}
	}
	review.Body = d.body("The diff has no line to comment on for the following:", unplaced)
	return review
}

func (d draft) remainder(refused []github.InlineComment) *github.Review {
	unplaced := slices.DeleteFunc(slices.Clone(d.topics), func(t topic) bool {
		comment, placed := d.change.inlineComment(t)
		return placed && !slices.Contains(refused, comment)
	})
	return &github.Review{Commit: d.change.Head, Body: d.body("GitHub takes no comment on the following:", unplaced)}
}

// body names the topics that have no comment, after an introduction.
func (d draft) body(intro string, unplaced []topic) string {
	c := d.change
	entries, unnamed := c.entries(unplaced)
	p := page{limit: maxPost}
	p.add("### Architecture review of " + short(c.Head) + ": " + c.tally())
	p.add(d.statusLine(len(slices.Concat(d.topics...)) - unnamed))
	if entries != "" {
		p.add(intro)
		p.add(entries)
		if !c.Report.IgnoresOff {
			p.add(ignoreHint)
		}
	}
	for _, picture := range d.pictures() {
		p.add(picture)
	}
	return p.text()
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

// entries explains the first finding of each topic and lists the others below it. It counts those that do not fit.
func (c Change) entries(topics []topic) (text string, unnamed int) {
	p := page{limit: maxPost - 5000}
	add := func(line string) bool {
		p.limit -= endingRoom
		return p.addLine(line)
	}
	for _, t := range topics {
		named := 0
		for fits := add(c.entry(t[0])); fits; {
			named++
			fits = named < len(t) && add("  - "+c.shortEntry(t[named], t[0].Message, len(t)))
		}
		unnamed += len(t) - named
	}
	return p.text(), unnamed
}

// entry explains a finding on one line, so that it can be taken back by itself.
func (c Change) entry(f rules.Finding) string {
	rule := ruleOf(f)
	parts := []string{
		heading(f) + " · " + c.linkTo(f),
		quote(f.Message),
		quote(f.Downgrade),
		labelled("Why it matters", rule.Why),
		labelled("How to fix it", advice(f, rule)),
	}
	text := strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "<br>")
	return "- " + strings.ReplaceAll(text, "\n", " ") + " " + marker{openFinding, f.Fingerprint}.String()
}

// pictures draws the layers that got a forbidden edge, unless an earlier review has the same picture.
func (d draft) pictures() []string {
	var pictures []string
	for _, graph := range d.change.Report.Graphs {
		chart := report.Fenced("mermaid", report.Mermaid(graph))
		showsIt := func(p github.Post) bool { return strings.Contains(p.Body, chart) }
		if !slices.ContainsFunc(d.earlierReviews, showsIt) && len(pictures) < maxPictures {
			pictures = append(pictures, report.PictureTitle(graph)+". The forbidden ones, new or old, are red:\n\n"+chart)
		}
	}
	return pictures
}
