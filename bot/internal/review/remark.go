package review

import (
	"cmp"
	"slices"
	"strings"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/lazy"
	"github.com/archbot/archbot/rules"
)

// Posted is what the App has said on a pull request so far, as GitHub has it.
type Posted struct {
	InlineComments, Reviews []github.Post
}

// remark is an open finding as it was posted: at the head of an inline comment, or as an entry of a list.
type remark struct {
	post github.Post
	// thread is 0 in a review's body.
	thread int64
	line   int
	// number counts the findings of the post, closed ones too. Unlike the line, it outlasts edits.
	number      int
	fingerprint string
	// rule is what the heading above it names, since a fingerprint does not tell.
	rule string

	// finding is what the remark is about at the head, or nil if the report does not have it.
	finding *rules.Finding
}

func (r remark) stands() bool { return r.finding != nil && r.finding.Status == rules.New }

func (p Posted) openRemarks() []remark {
	var remarks []remark
	ruleOfThread := map[int64]string{}
	for _, comment := range p.InlineComments {
		// Code is not escaped, so no marker counts from the first fence on.
		text, _, _ := strings.Cut(comment.Body, "\n```")
		thread := comment.Thread()
		ruleOfThread[thread] = cmp.Or(ruleOfThread[thread], ruleIn(text))
		for _, r := range remarksIn(comment, text) {
			r.thread, r.rule = thread, ruleOfThread[thread]
			remarks = append(remarks, r)
		}
	}
	for _, review := range p.Reviews {
		remarks = append(remarks, remarksIn(review, review.Body)...)
	}
	return remarks
}

func remarksIn(post github.Post, text string) (open []remark) {
	number, rule := 0, ""
	for i, line := range strings.Split(text, "\n") {
		rule = cmp.Or(ruleIn(line), rule)
		_, m := cutMarker(line)
		if m.kind == openFinding {
			open = append(open, remark{post: post, line: i, number: number, fingerprint: m.key, rule: rule})
		}
		if m.kind == openFinding || m.kind == closedFinding {
			number++
		}
	}
	return open
}

var ruleHeading = lazy.Regexp(`\*\*\[?([A-Z]+-[0-9]+)`)

func ruleIn(text string) string {
	if match := ruleHeading().FindStringSubmatch(text); match != nil {
		return match[1]
	}
	return ""
}

// pair returns the open remarks, each with what it is about. Those that are allowed get the first choice.
func (c Change) pair(posted Posted, allowances []Allowance) []remark {
	var allowed, others []remark
	for _, r := range posted.openRemarks() {
		if allowanceOf(r, allowances) != nil {
			allowed = append(allowed, r)
		} else {
			others = append(others, r)
		}
	}
	remarks := slices.Concat(allowed, others)

	candidates, bystanders := c.candidates()
	fingerprints := make([]string, len(remarks))
	for i, r := range remarks {
		// The base can come to have the very same finding, as when the pull request is retargeted.
		same := func(f rules.Finding) bool { return f.Fingerprint == r.fingerprint }
		if old := slices.IndexFunc(bystanders, same); old >= 0 {
			remarks[i].finding = &bystanders[old]
		}
		if remarks[i].finding == nil || slices.ContainsFunc(candidates, same) {
			fingerprints[i] = r.fingerprint
		}
	}
	for i, earlier := range rules.Match(fingerprints, candidates) {
		if earlier >= 0 {
			remarks[earlier].finding = &candidates[i]
		}
	}
	return remarks
}

// candidates sets apart the findings that the change has no part in. Matching is
// generous, and an old copy of a violation must not pass for the one that was fixed.
func (c Change) candidates() (candidates, bystanders []rules.Finding) {
	candidates, bystanders = c.Report.With(rules.New), c.Report.With(rules.Existing)
	for _, f := range c.Report.With(rules.Ignored) {
		if slices.ContainsFunc(c.Report.Ignores, func(added rules.IgnoreComment) bool { return added.Path == f.Path }) {
			candidates = append(candidates, f)
		} else {
			bystanders = append(bystanders, f)
		}
	}
	return candidates, bystanders
}
