// Package job is the contract between the queue and the code that does the work.
package job

import (
	"fmt"
	"time"
)

// Kind says what a job asks for.
type Kind string

// The kinds of job. They are stored, so a value never changes.
const (
	// Review judges a pull request.
	Review Kind = "review"
	// MergeGroup judges a merge queue's commit.
	MergeGroup Kind = "merge_group"
	// Command answers a slash command.
	Command Kind = "command"
	// Rerun finds out what a commit was checked for, and has that judged again.
	Rerun Kind = "rerun"
	// Close has a pull request's head judged again for those that still share it.
	Close Kind = "close"
	// Forget drops what is cached of a repository, or of a whole installation.
	Forget Kind = "forget"
)

// Job is what is kept of a webhook. It is stored as JSON, so fields are only ever added.
type Job struct {
	Kind         Kind       `json:"kind"`
	Delivery     string     `json:"delivery"`
	Received     time.Time  `json:"received"`
	Installation int64      `json:"installation"`
	Repository   Repository `json:"repository"`
	PullRequest  int        `json:"pull_request,omitempty"`
	// HeadSHA is the commit that the event named, if it named one. A job makes
	// its check run on no other, so a later attempt knows where to look for it.
	HeadSHA string `json:"head_sha,omitempty"`
	// BaseSHA is the parent of a merge group.
	BaseSHA string `json:"base_sha,omitempty"`
	// Update is set for a review that a change to the pull request caused.
	Update *Update `json:"update,omitempty"`
	// Comment is set for a command, and for the review that it asked for.
	Comment *Comment `json:"comment,omitempty"`
}

// Update is a pull request as its event showed it, which the API may not do yet.
type Update struct {
	At time.Time `json:"at"`
	// BeforeSHA is the head that a push replaced.
	BeforeSHA string `json:"before_sha,omitempty"`
	BaseRef   string `json:"base_ref"`
	Draft     bool   `json:"draft,omitempty"`
	Reopened  bool   `json:"reopened,omitempty"`
}

// Comment is a comment that holds slash commands.
type Comment struct {
	ID       int64          `json:"id"`
	Author   string         `json:"author"`
	At       time.Time      `json:"at"`
	Commands []SlashCommand `json:"commands"`
}

// SlashCommand is the two words after "/archbot", in lower case. Either may be empty.
type SlashCommand struct {
	Name     string `json:"name"`
	Argument string `json:"argument,omitempty"`
}

// Repository names a repository. Its ID outlives a rename.
type Repository struct {
	ID    int64  `json:"id"`
	Owner string `json:"owner"`
	Name  string `json:"name"`
}

// Lane names the jobs that run one at a time, across all replicas.
func (j Job) Lane() string {
	if j.PullRequest == 0 {
		return fmt.Sprintf("%d/%s/%s", j.Repository.ID, j.Kind, j.HeadSHA)
	}
	return fmt.Sprintf("%d/%s/%d", j.Repository.ID, j.Kind, j.PullRequest)
}
