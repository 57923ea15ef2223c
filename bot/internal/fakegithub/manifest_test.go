package fakegithub_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"testing"

	"github.com/archbot/archbot/bot/internal/fakegithub"
)

func TestManifestsAreChecked(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	for _, c := range []struct {
		field  string
		value  any
		status int
	}{
		{"name", "gate", 200},
		{"url", "", 422},
		{"hook_attributes", object{"url": "http://localhost:8080/webhook"}, 422},
		{"default_events", []string{"installation"}, 422},
		{"default_events", []string{"issue_comment"}, 422},
	} {
		manifest, err := json.Marshal(with(object{
			"url": "https://gate.example", "redirect_url": "https://gate.example/back", "hook_attributes": object{"url": "https://gate.example/hook"},
			"default_events": []string{"pull_request"}, "default_permissions": object{"pull_requests": "write"},
		}, c.field, c.value))
		if err != nil {
			t.Fatal(err)
		}
		response, err := http.PostForm(s.gh.URL+"/settings/apps/new", url.Values{"manifest": {string(manifest)}})
		if err != nil {
			t.Fatal(err)
		}
		response.Body.Close()
		equal(t, string(manifest), response.StatusCode, c.status)
	}
	s.want(404, "POST /app-manifests/unknown/conversions", nil)
}
