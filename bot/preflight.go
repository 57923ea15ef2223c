package bot

import (
	"context"
	"fmt"
	"os/exec"
	"slices"
	"time"

	"github.com/archbot/archbot/bot/internal/checkout"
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

// neededEvents leaves out the check events, which come with the checks permission.
var neededEvents = []string{"pull_request", "issue_comment", "merge_group"}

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

// checkApp logs what the App lacks, which can be granted while the service runs.
// It waits out an outage, and fails only if GitHub keeps rejecting the credentials.
func checkApp(ctx context.Context, config Config, app *github.App) error {
	rejections := 0
	for wait := 500 * time.Millisecond; ; wait = min(2*wait, time.Minute) {
		description, err := app.Describe(ctx)
		switch {
		case err == nil:
			for _, lack := range lacks(description) {
				config.Log.Error().Str("app", description.Slug).Msg(lack)
			}
			config.Log.Info().Str("app", description.Slug).Msg("GitHub accepts the App's credentials")
			return nil
		case github.Unauthorized(err):
			if rejections++; rejections == 3 {
				return fmt.Errorf("%s rejects the App's credentials: check that ARCHBOT_APP_ID and %s belong to the same App, "+
					"and that this machine's clock is right: %w", config.GitHubURL, keySettings, err)
			}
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
	for _, event := range neededEvents {
		if !slices.Contains(app.Events, event) {
			sentences = append(sentences, fmt.Sprintf("the App is not subscribed to the event %s; tick it in the App's settings", event))
		}
	}
	return sentences
}
