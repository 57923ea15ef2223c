package review

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/rules"
)

const maxPerRuleAndFile = 3

// Posted is what the App has said on a pull request so far, as GitHub has it.
type Posted struct {
	InlineComments, Reviews []github.Post
}

// Plan is what brings a pull request up to date with a change.
type Plan struct {
	// Review is nil when there is nothing new to say.
	Review *github.Review
	// Fallback says the same without inline comments, in case GitHub refuses those.
	Fallback *github.Review
	// ClosedComments and EditedReviews are earlier posts with the text they should have now.
	ClosedComments, EditedReviews []github.Post
}

// remark is an open finding as it was posted: an inline comment, or a line of a review's body.
type remark struct {
	post        github.Post
	inline      bool
	line        int
	fingerprint string
	// finding is what the remark is about at the head, or nil if that is gone.
	finding *rules.Finding
}

func (r remark) stands() bool { return r.finding != nil && r.finding.Status == rules.New }

// NewPlan says each new finding once, and takes back what no longer holds.
func NewPlan(c Change, posted Posted) Plan {
	remarks := openRemarks(posted)
	c.pair(remarks)

	var plan Plan
	plan.ClosedComments, plan.EditedReviews = c.takeBack(remarks)
	if chosen, earlier := c.choose(remarks); len(chosen) > 0 {
		draft := draft{change: c, findings: chosen, earlier: earlier, earlierReviews: posted.Reviews}
		plan.Review = draft.inline()
		if len(plan.Review.Comments) > 0 {
			plan.Fallback = draft.inBody()
		}
	}
	return plan
}

func openRemarks(posted Posted) []remark {
	var remarks []remark
	for _, comment := range posted.InlineComments {
		if m, _ := commentMarker(comment.Body); m.kind == openFinding {
			remarks = append(remarks, remark{post: comment, inline: true, fingerprint: m.key})
		}
	}
	for _, review := range posted.Reviews {
		for i, line := range strings.Split(review.Body, "\n") {
			if _, m := cutMarker(line); m.kind == openFinding {
				remarks = append(remarks, remark{post: review, line: i, fingerprint: m.key})
			}
		}
	}
	return remarks
}

// pair finds what each remark is about. Matching is generous, so findings that
// the change has no part in are left out of it: an old copy of a violation
// must not pass for the one that was fixed.
func (c Change) pair(remarks []remark) {
	candidates := c.Report.With(rules.New)
	for _, f := range c.Report.With(rules.Ignored) {
		if slices.ContainsFunc(c.Report.Ignores, func(added rules.IgnoreComment) bool { return added.Path == f.Path }) {
			candidates = append(candidates, f)
		}
	}
	fingerprints := make([]string, len(remarks))
	for i, r := range remarks {
		fingerprints[i] = r.fingerprint
	}
	for i, earlier := range rules.Match(fingerprints, candidates) {
		if earlier >= 0 {
			remarks[earlier].finding = &candidates[i]
		}
	}
	// The base can come to have the very same finding, as when the pull request is retargeted.
	existing := c.Report.With(rules.Existing)
	for i, r := range remarks {
		same := slices.IndexFunc(existing, func(f rules.Finding) bool { return f.Fingerprint == r.fingerprint })
		if r.finding == nil && same >= 0 {
			remarks[i].finding = &existing[same]
		}
	}
}

// choose picks the findings to speak of now, and counts those that were spoken of before.
// Both count towards the caps, so that a recheck does not bring the next batch.
func (c Change) choose(remarks []remark) (chosen []rules.Finding, earlier int) {
	type ruleInFile struct{ rule, path string }
	said := map[string]bool{}
	open := map[ruleInFile]int{}
	for _, r := range remarks {
		if r.stands() {
			said[r.finding.ID] = true
			open[ruleInFile{r.finding.Rule, r.finding.Path}]++
		}
	}
	policy := c.Report.Comments
	for _, f := range c.newFindings() {
		if len(said)+len(chosen) >= policy.Max || f.Severity.Rank() < policy.MinSeverity.Rank() {
			break
		}
		if key := (ruleInFile{f.Rule, f.Path}); !said[f.ID] && open[key] < maxPerRuleAndFile {
			open[key]++
			chosen = append(chosen, f)
		}
	}
	return chosen, len(said)
}

// takeBack rewrites the posts that hold a remark which no longer stands.
func (c Change) takeBack(remarks []remark) (comments, reviews []github.Post) {
	for _, r := range remarks {
		switch {
		case r.stands():
		case r.inline:
			r.post.Body = closedComment(r.post.Body, c.ending(r.finding))
			comments = append(comments, r.post)
		default:
			i := slices.IndexFunc(reviews, func(p github.Post) bool { return p.ID == r.post.ID })
			if i < 0 {
				i, reviews = len(reviews), append(reviews, r.post)
			}
			lines := strings.Split(reviews[i].Body, "\n")
			lines[r.line] = closedEntry(lines[r.line], c.ending(r.finding))
			reviews[i].Body = strings.Join(lines, "\n")
		}
	}
	return comments, reviews
}

// ending says what became of a finding that is no longer new.
func (c Change) ending(f *rules.Finding) string {
	switch {
	case f == nil:
		return "✅ **Fixed** as of " + short(c.Head) + "."
	case f.Status == rules.Ignored:
		return "🔕 **Ignored** as of " + short(c.Head) + ": " + quote(clip(f.Reason, 200))
	default:
		return "☑️ **No longer new** as of " + short(c.Head) + ": the base branch has it too."
	}
}
