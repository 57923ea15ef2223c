package github

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"github.com/archbot/archbot/bot/internal/job"
)

// Repository acts on one repository, with a token that opens no other.
// Under a rate limit its methods return a [job.Postponed].
type Repository struct {
	app    *App
	client *client
	id     int64
	name   string
}

// Repository makes no request.
func (a *App) Repository(installation int64, repository job.Repository) *Repository {
	tokens := a.tokenSource(installation, repository.ID)
	return &Repository{
		app: a,
		client: &client{
			api: a.api, http: a.plain, limits: tokens.app.limits, tokens: tokens, observe: a.config.Observe,
		},
		id:   repository.ID,
		name: repository.Owner + "/" + repository.Name,
	}
}

func (r *Repository) path(format string, args ...any) string {
	return "repos/" + r.name + fmt.Sprintf(format, args...)
}

// URL is the repository's address in a browser.
func (r *Repository) URL() string { return r.app.config.URL + "/" + r.name }

// Remote returns what git needs to fetch from the repository.
func (r *Repository) Remote(ctx context.Context) (address, secret string, err error) {
	token, err := r.client.tokens.get(ctx)
	if err != nil {
		return "", "", err
	}
	return r.URL() + ".git", token.Secret, nil
}

// SigningKey is a secret for this repository that every replica knows, as long as the App keeps its private key.
// What it signs is stored on GitHub, so the way in which it is derived never changes.
func (r *Repository) SigningKey() []byte {
	mac := hmac.New(sha256.New, r.app.key.D.Bytes())
	fmt.Fprintf(mac, "archbot:v1 repository %d", r.id)
	return mac.Sum(nil)
}

// CheckWriteBudget returns a [job.Postponed] if the writes that are left this minute should go to reviews under way.
func (r *Repository) CheckWriteBudget() error { return r.client.limits.checkReviewBudget() }

// CheckTidyingBudget returns a [job.Postponed] if the writes that are left this minute or hour should go to verdicts.
func (r *Repository) CheckTidyingBudget() error { return r.client.limits.checkTidyingBudget() }

// Gone reports whether an error came about because the repository was deleted or the App removed from it.
// The only evidence is that GitHub, asked for a token, says so: any other refusal has several causes.
func (r *Repository) Gone(ctx context.Context, err error) bool {
	if Refused(err) {
		_, err = r.client.tokens.create(ctx)
	}
	return errors.Is(err, errNoAccess)
}

// MergeBase returns the commit from which GitHub shows the change between two others.
func (r *Repository) MergeBase(ctx context.Context, base, head string) (string, error) {
	var comparison struct {
		MergeBase struct {
			SHA string `json:"sha"`
		} `json:"merge_base_commit"`
	}
	err := r.client.get(ctx, r.path("/compare/%s...%s?per_page=1", base, head), &comparison)
	return comparison.MergeBase.SHA, err
}

// CanWrite reports whether a person may push to the repository, by whatever grant.
func (r *Repository) CanWrite(ctx context.Context, login string) (bool, error) {
	var access struct {
		Permission string `json:"permission"`
	}
	err := r.client.get(ctx, r.path("/collaborators/%s/permission", url.PathEscape(login)), &access)
	if statusOf(err) == http.StatusNotFound {
		return false, nil
	}
	return access.Permission == "admin" || access.Permission == "write", err
}
