// Package event turns webhook payloads into jobs.
package event

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/archbot/archbot/bot/internal/job"
)

// decoders has the events that can ask for work. Each gets the job with what all events share.
var decoders = map[string]func(*payload, job.Job) []job.Job{
	"pull_request":              pullRequest,
	"issue_comment":             issueComment,
	"check_run":                 checkRun,
	"check_suite":               checkSuite,
	"merge_group":               mergeGroup,
	"installation":              installation,
	"installation_repositories": installationRepositories,
	"repository":                repositoryDeleted,
}

// Decode returns the jobs that an event asks for: none if it is of no concern to the bot.
func Decode(name, delivery string, body []byte) ([]job.Job, error) {
	decode, known := decoders[name]
	if !known {
		return nil, nil
	}
	var p payload
	if err := json.Unmarshal(body, &p); err != nil {
		return nil, fmt.Errorf("%s event: %w", name, err)
	}
	if p.Installation.ID == 0 {
		return nil, nil // It is not addressed to an App.
	}
	jobs := decode(&p, job.Job{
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
	case "opened", "synchronize", "reopened", "ready_for_review":
	default:
		return nil
	}
	j.Kind = job.Review
	j.Update = &job.Update{At: pr.UpdatedAt, BeforeSHA: p.Before, BaseRef: pr.Base.Ref, Draft: pr.Draft, Reopened: p.Action == "reopened"}
	return []job.Job{j}
}

func issueComment(p *payload, j job.Job) []job.Job {
	author := p.Comment.User
	byBot := author.Type == "Bot" || strings.HasSuffix(author.Login, "[bot]")
	if p.Action != "created" || p.Issue.PullRequest == nil || byBot {
		return nil
	}
	commands := parseCommands(p.Comment.Body)
	if len(commands) == 0 {
		return nil
	}
	j.Kind, j.PullRequest = job.Command, p.Issue.Number
	j.Comment = &job.Comment{ID: p.Comment.ID, Author: author.Login, At: p.Comment.CreatedAt, Commands: commands}
	return []job.Job{j}
}

func checkRun(p *payload, j job.Job) []job.Job {
	pressed := p.Action == "requested_action" && p.RequestedAction.Identifier == job.RecheckAction
	if (p.Action != "rerequested" && !pressed) || p.CheckRun.Name != job.CheckName {
		return nil
	}
	j.Kind, j.HeadSHA = job.Rerun, p.CheckRun.HeadSHA
	if again, ok := j.Repeating(p.CheckRun.ExternalID); ok {
		j = again
	}
	return []job.Job{j}
}

// checkSuite drops "requested", which comes with every push beside the pull request's own event.
func checkSuite(p *payload, j job.Job) []job.Job {
	if p.Action != "rerequested" {
		return nil
	}
	j.Kind, j.HeadSHA = job.Rerun, p.CheckSuite.HeadSHA
	return []job.Job{j}
}

func mergeGroup(p *payload, j job.Job) []job.Job {
	if p.Action != "checks_requested" {
		return nil
	}
	j.Kind, j.HeadSHA, j.BaseSHA = job.MergeGroup, p.MergeGroup.HeadSHA, p.MergeGroup.BaseSHA
	return []job.Job{j}
}

func installation(p *payload, j job.Job) []job.Job {
	if p.Action != "deleted" && p.Action != "suspend" {
		return nil
	}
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

func repositoryDeleted(p *payload, j job.Job) []job.Job {
	if p.Action != "deleted" || j.Repository.ID == 0 {
		return nil
	}
	j.Kind = job.Forget
	return []job.Job{j}
}
