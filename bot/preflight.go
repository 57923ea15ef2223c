package bot

import (
	"context"
	"fmt"
	"os/exec"
	"slices"
	"time"

	"github.com/archbot/archbot/bot/internal/checkout"
	"github.com/archbot/archbot/bot/internal/event"
	"github.com/archbot/archbot/bot/internal/github"
)

// permission is one that app.yml asks for.
type permission struct{ name, level, purpose string }

var neededPermissions = []permission{
	{"checks", "write", "report verdicts"},
	{"pull_requests", "write", "comment on pull requests"},
	{"contents", "read", "fetch the code"},
	{"issues", "read", "receive slash commands"},
	{"merge_queues", "read", "check merge queues"},
}

// subscription is an event that app.yml asks for, with its name in the App's settings.
type subscription struct{ event, label, purpose string }

// neededEvents leaves out the check events, which come with the checks permission.
var neededEvents = []subscription{
	{"pull_request", "Pull request", "review pull requests"},
	{event.ConversationComment, "Issue comment", "hear commands in the conversation"},
	{event.ThreadComment, "Pull request review comment", "hear replies to its findings, such as /archbot allow"},
	{"merge_group", "Merge group", "check merge queues"},
}

// checkPrograms reports a program that every review would miss.
func checkPrograms(ctx context.Context, config Config) error {
	if err := checkout.CheckGit(ctx); err != nil {
		return err
	}
	if _, err := exec.LookPath("go"); config.Deps && err != nil {
		return fmt.Errorf("ARCHBOT_DEPS: the go command must be on the PATH: %w", err)
	}
	return nil
}

// rejectionPatience is how long a 401 is put down to GitHub, which gives one to valid credentials now and then.
const rejectionPatience = 30 * time.Second

// checkApp logs what the App lacks, which can be granted while the service runs.
// It waits out an outage. It fails only if GitHub keeps rejecting credentials that it did not just hand out itself.
func checkApp(ctx context.Context, config Config, app *github.App, justCreated bool) error {
	var rejectedFor time.Duration
	for wait := 500 * time.Millisecond; ; wait = min(2*wait, 15*time.Second) {
		description, err := app.Describe(ctx)
		switch {
		case err == nil:
			for _, lack := range lacks(description) {
				config.Log.Error().Str("app", description.Slug).Msg(lack)
			}
			config.Log.Info().Str("app", description.Slug).Msg("GitHub accepts the App's credentials")
			return nil
		case github.Unauthorized(err):
			err = fmt.Errorf("%s rejects the App's credentials: check that ARCHBOT_APP_ID and %s belong to the same App, "+
				"and that this machine's clock is right: %w", config.GitHubURL, keySettings, err)
			if rejectedFor >= rejectionPatience && !justCreated {
				return err
			}
			rejectedFor += wait
			config.Log.Warn().Err(err).Msg("trying the App's credentials again; webhooks are stored meanwhile")
		case github.Refused(err):
			config.Log.Error().Err(err).Msg("GitHub does not show the App: check ARCHBOT_APP_ID and ARCHBOT_GITHUB_URL")
		case ctx.Err() == nil:
			config.Log.Warn().Err(err).Msg("cannot check the App's credentials yet; webhooks are stored meanwhile")
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(wait):
		}
	}
}

func lacks(app github.Description) (sentences []string) {
	for _, p := range neededPermissions {
		if granted := app.Permissions[p.name]; granted != p.level && granted != "write" {
			sentences = append(sentences, fmt.Sprintf(
				"the App lacks the permission %s: %s, and cannot %s; grant it in the App's settings, then accept it for each installation",
				p.name, p.level, p.purpose))
		}
	}
	for _, s := range neededEvents {
		if !slices.Contains(app.Events, s.event) {
			sentences = append(sentences, fmt.Sprintf(
				"the App is not subscribed to the event %s, and cannot %s; tick '%s' under Permissions & events in the App's settings",
				s.event, s.purpose, s.label))
		}
	}
	return sentences
}
