// Package event turns webhook payloads into jobs.
package event

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/archbot/archbot/bot/internal/job"
)

// decoder turns an event with one of its actions into jobs. It gets the job with what all events share.
type decoder struct {
	decode  func(*payload, job.Job) []job.Job
	actions []string
}

// decoders has the events that can ask for work.
var decoders = map[string]decoder{
	"pull_request": {pullRequest, []string{"opened", "synchronize", "reopened", "ready_for_review", "edited", "closed"}},

	ConversationComment: {issueComment, []string{"created"}},
	ThreadComment:       {reviewComment, []string{"created"}},

	"check_run": {checkRun, []string{"rerequested", "requested_action"}},
	// "requested" comes with every push, beside the pull request's own event.
	"check_suite": {checkSuite, []string{"rerequested"}},
	"merge_group": {mergeGroup, []string{"checks_requested"}},

	"installation":              {installation, []string{"deleted", "suspend"}},
	"installation_repositories": {installationRepositories, []string{"removed"}},
	"repository":                {repositoryDeleted, []string{"deleted"}},
}

// The events by which commands are heard.
const (
	ConversationComment = "issue_comment"
	ThreadComment       = "pull_request_review_comment"
)

// MayAskForWork reports whether an event with this action can be of concern to the bot.
func MayAskForWork(name, action string) bool { return slices.Contains(decoders[name].actions, action) }

// Decode returns the jobs that an event asks for: none if it is of no concern to the bot.
func Decode(name, delivery string, body []byte) ([]job.Job, error) {
	decoder, known := decoders[name]
	if !known {
		return nil, nil
	}
	var p payload
	if err := json.Unmarshal(body, &p); err != nil {
		return nil, fmt.Errorf("%s event: %w", name, err)
	}
	addressedToApp := p.Installation.ID != 0
	if !addressedToApp || !MayAskForWork(name, p.Action) {
		return nil, nil
	}
	jobs := decoder.decode(&p, job.Job{
		Delivery:     delivery,
		Received:     time.Now().UTC(),
		Installation: p.Installation.ID,
		Repository:   job.Repository{ID: p.Repository.ID, Owner: p.Repository.Owner.Login, Name: p.Repository.Name},
	})
	for _, j := range jobs {
		if err := validate(j); err != nil {
			return nil, fmt.Errorf("%s event: %w", name, err)
		}
	}
	return jobs, nil
}

func pullRequest(p *payload, j job.Job) []job.Job {
	pr := p.PullRequest
	j.PullRequest, j.HeadSHA = pr.Number, pr.Head.SHA
	switch p.Action {
	case "closed":
		j.Kind = job.Close
		return []job.Job{j}
	case "edited":
		if p.Changes.Base == nil {
			return nil
		}
	}
	j.Kind = job.Review
	j.Update = &job.Update{
		At: pr.UpdatedAt, BeforeSHA: p.Before, BaseRef: pr.Base.Ref, Draft: pr.Draft, Reopened: p.Action == "reopened",
	}
	return []job.Job{j}
}

func issueComment(p *payload, j job.Job) []job.Job {
	if p.Issue.PullRequest == nil {
		return nil
	}
	j.PullRequest = p.Issue.Number
	return command(p, j, 0)
}

func reviewComment(p *payload, j job.Job) []job.Job {
	j.PullRequest = p.PullRequest.Number
	return command(p, j, cmp.Or(p.Comment.InReplyTo, p.Comment.ID))
}

func command(p *payload, j job.Job, thread int64) []job.Job {
	author := p.Comment.User
	byBot := author.Type == "Bot" || strings.HasSuffix(author.Login, "[bot]")
	commands := parseCommands(p.Comment.Body)
	if byBot || len(commands) == 0 {
		return nil
	}
	j.Kind = job.Command
	j.Comment = &job.Comment{
		ID: p.Comment.ID, Author: author.Login, At: p.Comment.CreatedAt, Commands: commands, Thread: thread,
	}
	return []job.Job{j}
}

func checkRun(p *payload, j job.Job) []job.Job {
	otherButton := p.Action == "requested_action" && p.RequestedAction.Identifier != job.RecheckAction
	if otherButton || p.CheckRun.Name != job.CheckName {
		return nil
	}
	j.Kind, j.HeadSHA = job.Rerun, p.CheckRun.HeadSHA
	if again, ok := j.Repeating(p.CheckRun.ExternalID); ok {
		j = again
	}
	return []job.Job{j}
}

func checkSuite(p *payload, j job.Job) []job.Job {
	j.Kind, j.HeadSHA = job.Rerun, p.CheckSuite.HeadSHA
	return []job.Job{j}
}

func mergeGroup(p *payload, j job.Job) []job.Job {
	j.Kind, j.HeadSHA, j.BaseSHA = job.MergeGroup, p.MergeGroup.HeadSHA, p.MergeGroup.BaseSHA
	j.HeadRef = p.MergeGroup.HeadRef
	return []job.Job{j}
}

func installation(_ *payload, j job.Job) []job.Job {
	j.Kind, j.Repository = job.Forget, job.Repository{}
	return []job.Job{j}
}

func installationRepositories(p *payload, j job.Job) []job.Job {
	var jobs []job.Job
	for _, removed := range p.RepositoriesRemoved {
		forget := j
		forget.Kind, forget.Repository = job.Forget, job.Repository{ID: removed.ID}
		forget.Delivery = fmt.Sprintf("%s/%d", j.Delivery, removed.ID)
		jobs = append(jobs, forget)
	}
	return jobs
}

func repositoryDeleted(_ *payload, j job.Job) []job.Job {
	if j.Repository.ID == 0 {
		return nil
	}
	j.Kind = job.Forget
	return []job.Job{j}
}
