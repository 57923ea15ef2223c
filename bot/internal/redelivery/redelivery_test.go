package redelivery

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
	"github.com/archbot/archbot/bot/internal/github"
)

func TestWhatIsAskedForAndWhen(t *testing.T) {
	now := time.Now()
	var tries []github.Delivery
	try := func(id int64, guid, action string, code int, ago time.Duration) {
		tries = slices.Insert(tries, 0, github.Delivery{
			ID: id, GUID: guid, Event: "check_run", Action: action, StatusCode: code, DeliveredAt: now.Add(-ago),
		})
	}
	try(1, "failed twice", "rerequested", 0, 8*time.Hour)
	try(2, "arrived later", "rerequested", 0, time.Hour)
	try(3, "arrived first", "rerequested", 202, time.Hour)
	try(4, "failed twice", "rerequested", 503, 30*time.Second)
	try(5, "arrived later", "rerequested", 202, 20*time.Second)
	try(6, "arrived first", "rerequested", 0, 20*time.Second)
	try(7, "malformed", "rerequested", 400, 20*time.Second)
	try(8, "wrong secret", "rerequested", 401, time.Second)
	try(9, "of no concern", "completed", 0, time.Second)

	missed := misses{}
	wantDue := func(after time.Duration, want ...int64) {
		t.Helper()
		var got []int64
		for _, m := range missed.due(now.Add(after)) {
			got = append(got, m.last.ID)
			m.requests, m.requested = m.requests+1, now.Add(after)
		}
		if !slices.Equal(got, want) {
			t.Errorf("after %s the tries %v are due, want %v", after, got, want)
		}
	}
	missed.update(tries, now)
	wantDue(0, 8, 4)
	wantDue(59 * time.Second)
	wantDue(time.Minute, 8, 4)
	wantDue(2 * time.Minute)

	tries = nil
	try(10, "wrong secret", "rerequested", 202, 0)
	missed.update(tries, now)
	wantDue(time.Hour, 4)
	wantDue(reach)
}

type memoryMarks map[string]time.Time

func (m memoryMarks) Mark(_ context.Context, name string) (time.Time, error) { return m[name], nil }

func (m memoryMarks) SetMark(_ context.Context, name string, at time.Time) error {
	m[name] = at
	return nil
}

func TestAMissThatNeverGetsThroughDoesNotLengthenTheListing(t *testing.T) {
	gh := bottest.GitHub(t, fakegithub.Options{})
	gh.Deliver(fakegithub.Delivery{Event: "pull_request", Action: "opened"})
	for range 250 {
		gh.Deliver(fakegithub.Delivery{Event: "check_run", Action: "created"})
	}
	gh.AgeDeliveries(48 * time.Hour)
	app, err := github.NewApp(github.Config{URL: gh.URL, AppID: gh.App().ID, PrivateKey: gh.App().PrivateKey})
	if err != nil {
		t.Fatal(err)
	}

	marks := memoryMarks{}
	s := sweeper{app: app, marks: marks, misses: misses{}}
	for _, wantPages := range []int{3, 3 + 1} {
		if _, err := s.sweep(t.Context()); err != nil {
			t.Fatal(err)
		}
		if pages := len(gh.Requests(fakegithub.ListDeliveries)); pages != wantPages {
			t.Errorf("%d pages were listed, want %d", pages, wantPages)
		}
	}
	if asked, mark := len(gh.Requests(fakegithub.Redeliver)), marks[markName]; asked != 1 || time.Since(mark) < 48*time.Hour {
		t.Errorf("%d redeliveries, and a restart would list from %s", asked, mark)
	}
}
