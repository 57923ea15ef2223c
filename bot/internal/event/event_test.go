package event_test

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/archbot/archbot/bot/internal/event"
	"github.com/archbot/archbot/bot/internal/job"
)

const (
	head = "1111111111111111111111111111111111111111"
	base = "2222222222222222222222222222222222222222"

	pull    = `"pull_request": {"number": 7, "updated_at": "2026-01-02T03:04:05Z", "head": {"sha": "` + head + `", "repo": null}, "base": {"ref": "main"}}`
	onPull  = `"issue": {"number": 7, "pull_request": {"url": ""}}`
	command = `"comment": {"id": 9, "body": "/archbot help", "user": {"login": "author", "type": "User"}}`
	group   = `"merge_group": {"head_sha": "` + head + `", "base_sha": "` + base + `"}`
)

func payload(action string, fields ...string) []byte {
	return []byte(`{` + strings.Join(append([]string{
		`"action": "` + action + `"`,
		`"installation": {"id": 3}`,
		`"repository": {"id": 5, "name": "shop", "owner": {"login": "acme"}, "custom_properties": {"teams": ["a", "b"]}}`,
	}, fields...), ",") + `}`)
}

func run(name, externalID string) string {
	return `"check_run": {"name": "` + name + `", "head_sha": "` + head + `", "external_id": "` + externalID + `", "started_at": "not a time"}`
}

func TestDecode(t *testing.T) {
	updated := time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)
	review := job.Job{Kind: job.Review, PullRequest: 7, HeadSHA: head}
	mergeGroup := job.Job{Kind: job.MergeGroup, HeadSHA: head, BaseSHA: base}
	after := func(update job.Update) job.Job {
		update.At, update.BaseRef = updated, "main"
		return job.Job{Kind: job.Review, PullRequest: 7, HeadSHA: head, Update: &update}
	}
	for name, c := range map[string]struct {
		event string
		body  []byte
		want  job.Job
	}{
		"opened":           {"pull_request", payload("opened", pull), after(job.Update{})},
		"pushed":           {"pull_request", payload("synchronize", pull, `"before": "`+base+`"`), after(job.Update{BeforeSHA: base})},
		"reopened":         {"pull_request", payload("reopened", pull), after(job.Update{Reopened: true})},
		"retargeted":       {"pull_request", payload("edited", pull, `"changes": {"base": {"ref": {"from": "x"}}}`), after(job.Update{})},
		"closed":           {"pull_request", payload("closed", pull), job.Job{Kind: job.Close, PullRequest: 7, HeadSHA: head}},
		"re-run":           {"check_run", payload("rerequested", run("archbot", review.RunID())), review},
		"re-run of group":  {"check_run", payload("rerequested", run("archbot", mergeGroup.RunID())), mergeGroup},
		"re-run, odd id":   {"check_run", payload("rerequested", run("archbot", "v9")), job.Job{Kind: job.Rerun, HeadSHA: head}},
		"re-run all":       {"check_suite", payload("rerequested", `"check_suite": {"head_sha": "`+head+`"}`), job.Job{Kind: job.Rerun, HeadSHA: head}},
		"merge group":      {"merge_group", payload("checks_requested", group), mergeGroup},
		"repository gone":  {"repository", payload("deleted"), job.Job{Kind: job.Forget}},
		"command by human": {"issue_comment", payload("created", onPull, command), job.Job{Kind: job.Command, PullRequest: 7, Comment: &job.Comment{ID: 9, Author: "author", Commands: []job.SlashCommand{{Name: "help"}}}}},
	} {
		t.Run(name, func(t *testing.T) {
			jobs, err := event.Decode(c.event, "guid", c.body)
			if err != nil || len(jobs) != 1 {
				t.Fatalf("got %v, %v", jobs, err)
			}
			c.want.Delivery, c.want.Installation, c.want.Received = "guid", 3, jobs[0].Received
			c.want.Repository = job.Repository{ID: 5, Owner: "acme", Name: "shop"}
			if diff := cmp.Diff(c.want, jobs[0]); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestEachRemovedRepositoryIsAJobOfItsOwn(t *testing.T) {
	jobs, err := event.Decode("installation_repositories", "guid", payload("removed", `"repositories_removed": [{"id": 1}, {"id": 2}]`))
	if err != nil || len(jobs) != 2 || jobs[0].Delivery == jobs[1].Delivery || jobs[1].Repository.ID != 2 {
		t.Fatalf("got %+v, %v", jobs, err)
	}
}

func TestDecodeDrops(t *testing.T) {
	for name, c := range map[string]struct {
		event string
		body  []byte
	}{
		"unknown event":     {"sponsorship", []byte("[]")},
		"unknown action":    {"pull_request", payload("stacked", pull)},
		"no installation":   {"pull_request", []byte(`{"action": "opened", ` + pull + `}`)},
		"title edit":        {"pull_request", payload("edited", pull, `"changes": {"title": {"from": "x"}}`)},
		"plain issue":       {"issue_comment", payload("created", `"issue": {"number": 7}`, command)},
		"edited comment":    {"issue_comment", payload("edited", onPull, command)},
		"command by bot":    {"issue_comment", payload("created", onPull, strings.Replace(command, "User", "Bot", 1))},
		"another check":     {"check_run", payload("rerequested", run("lint", ""))},
		"another button":    {"check_run", payload("requested_action", run("archbot", ""), `"requested_action": {"identifier": "x"}`)},
		"own run's echo":    {"check_run", payload("completed", run("archbot", ""))},
		"suite of any push": {"check_suite", payload("requested")},
		"group destroyed":   {"merge_group", payload("destroyed", group)},
	} {
		if jobs, err := event.Decode(c.event, "guid", c.body); len(jobs) > 0 || err != nil {
			t.Errorf("%s: got %+v, %v", name, jobs, err)
		}
	}
}

func TestDecodeNamesWhatIsMalformed(t *testing.T) {
	for want, body := range map[string][]byte{
		"unexpected end":          []byte(`{"action":`),
		"number is missing":       payload("opened"),
		"head is not a commit id": payload("opened", strings.Replace(pull, head, "--upload-pack=x", 1)),
		"owner or name":           payload("opened", pull, `"repository": {"name": ".."}`),
	} {
		if _, err := event.Decode("pull_request", "guid", body); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
