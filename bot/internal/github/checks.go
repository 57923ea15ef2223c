package github

import (
	"context"
	"net/http"
	"time"

	gh "github.com/google/go-github/v62/github"

	"github.com/archbot/archbot/bot/internal/job"
)

const annotationsPerRequest = 50

// Conclusion is how a check run ends. There is no "neutral", which would satisfy a required check.
type Conclusion string

// The conclusions.
const (
	Success   Conclusion = "success"
	Failure   Conclusion = "failure"
	Cancelled Conclusion = "cancelled"
)

// Run is one of the App's check runs.
type Run struct {
	ID         int64      `json:"id"`
	ExternalID string     `json:"external_id"`
	Status     string     `json:"status"`
	Conclusion Conclusion `json:"conclusion"`
	Output     struct {
		Annotations int `json:"annotations_count"`
	} `json:"output"`
}

// Completed runs are never changed.
func (r Run) Completed() bool { return r.Status == "completed" }

// Result is what a check run ends with.
type Result struct {
	Conclusion  Conclusion
	Title       string
	Summary     string
	Annotations []Annotation
}

// Annotation is plain text on a line of the head.
type Annotation struct {
	Path string
	Line int
	// Level is "notice", "warning" or "failure".
	Level   string
	Title   string
	Message string
}

// Runs lists the App's check runs on a commit.
func (r *Repository) Runs(ctx context.Context, commit string) ([]Run, error) {
	type runPage struct {
		Runs []Run `json:"check_runs"`
	}
	var runs []Run
	path := r.path("/commits/%s/check-runs?check_name=%s&app_id=%d&filter=all&per_page=100", commit, job.CheckName, r.app.config.AppID)
	for page, err := range pages[runPage](ctx, r.client, path) {
		if err != nil {
			return nil, err
		}
		runs = append(runs, page.Runs...)
	}
	return runs, nil
}

// StartRun makes a check run that is in progress.
func (r *Repository) StartRun(ctx context.Context, commit, externalID string) (Run, error) {
	var run Run
	err := r.client.add(ctx, http.MethodPost, r.path("/check-runs"), gh.CreateCheckRunOptions{
		Name:       job.CheckName,
		HeadSHA:    commit,
		ExternalID: &externalID,
		Status:     new("in_progress"),
		StartedAt:  now(),
	}, &run)
	return run, err
}

// CompleteRun ends a run. Annotations can only be appended, so those that an earlier attempt stored are left out.
func (r *Repository) CompleteRun(ctx context.Context, run Run, result Result) error {
	pending := result.Annotations[min(run.Output.Annotations, len(result.Annotations)):]
	for ; len(pending) > annotationsPerRequest; pending = pending[annotationsPerRequest:] {
		update := gh.UpdateCheckRunOptions{Output: output(result.Title, "Adding annotations…", pending[:annotationsPerRequest])}
		if err := r.updateRun(ctx, run, update); err != nil && !refusesContent(err) {
			return err
		}
	}
	last := gh.UpdateCheckRunOptions{
		Status:      new("completed"),
		Conclusion:  new(string(result.Conclusion)),
		CompletedAt: now(),
		Output:      output(result.Title, result.Summary, pending),
		Actions:     []*gh.CheckRunAction{{Label: "Recheck", Description: "Review this commit again", Identifier: job.RecheckAction}},
	}
	err := r.updateRun(ctx, run, last)
	if refusesContent(err) && len(pending) > 0 {
		// The verdict must not hang on an annotation.
		last.Output.Annotations = nil
		return r.updateRun(ctx, run, last)
	}
	return err
}

// updateRun tries a refused update once more, since a 422 may only mean that it came too quickly.
func (r *Repository) updateRun(ctx context.Context, run Run, update gh.UpdateCheckRunOptions) error {
	update.Name = job.CheckName // go-github sends the name even when it is empty.
	send := func() error {
		return r.client.add(ctx, http.MethodPatch, r.path("/check-runs/%d", run.ID), update, nil)
	}
	if err := send(); !Invalid(err) {
		return err
	}
	if err := sleep(ctx, time.Second); err != nil {
		return err
	}
	return send()
}

func output(title, summary string, annotations []Annotation) *gh.CheckRunOutput {
	out := &gh.CheckRunOutput{Title: &title, Summary: &summary}
	for _, a := range annotations {
		out.Annotations = append(out.Annotations, &gh.CheckRunAnnotation{
			Path: &a.Path, StartLine: &a.Line, EndLine: &a.Line,
			AnnotationLevel: &a.Level, Title: &a.Title, Message: &a.Message,
		})
	}
	return out
}

func now() *gh.Timestamp { return &gh.Timestamp{Time: time.Now().UTC().Truncate(time.Second)} }
