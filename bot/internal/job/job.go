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
	// Allow lets the findings of a thread pass, for somebody who was found to have write permission.
	Allow Kind = "allow"
	// Tidy brings a pull request's earlier comments up to date, after the verdict and apart from it.
	Tidy Kind = "tidy"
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
	// HeadRef is the branch of a merge group, if the event named it.
	HeadRef string `json:"head_ref,omitempty"`
	// Allowance is the marker of the allowance that asked for a review.
	Allowance string `json:"allowance,omitempty"`
	// Endings are what a job for tidying is to write.
	Endings []Ending `json:"endings,omitempty"`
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

// Ending says what became of a finding that was posted.
type Ending struct {
	Post int64 `json:"post"`
	// Number says which of the post's findings it is, from 0.
	Number    int    `json:"number"`
	Text      string `json:"text"`
	Duplicate bool   `json:"duplicate,omitempty"`
}

// Comment is a comment that holds slash commands.
type Comment struct {
	ID       int64          `json:"id"`
	Author   string         `json:"author"`
	At       time.Time      `json:"at"`
	Commands []SlashCommand `json:"commands"`
	// Thread is the first comment of its thread on the diff, or 0 in the conversation.
	Thread int64 `json:"thread,omitempty"`
}

// SlashCommand is the two words after "/archbot", in lower case. Either may be empty.
type SlashCommand struct {
	Name     string `json:"name"`
	Argument string `json:"argument,omitempty"`
	// Reason is the rest of the line after "allow", as it was written.
	Reason string `json:"reason,omitempty"`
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
	kind := j.Kind
	if kind == Tidy {
		kind = Review
	}
	return fmt.Sprintf("%d/%s/%d", j.Repository.ID, kind, j.PullRequest)
}
