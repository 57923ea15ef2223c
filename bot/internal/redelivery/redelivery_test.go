package redelivery

import (
	"slices"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/github"
)

func TestMissed(t *testing.T) {
	now := time.Now()
	var tries []github.Delivery
	try := func(id int64, guid, status string, code int, ago time.Duration) {
		tries = slices.Insert(tries, 0, github.Delivery{ID: id, GUID: guid, Status: status, StatusCode: code, DeliveredAt: now.Add(-ago)})
	}
	try(1, "failed twice", "failed to connect", 0, 8*time.Hour)
	try(2, "arrived later", "timed out", 0, time.Hour)
	try(3, "arrived first", "OK", 202, time.Hour)
	try(4, "failed twice", "Invalid HTTP Response: 503", 503, 30*time.Second)
	try(5, "arrived later", "OK", 202, 20*time.Second)
	try(6, "arrived first", "timed out", 0, 20*time.Second)
	try(7, "malformed", "Invalid HTTP Response: 400", 400, 20*time.Second)
	try(8, "wrong secret", "Invalid HTTP Response: 401", 401, time.Second)

	misses := missed(tries)
	if len(misses) != 2 || misses[0].last.ID != 4 || misses[1].last.ID != 8 {
		t.Fatalf("missed %+v, want the tries 4 and 8", misses)
	}
	if old, fresh := misses[0], misses[1]; old.due(now) || !old.due(now.Add(time.Minute)) || !fresh.due(now) {
		t.Error("want a first redelivery at once, and a second after a minute")
	}
}
