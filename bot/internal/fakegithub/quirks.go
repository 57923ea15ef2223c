package fakegithub

import (
	"slices"
	"strings"
	"time"
)

// This file has what GitHub's users report, and its documents do not say.

// RefuseComments makes a file refuse comments on every line, as one with a very large diff does.
// The message is the refusal's, since GitHub's wording is not to be relied on.
func (r *Repository) RefuseComments(path, message string) {
	r.g.set(func() { r.refusing[path] = message })
}

// LeavePendingReview gives the App a review that was never submitted, with one comment. It blocks the App's next one.
func (p *Pull) LeavePendingReview(path string, line int, body string) {
	p.g.play(func() error {
		comment, err := p.place(draftComment{Path: path, Line: line, Body: body}, p.head, false)
		if err == nil {
			login := p.g.app.Login()
			p.addReviewComment(comment, login, p.addReview(login, "", "PENDING", p.head).ID)
		}
		return err
	})
}

// HideNewestReview keeps a review and its comments out of the API's lists until show is called.
func (p *Pull) HideNewestReview() (show func()) {
	var id int64
	p.g.set(func() {
		id = p.reviews[len(p.reviews)-1].ID
		p.hidden = append(p.hidden, id)
	})
	return func() {
		p.g.set(func() { p.hidden = filter(p.hidden, func(hidden int64) bool { return hidden != id }) })
	}
}

func (p *Pull) listedReviews() []*Review {
	return filter(p.reviews, func(r *Review) bool { return !slices.Contains(p.hidden, r.ID) })
}

func (p *Pull) listedReviewComments() []*ReviewComment {
	return filter(p.reviewComments, func(c *ReviewComment) bool { return !slices.Contains(p.hidden, c.ReviewID) })
}

// HoldsDeletedLine reports whether the diff shows a deleted line within the comment's range.
// GitHub takes a suggestion there, and then does not let anybody commit it.
func (c ReviewComment) HoldsDeletedLine() bool {
	if c.OriginalStartLine == 0 {
		return false
	}
	line := c.OriginalLine
	for _, text := range slices.Backward(strings.Split(c.DiffHunk, "\n")) {
		if strings.HasPrefix(text, "-") {
			return true
		}
		if line--; line < c.OriginalStartLine {
			break
		}
	}
	return false
}

// AgeDeliveries moves the attempts so far into the past.
func (g *GitHub) AgeDeliveries(by time.Duration) {
	g.set(func() {
		for i := range g.hooks.log {
			g.hooks.log[i].Sent = g.hooks.log[i].Sent.Add(-by)
		}
	})
}
