package github

import (
	"context"
	"net/http"
	"time"

	gh "github.com/google/go-github/v62/github"
)

// Post is something written on a pull request: a review's body, an inline comment or a comment in the conversation.
type Post struct {
	ID        int64     `json:"id"`
	NodeID    string    `json:"node_id"`
	Author    User      `json:"user"`
	Body      string    `json:"body"`
	CreatedAt time.Time `json:"created_at"`
}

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

// Acknowledge puts 👀 on a comment in the conversation, unless writes are getting scarce.
func (r *Repository) Acknowledge(ctx context.Context, commentID int64) error {
	if err := r.client.limits.spare(keptForReviews); err != nil {
		return err
	}
	return r.client.replace(ctx, http.MethodPost, r.path("/issues/comments/%d/reactions", commentID), gh.Reaction{Content: new("eyes")})
}
