package webhook_test

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/webhook"
)

const (
	// secret and the signature in "GitHub's test vector" are from GitHub's documentation.
	secret      = "It's a Secret to Everybody"
	uninstalled = `{"action": "deleted", "installation": {"id": 7}, "note": "a+b&c;d"}`
	limit       = 25 << 20
)

func sign(secret, body string) string {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte(body))
	return fmt.Sprintf("sha256=%x", mac.Sum(nil))
}

func TestDelivery(t *testing.T) {
	type headers = map[string]string
	const signature = "X-Hub-Signature-256"
	form := headers{"Content-Type": "application/x-www-form-urlencoded; charset=utf-8"}
	padded := func(size int) string { return uninstalled + strings.Repeat(" ", size-len(uninstalled)) }

	for name, tt := range map[string]struct {
		body              string
		headers           headers
		noSecret, chunked bool
		storeErr          error
		want              int
	}{
		"JSON":                 {want: http.StatusAccepted},
		"form":                 {body: "payload=" + url.QueryEscape(uninstalled), headers: form, want: http.StatusAccepted},
		"form without payload": {body: "other=1", headers: form, want: http.StatusBadRequest},
		"GitHub's test vector": {body: "Hello, World!", want: http.StatusOK, headers: headers{
			"X-GitHub-Event": "unheard_of", signature: "sha256=757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17"}},
		"wrong secret":         {headers: headers{signature: sign("other", uninstalled)}, want: http.StatusUnauthorized},
		"another body's":       {headers: headers{signature: sign(secret, "{}")}, want: http.StatusUnauthorized},
		"half a signature":     {headers: headers{signature: sign(secret, uninstalled)[:39]}, want: http.StatusUnauthorized},
		"only SHA-1":           {headers: headers{signature: "", "X-Hub-Signature": "sha1=" + strings.Repeat("0", 40)}, want: http.StatusUnauthorized},
		"empty secret":         {noSecret: true, headers: headers{signature: sign("", uninstalled)}, want: http.StatusUnauthorized},
		"no delivery id":       {headers: headers{"X-GitHub-Delivery": ""}, want: http.StatusBadRequest},
		"malformed JSON":       {body: "{", want: http.StatusBadRequest},
		"at the limit":         {body: padded(limit), want: http.StatusAccepted},
		"over the limit":       {body: padded(limit + 1), want: http.StatusRequestEntityTooLarge},
		"over it, in chunks":   {body: padded(limit + 1), chunked: true, want: http.StatusRequestEntityTooLarge},
		"the database is down": {storeErr: errors.New("disk full"), want: http.StatusServiceUnavailable},
	} {
		t.Run(name, func(t *testing.T) {
			body := cmp.Or(tt.body, uninstalled)
			request := httptest.NewRequest(http.MethodPost, "/webhook", strings.NewReader(body))
			for _, set := range []headers{{"X-GitHub-Event": "installation", "X-GitHub-Delivery": "guid", signature: sign(secret, body)}, tt.headers} {
				for name, value := range set {
					request.Header.Set(name, value)
				}
			}
			if tt.chunked {
				request.ContentLength = -1
			}
			configured := secret
			if tt.noSecret {
				configured = ""
			}
			var stored []job.Job
			response := httptest.NewRecorder()
			webhook.New(configured, func(_ context.Context, j job.Job) error {
				if tt.storeErr == nil {
					stored = append(stored, j)
				}
				return tt.storeErr
			}, zerolog.Nop()).ServeHTTP(response, request)

			if response.Code != tt.want {
				t.Errorf("answered %d %s, want %d", response.Code, response.Body, tt.want)
			}
			if accepted := tt.want == http.StatusAccepted; accepted != (len(stored) == 1 && stored[0].Delivery == "guid") {
				t.Errorf("stored %+v", stored)
			}
		})
	}
}
