package fakegithub_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/google/go-github/v62/github"

	"github.com/archbot/archbot/bot/internal/fakegithub"
)

func payload(gh *fakegithub.GitHub) answer { return answer{body: string(gh.LastDelivery().Payload)} }

// receiver accepts the webhooks that go-github can verify and decode.
func (s scene) receiver() string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := github.ValidatePayload(r, []byte(s.gh.App().WebhookSecret))
		if err == nil {
			_, err = github.ParseWebHook(github.WebHookType(r), body)
		}
		if err != nil {
			w.WriteHeader(http.StatusBadRequest)
		}
	}))
	s.Cleanup(server.Close)
	return server.URL
}

func TestEveryStepSendsItsEvent(t *testing.T) {
	for _, form := range []bool{false, true} {
		t.Run(fmt.Sprint("form=", form), func(t *testing.T) {
			s := newScene(t, fakegithub.Options{FormWebhooks: form})
			s.gh.SendWebhooksTo(s.receiver())
			pull := s.repo.OpenWith(fakegithub.PullOptions{Draft: true, Fork: true})
			pull.MarkReady()
			pull.Push(fakegithub.Files{"b.go": "b\n"})
			s.repo.SetBranch("release", "main")
			pull.Retarget("release")
			pull.Comment(fakegithub.Author, "a & b = c")
			s.want(201, "POST check-runs", object{
				"name": "archbot", "head_sha": pull.Head(), "conclusion": "success",
				"actions": []object{{"label": "Again", "identifier": "again", "description": "Once more"}},
			})
			s.repo.Press(pull.WaitForCheck(), "Again")
			equal(t, "pull requests of a fork's run", payload(s.gh).get("check_run", "pull_requests"), "[]")
			s.repo.RerunAll(pull.Head())
			pull.Enqueue("")
			pull.Close()
			s.repo.Uninstall()
			pull.Reopen()

			var events []string
			for _, d := range s.gh.Deliveries() {
				equal(t, d.Event+" accepted", d.OK(), true)
				events = append(events, d.Event+"."+d.Action)
			}
			equal(t, "events", strings.Join(events, " "), "pull_request.opened pull_request.ready_for_review "+
				"pull_request.synchronize pull_request.edited issue_comment.created check_run.requested_action "+
				"check_suite.rerequested merge_group.checks_requested pull_request.closed installation.deleted")
		})
	}
}

func TestCustomPropertiesBreakGoGitHub(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	s.gh.SendWebhooksTo(s.receiver())
	s.repo.SetProperty("teams", "a", "b")
	s.repo.Open(nil)
	equal(t, "status", s.gh.LastDelivery().Status, http.StatusBadRequest)
}

func TestEventsNeedTheirPermission(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	s.repo.Grant("issues", "")
	s.repo.Open(nil).Comment(fakegithub.Author, "Hello")
	equal(t, "last event", s.gh.LastDelivery().Event, "pull_request")
}

func TestFailedDeliveriesWaitToBeRedelivered(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	s.repo.Open(nil).Close()
	s.gh.SendWebhooksTo(s.receiver())

	newest := s.asApp().want(200, "GET /app/hook/deliveries?per_page=1", nil)
	oldest := s.asApp().want(200, "GET "+newest.next(), nil)
	equal(t, "newest", newest.get(0, "action"), "closed")
	equal(t, "status", oldest.get(0, "status"), "failed to connect to host")

	s.asApp().want(202, "POST /app/hook/deliveries/"+oldest.get(0, "id")+"/attempts", nil)
	s.gh.WaitFor("the redelivery", func() bool { return s.gh.LastDelivery().OK() })
	equal(t, "GUID", s.gh.LastDelivery().GUID, oldest.get(0, "guid"))
	equal(t, "redelivery", s.gh.LastDelivery().Redelivery, true)
}
