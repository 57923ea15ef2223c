package github

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	gh "github.com/google/go-github/v62/github"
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

// Refused reports whether GitHub understood a request and will not do it, now or later.
func Refused(err error) bool {
	switch statusOf(err) {
	case http.StatusForbidden, http.StatusNotFound, http.StatusGone, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
		return true
	}
	return false
}

// Unauthorized reports whether GitHub rejected the credentials.
func Unauthorized(err error) bool { return statusOf(err) == http.StatusUnauthorized }
