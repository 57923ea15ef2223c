package github

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	gh "github.com/google/go-github/v62/github"

	"github.com/archbot/archbot/bot/internal/lazy"
)

// errNoAccess says that GitHub gives out no token for a repository any more.
var errNoAccess = errors.New("the App has no access to the repository")

// statusError is an answer other than success. It holds no token, so it may be logged and shown.
type statusError struct {
	request string
	status  int
	message string
}

func (e *statusError) Error() string {
	return fmt.Sprintf("GitHub answered %d to %s: %s", e.status, e.request, e.message)
}

func newStatusError(req *http.Request, resp *http.Response, err error, secret string) error {
	message := http.StatusText(resp.StatusCode)
	if refusal, ok := errors.AsType[*gh.ErrorResponse](err); ok && refusal.Message != "" {
		message = refusal.Message
		for _, detail := range refusal.Errors {
			if detail.Message != "" {
				message += "; " + detail.Message
			}
		}
	} else if limit, ok := errors.AsType[*gh.AbuseRateLimitError](err); ok {
		message = "secondary rate limit: " + limit.Message
	}
	if needed := resp.Header.Get("X-Accepted-GitHub-Permissions"); needed != "" && resp.StatusCode == http.StatusForbidden {
		message += " (needs " + needed + ")"
	}
	if secret != "" {
		message = strings.ReplaceAll(message, secret, "[token]")
	}
	return &statusError{request: req.Method + " " + req.URL.Path, status: resp.StatusCode, message: message}
}

// statusOf returns the HTTP status behind an error. It is 0 for a rate limit, and if there was no answer.
func statusOf(err error) int {
	if answer, ok := errors.AsType[*statusError](err); ok {
		return answer.status
	}
	return 0
}

// Refused reports whether GitHub understood a request and did not do it.
// It also says that of what it would do a moment later, so a first refusal is not to be believed.
func Refused(err error) bool {
	switch statusOf(err) {
	case http.StatusForbidden, http.StatusNotFound, http.StatusGone,
		http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
		return true
	}
	return false
}

// Unauthorized reports whether GitHub rejected the credentials.
func Unauthorized(err error) bool { return statusOf(err) == http.StatusUnauthorized }

// Invalid reports whether GitHub refused what a request holds, or that it came too quickly.
func Invalid(err error) bool { return statusOf(err) == http.StatusUnprocessableEntity }

// refusesContent reports whether GitHub refused a request, and did not say that this will pass.
func refusesContent(err error) bool { return Invalid(err) && !TooQuick(err) }

var anchorWords = lazy.Regexp(`(?i)\b(diff|hunk|line|path|position)\b`)

// BlamesAnchor reports whether a refusal speaks of a comment's place.
// GitHub's wording is not documented, so false proves nothing.
func BlamesAnchor(err error) bool {
	answer, ok := errors.AsType[*statusError](err)
	return ok && refusesContent(err) && anchorWords().MatchString(answer.message)
}

// TooQuick reports whether a refusal says that it will pass.
func TooQuick(err error) bool { return Invalid(err) && strings.Contains(err.Error(), "too quickly") }

// turnedAway reports whether an answer is one that an unknown token gets.
func turnedAway(err error) bool {
	status := statusOf(err)
	return status == http.StatusUnauthorized || status == http.StatusForbidden || status == http.StatusNotFound
}
