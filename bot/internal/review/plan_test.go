package review_test

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/archbot/archbot/bot/internal/checkout"
	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/review"
	"github.com/archbot/archbot/rules"
)

// change shows the lines 10 to 19 and 30 to 39 of a.go, and 1 to 99 of b.go.
func change(findings ...rules.Finding) review.Change {
	return review.Change{
		RepositoryURL: "https://github.com/acme/shop", PullRequest: 1, Head: "1234567890",
		Diff: checkout.Diff{
			"a.go": {{Start: 10, End: 19}, {Start: 30, End: 39}},
			"b.go": {{Start: 1, End: 99}},
		},
		Report: &rules.Report{Findings: findings, FailOn: rules.Critical, Comments: rules.CommentPolicy{Max: 25, MinSeverity: rules.Info}},
	}
}

func finding(rule string, severity rules.Severity, path string, line int) rules.Finding {
	id := fmt.Sprint(rule, path, line)
	return rules.Finding{ID: id, Fingerprint: fmt.Sprintf("%.20x", id), Rule: rule, Severity: severity, Status: rules.New, Path: path, Line: line, Message: "It is wrong."}
}

func places(r *github.Review) string {
	var places []string
	for _, c := range r.Comments {
		places = append(places, fmt.Sprintf("%s:%d-%d", c.Path, c.StartLine, c.Line))
	}
	return strings.Join(places, " ")
}

func TestWhereAFindingIsPut(t *testing.T) {
	edit := func(start, end int, lines ...string) *rules.Edit {
		return &rules.Edit{StartLine: start, EndLine: end, Lines: lines}
	}
	for name, c := range map[string]struct {
		line             int
		edit             *rules.Edit
		related          []rules.Place
		place, suggested string
	}{
		"its line":             {line: 12, place: "a.go:12-12"},
		"a related place":      {line: 25, related: []rules.Place{{Path: "c.go", Line: 1}, {Path: "b.go", Line: 7}}, place: "b.go:7-7"},
		"nowhere":              {line: 25, related: []rules.Place{{Path: "c.go", Line: 1}}},
		"an edit":              {line: 12, edit: edit(11, 13, "x", "\ty"), place: "a.go:11-13", suggested: "```suggestion\nx\n\ty\n```\n"},
		"an edit elsewhere":    {line: 25, edit: edit(30, 30, "x"), place: "a.go:30-30", suggested: "```suggestion\nx\n```\n"},
		"a deletion":           {line: 12, edit: edit(12, 12), place: "a.go:12-12", suggested: "```suggestion\n```\n"},
		"an edit with a fence": {line: 12, edit: edit(12, 12, "// ```"), place: "a.go:12-12", suggested: "````suggestion\n// ```\n````\n"},
		"an edit across hunks": {line: 12, edit: edit(12, 31, "x"), place: "a.go:12-12"},
		"an edit past a hunk":  {line: 19, edit: edit(19, 20, "x"), place: "a.go:19-19"},
		"an edit too long":     {line: 12, edit: edit(12, 12, strings.Repeat("x", 70_000)), place: "a.go:12-12"},
	} {
		t.Run(name, func(t *testing.T) {
			f := finding("X-1", rules.Critical, "a.go", c.line)
			f.Edit, f.Related = c.edit, c.related
			r := review.NewPlan(change(f), review.Posted{}).Review
			if got := places(r); got != c.place {
				t.Fatalf("placed on %q, want %q", got, c.place)
			}
			text := r.Body
			if c.place != "" {
				text = r.Comments[0].Body
			}
			if !strings.Contains(text, c.suggested) || c.suggested == "" && strings.Contains(text, "suggestion") {
				t.Errorf("want the suggestion %q in:\n%s", c.suggested, text)
			}
			if c.line == 25 && !strings.Contains(text, "/blob/1234567890/a.go#L25") {
				t.Errorf("no link to the finding in:\n%s", text)
			}
		})
	}
}

func TestTheMostSevereAreChosen(t *testing.T) {
	findings := []rules.Finding{finding("X-1", rules.Info, "a.go", 10), finding("X-2", rules.Warning, "a.go", 11)}
	for line := range 5 {
		findings = append(findings, finding("X-3", rules.Critical, "b.go", line+1))
	}
	const criticals = "b.go:1-1 b.go:2-2 b.go:3-3"
	for policy, want := range map[rules.CommentPolicy]string{
		{Max: 25, MinSeverity: rules.Info}:    criticals + " a.go:11-11 a.go:10-10",
		{Max: 25, MinSeverity: rules.Warning}: criticals + " a.go:11-11",
		{Max: 2, MinSeverity: rules.Info}:     "b.go:1-1 b.go:2-2",
	} {
		c := change(findings...)
		c.Report.Comments = policy
		if got := places(review.NewPlan(c, review.Posted{}).Review); got != want {
			t.Errorf("%+v: commented on %q, want %q", policy, got, want)
		}
	}
	silent := change(findings...)
	silent.Report.Comments.Max = 0
	if r := review.NewPlan(silent, review.Posted{}).Review; r != nil {
		t.Errorf("with comments.max 0: %+v", r)
	}
}

func TestEveryTextFitsItsLimit(t *testing.T) {
	long := strings.Repeat("<é@", 30_000)
	c := change()
	c.Report.Comments.Max = 1000
	for i := range 900 {
		f := finding(fmt.Sprint("X-", i%60), rules.Critical, []string{"b.go", long[:4000]}[i%2], i%99+1)
		f.Kind = fmt.Sprint(i % 4)
		f.Message, f.Fix, f.Status = long, long, []rules.Status{rules.New, rules.New, rules.Fixed}[i%3]
		c.Report.Findings = append(c.Report.Findings, f)
		c.Report.Notes = append(c.Report.Notes, rules.Note{Message: long})
		c.Report.Ignores = append(c.Report.Ignores, rules.IgnoreComment{Path: "b.go", Reason: long})
		c.Report.Services = append(c.Report.Services, rules.Service{Root: long})
	}
	plan, verdict := review.NewPlan(c, review.Posted{}), review.Verdict([]review.Change{c, c})
	texts := []string{plan.Review.Body, plan.Remainder(plan.Review.Comments).Body, verdict.Summary, verdict.Annotations[0].Message}
	for _, comment := range plan.Review.Comments {
		texts = append(texts, comment.Body)
	}
	for i, text := range texts {
		if len(text) > 65535 || !utf8.ValidString(text) || strings.Count(text, "<details>") != strings.Count(text, "</details>") {
			t.Errorf("text %d has %d bytes, and ends in %q", i, len(text), text[len(text)-50:])
		}
	}
	for _, total := range []string{"X-58 (15)", "Fixed by this change (300)", "added (900)", "900 services"} {
		if !strings.Contains(verdict.Summary, total) {
			t.Errorf("the summary lacks %q", total)
		}
	}
}

func TestALongListStillFitsWhenItIsTakenBack(t *testing.T) {
	c := change()
	for i := range 150 {
		f := finding("X-1", rules.Critical, "b.go", i%99+1)
		f.ID, f.Fingerprint, f.Kind = fmt.Sprint(i), fmt.Sprintf("1.%012x.%044d", 1, i), "one"
		c.Report.Findings = append(c.Report.Findings, f)
	}
	comments := review.NewPlan(c, review.Posted{}).Review.Comments
	posted := review.Posted{InlineComments: []github.Post{{ID: 1, Body: comments[0].Body}}}
	for i := range c.Report.Findings {
		c.Report.Findings[i].Status, c.Report.Findings[i].Reason = rules.Ignored, strings.Repeat("<", 200)
	}
	closed := review.Cleanups(review.NewPlan(c, posted).Endings, c.Head, posted)[0].Comments[0].Body
	if len(comments) != 1 || len(closed) > 65535 || strings.Count(closed, "**Ignored**") != 100 {
		t.Errorf("%d comments; closed, the first has %d bytes:\n%.2000s", len(comments), len(closed), closed)
	}
}
