package review

import (
	"cmp"
	"slices"
	"strings"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/rules"
)

// endings says what became of each remark that no longer stands. One whose code only went out of sight stays open.
func (c Change) endings(remarks []remark) []job.Ending {
	var endings []job.Ending
	asOf := " as of " + short(c.Head)
	for i, r := range remarks {
		e := job.Ending{Post: r.post.ID, Number: r.number}
		sameCode := r.post.InReplyTo == 0 && r.post.Commit() == c.Head
		unchecked := slices.Contains(c.Report.RulesOff, r.rule) || c.noted(rules.NoService)
		switch f := r.finding; {
		case r.stands():
			continue
		case f == nil && slices.ContainsFunc(remarks[:i], r.repeats):
			e.Text, e.Duplicate = "♻️ **Duplicate** of an earlier comment.", true
		case f == nil && c.Report.OutOfSight(r.fingerprint):
			continue
		case f == nil && (sameCode || unchecked):
			e.Text = "☑️ **No longer reported**" + asOf + ": the base branch or the rules have changed."
		case f == nil:
			e.Text = "✅ **Fixed**" + asOf + "."
		case f.Status == rules.Ignored:
			e.Text = "🔕 **Ignored**" + asOf + ": " + quote(clip(f.Reason, 200))
		default:
			e.Text = "☑️ **No longer new**" + asOf + ": the base branch has it too."
		}
		endings = append(endings, e)
	}
	return endings
}

// repeats reports whether r was posted again because GitHub did not show the other yet.
// Equal findings that were posted together are not that.
func (r remark) repeats(other remark) bool {
	review := func(r remark) int64 { return cmp.Or(r.post.ReviewID, r.post.ID) }
	return r.fingerprint == other.fingerprint && review(r) != review(other)
}

// Cleanup is the writes that bring one thread, or one review's body, up to date.
type Cleanup struct {
	// Resolve is the thread in which nothing is left open, or 0.
	Resolve int64
	// Fold has the node ids of the posts to fold away, for the reason Why.
	Fold []string
	Why  github.FoldReason
	// Comments and Reviews have the text that they are to get.
	Comments, Reviews []github.Post
}

// ended is a remark with its ending.
type ended struct {
	remark
	job.Ending
}

// Cleanups turns endings into writes. It leaves out what the posts show to be done.
func Cleanups(endings []job.Ending, head string, posted Posted) []Cleanup {
	var order []int64
	open, groups := map[int64]int{}, map[int64][]ended{}
	for _, r := range posted.openRemarks() {
		where := cmp.Or(r.thread, r.post.ID)
		i := slices.IndexFunc(endings, func(e job.Ending) bool { return e.Post == r.post.ID && e.Number == r.number })
		if i < 0 {
			open[where]++
			continue
		}
		if groups[where] == nil {
			order = append(order, where)
		}
		groups[where] = append(groups[where], ended{r, endings[i]})
	}

	cleanups := make([]Cleanup, len(order))
	for i, where := range order {
		switch group := groups[where]; {
		case group[0].thread == 0:
			cleanups[i].Reviews = closeRemarks(group)
		case open[where] > 0:
			cleanups[i].Comments = closePartOfThread(group, head)
		default:
			cleanups[i] = posted.closeThread(group)
		}
	}
	return cleanups
}

// closeRemarks returns the posts of these remarks, with their markers closed and their entries struck through.
func closeRemarks(group []ended) (posts []github.Post) {
	for _, e := range group {
		if len(posts) == 0 || posts[len(posts)-1].ID != e.post.ID {
			posts = append(posts, e.post)
		}
		post := &posts[len(posts)-1]
		lines := strings.Split(post.Body, "\n")
		if e.heads() {
			lines[0] = marker{closedFinding, e.fingerprint}.String()
		} else {
			lines[e.line] = closedEntry(lines[e.line], e.Text)
		}
		post.Body = strings.Join(lines, "\n")
	}
	return posts
}

// heads reports whether the remark is the one that its comment sits on.
func (r remark) heads() bool { return r.thread != 0 && r.line == 0 }

// closePartOfThread calls nothing fixed, so that whoever skims the thread does not take it for settled.
func closePartOfThread(group []ended, head string) []github.Post {
	for i, e := range group {
		if !e.Duplicate {
			group[i].Text = "Gone from here as of " + short(head) + "."
		}
	}
	posts := closeRemarks(group)
	if first := group[0]; first.heads() {
		posts[0].Body = withNote(posts[0].Body, "_"+first.Text+" The other places are still open._")
	}
	return posts
}

func (p Posted) closeThread(group []ended) Cleanup {
	first := group[0]
	cleanup := Cleanup{Resolve: first.thread, Why: github.Resolved, Comments: closeRemarks(group)}
	isRoot := func(post github.Post) bool { return post.ID == first.thread }
	if i := slices.IndexFunc(p.InlineComments, isRoot); i >= 0 && !isRoot(first.post) {
		cleanup.Comments = slices.Insert(cleanup.Comments, 0, p.InlineComments[i])
	}
	root := &cleanup.Comments[0]
	if !isRoot(*root) {
		return cleanup // Somebody deleted it.
	}
	root.Body, cleanup.Fold = closedComment(root.Body, first.Text), []string{root.NodeID}
	if first.Duplicate && isRoot(first.post) {
		cleanup.Why, cleanup.Fold = github.Duplicate, append(cleanup.Fold, p.duplicateReview(root.ReviewID)...)
	}
	return cleanup
}

// duplicateReview returns the node id of a review if an earlier one has its text.
func (p Posted) duplicateReview(id int64) []string {
	for i, review := range p.Reviews {
		sameText := func(earlier github.Post) bool { return earlier.Body == review.Body }
		if review.ID == id && slices.ContainsFunc(p.Reviews[:i], sameText) {
			return []string{review.NodeID}
		}
	}
	return nil
}

// closedEntry keeps an entry's rule and place, struck through.
func closedEntry(line, ending string) string {
	text, m := cutMarker(line)
	indent, item, _ := strings.Cut(text, "- ")
	heading, _, shedsText := strings.Cut(item, "<br>")
	if !shedsText { // A long list has no room for a reason on each line.
		ending, _, _ = strings.Cut(ending, ": ")
	}
	return indent + "- ~~" + strings.TrimSpace(heading) + "~~ <br>" + ending + " " + marker{closedFinding, m.key}.String()
}

const oldText = "What this comment said"

// closedComment keeps the old text for whoever reads the replies.
func closedComment(body, ending string) string {
	if strings.Contains(body, "<summary>"+oldText) {
		return body
	}
	first, text, _ := strings.Cut(body, "\n")
	return withNote(first+"\n"+folded(oldText, strings.TrimSpace(text)), ending)
}

// withNote puts a note at the top of a comment, which then offers its edit no longer.
func withNote(body, note string) string {
	first, text, _ := strings.Cut(body, "\n")
	return first + "\n" + note + "\n\n" + suggestionFence().ReplaceAllString(text, "${1}go")
}
