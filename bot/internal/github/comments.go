package github

import (
	"cmp"
	"context"
	"net/http"
	"time"

	gh "github.com/google/go-github/v62/github"

	"github.com/archbot/archbot/bot/internal/job"
)

// Post is something written on a pull request: a review's body, an inline comment or a comment in the conversation.
type Post struct {
	ID        int64     `json:"id"`
	NodeID    string    `json:"node_id"`
	Author    User      `json:"user"`
	Body      string    `json:"body"`
	CreatedAt time.Time `json:"created_at"`

	// State and CommitID are read from a review.
	State    string `json:"state"`
	CommitID string `json:"commit_id"`

	// The rest is an inline comment's.
	ReviewID         int64  `json:"pull_request_review_id"`
	InReplyTo        int64  `json:"in_reply_to_id"`
	OriginalCommitID string `json:"original_commit_id"`
}

// Thread is the first comment of an inline comment's thread.
func (p Post) Thread() int64 { return cmp.Or(p.InReplyTo, p.ID) }

// Commit is the one that a review, or a thread, was started on.
func (p Post) Commit() string { return cmp.Or(p.OriginalCommitID, p.CommitID) }

// Pending reports whether a review was never submitted. Nobody else sees it, and the App can write no other.
func (p Post) Pending() bool { return p.State == "PENDING" }

// Review is a review to submit.
type Review struct {
	Commit   string
	Body     string
	Comments []InlineComment
}

// InlineComment covers the lines StartLine to Line of a file at the head. They must lie in one hunk of the diff.
type InlineComment struct {
	Path            string
	StartLine, Line int
	Body            string
}

// OwnInlineComments lists the App's inline comments, oldest first.
func (r *Repository) OwnInlineComments(ctx context.Context, number int) ([]Post, error) {
	return r.ownPosts(ctx, r.path("/pulls/%d/comments?per_page=100", number))
}

// OwnReviews lists the App's reviews, oldest first.
func (r *Repository) OwnReviews(ctx context.Context, number int) ([]Post, error) {
	return r.ownPosts(ctx, r.path("/pulls/%d/reviews?per_page=100", number))
}

// OwnReplies lists the App's comments in the conversation, oldest first.
func (r *Repository) OwnReplies(ctx context.Context, number int) ([]Post, error) {
	return r.ownPosts(ctx, r.path("/issues/%d/comments?per_page=100", number))
}

func (r *Repository) ownPosts(ctx context.Context, path string) ([]Post, error) {
	var posts []Post
	for page, err := range pages[[]Post](ctx, r.client, path) {
		if err != nil {
			return nil, err
		}
		for _, post := range page {
			if own, err := r.app.is(ctx, post.Author.Login); err != nil {
				return nil, err
			} else if own {
				posts = append(posts, post)
			}
		}
	}
	return posts, nil
}

// SubmitReview posts a review that neither approves nor requests changes. One bad comment has it [Refused] as a whole.
func (r *Repository) SubmitReview(ctx context.Context, number int, review Review) error {
	body := gh.PullRequestReviewRequest{CommitID: &review.Commit, Body: &review.Body, Event: new("COMMENT")}
	for _, comment := range review.Comments {
		draft := &gh.DraftReviewComment{Path: &comment.Path, Body: &comment.Body, Line: &comment.Line, Side: new("RIGHT")}
		if comment.StartLine < comment.Line {
			draft.StartLine, draft.StartSide = &comment.StartLine, draft.Side
		}
		body.Comments = append(body.Comments, draft)
	}
	return r.client.add(ctx, http.MethodPost, r.path("/pulls/%d/reviews", number), body, nil)
}

// PostInlineComment posts one comment, outside any review.
func (r *Repository) PostInlineComment(ctx context.Context, number int, commit string, comment InlineComment) error {
	body := gh.PullRequestComment{
		CommitID: &commit, Path: &comment.Path, Body: &comment.Body, Line: &comment.Line, Side: new("RIGHT"),
	}
	if comment.StartLine < comment.Line {
		body.StartLine, body.StartSide = &comment.StartLine, body.Side
	}
	return r.client.add(ctx, http.MethodPost, r.path("/pulls/%d/comments", number), body, nil)
}

// DiscardReview deletes a pending review with its comments.
func (r *Repository) DiscardReview(ctx context.Context, number int, id int64) error {
	return r.client.add(ctx, http.MethodDelete, r.path("/pulls/%d/reviews/%d", number, id), nil, nil)
}

type text struct {
	Body string `json:"body"`
}

// EditInlineComment replaces the text of an inline comment.
func (r *Repository) EditInlineComment(ctx context.Context, id int64, body string) error {
	return r.client.replace(ctx, http.MethodPatch, r.path("/pulls/comments/%d", id), text{body})
}

// EditReview replaces the body of a review.
func (r *Repository) EditReview(ctx context.Context, number int, id int64, body string) error {
	return r.client.replace(ctx, http.MethodPut, r.path("/pulls/%d/reviews/%d", number, id), text{body})
}

// Reply adds a comment to the conversation.
func (r *Repository) Reply(ctx context.Context, number int, body string) error {
	return r.client.add(ctx, http.MethodPost, r.path("/issues/%d/comments", number), text{body}, nil)
}

// ReplyInThread adds a comment to the thread that starts with the given inline comment.
func (r *Repository) ReplyInThread(ctx context.Context, number int, thread int64, body string) error {
	return r.client.add(ctx, http.MethodPost, r.path("/pulls/%d/comments/%d/replies", number, thread), text{body}, nil)
}

// Acknowledge puts 👀 on a comment, unless writes are getting scarce.
func (r *Repository) Acknowledge(ctx context.Context, comment job.Comment) error {
	if err := r.CheckTidyingBudget(); err != nil {
		return err
	}
	path := r.path("/issues/comments/%d/reactions", comment.ID)
	if comment.Thread != 0 {
		path = r.path("/pulls/comments/%d/reactions", comment.ID)
	}
	return r.client.replace(ctx, http.MethodPost, path, gh.Reaction{Content: new("eyes")})
}
