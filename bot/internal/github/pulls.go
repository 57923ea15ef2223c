package github

import (
	"context"
	"net/http"
	"time"
)

// PullRequest is a pull request as the API shows it, which can be behind its events.
type PullRequest struct {
	Number    int       `json:"number"`
	State     string    `json:"state"`
	Draft     bool      `json:"draft"`
	UpdatedAt time.Time `json:"updated_at"`
	Author    User      `json:"user"`
	Head      struct {
		SHA string `json:"sha"`
		// Label is "owner:branch".
		Label string `json:"label"`
	} `json:"head"`
	// Base leaves out the SHA, which is neither the merge base nor reliably the branch's tip.
	Base struct {
		Ref string `json:"ref"`
	} `json:"base"`
}

// Open is false for a pull request that was closed or merged.
func (p PullRequest) Open() bool { return p.State == "open" }

// User is a person or an App.
type User struct {
	Login string `json:"login"`
}

// PullRequest reads one pull request.
func (r *Repository) PullRequest(ctx context.Context, number int) (PullRequest, error) {
	var pr PullRequest
	err := r.client.get(ctx, r.path("/pulls/%d", number), &pr)
	return pr, err
}

// RecentPullRequests lists the hundred open pull requests that were updated last, and says if there are more.
func (r *Repository) RecentPullRequests(ctx context.Context) (recent []PullRequest, more bool, err error) {
	var next string
	err = r.client.do(ctx, request{
		method:     http.MethodGet,
		path:       r.path("/pulls?state=open&sort=updated&direction=desc&per_page=100"),
		into:       &recent,
		next:       &next,
		repeatable: true,
	})
	return recent, next != "", err
}
