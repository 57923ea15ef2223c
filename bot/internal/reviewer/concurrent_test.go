package reviewer_test

import (
	"fmt"
	"net"
	"testing"

	"github.com/archbot/archbot/bot"
	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

// This bot runs within the test, where the race detector sees it.
func TestReviewsAndCommandsRunSideBySide(t *testing.T) {
	t.Parallel()
	gh := bottest.GitHub(t, fakegithub.Options{})
	app, stopped := gh.App(), make(chan error, 1)
	listening := make(chan net.Addr, 1)
	go func() {
		defer close(listening)
		stopped <- bot.Run(t.Context(), bot.Config{
			AppID: app.ID, WebhookSecret: app.WebhookSecret, PrivateKey: app.PrivateKey,
			GitHubURL: gh.URL, Listen: "127.0.0.1:0", DataDir: t.TempDir(),
			Listening: func(address net.Addr) { listening <- address },
		})
	}()
	address, started := <-listening
	if !started {
		t.Fatal(<-stopped)
	}
	t.Cleanup(func() {
		if err := <-stopped; err != nil {
			t.Error(err)
		}
	})
	gh.SendWebhooksTo(fmt.Sprintf("http://%s/webhook", address))

	release := gh.HoldWebhooks()
	var pulls []*fakegithub.Pull
	for _, name := range []string{"acme/shop", "acme/bank", "other/shop"} {
		pull := gh.NewRepository(name, bottest.Sample()).Open(bottest.Violation("a"))
		pull.Comment(fakegithub.Author, "/archbot recheck")
		pulls = append(pulls, pull)
	}
	for _, delivery := range release() {
		gh.Deliver(delivery)
	}
	for _, pull := range pulls {
		pull.WaitForCheck()
		pull.WaitForCheck()
		gh.WaitFor("the comment", func() bool { return len(pull.Threads()) > 0 })
		wantCount(t, "threads", pull.Threads(), 1)
	}
}
