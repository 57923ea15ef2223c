package fakegithub

import (
	"fmt"
	"hash/crc32"
	"slices"
	"time"
)

// CheckRun is one of the App's check runs.
type CheckRun struct {
	ID                        int64
	Name, HeadSHA, ExternalID string
	Status, Conclusion        string
	Title, Summary, Text      string
	Annotations               []Annotation
	Actions                   []Action
	Started, Completed        time.Time
	// LateUpdates counts the updates that came after the run was completed.
	LateUpdates int

	awaited bool
}

// Annotation is a note of a check run on some lines.
type Annotation struct {
	Path        string `json:"path"`
	StartLine   int    `json:"start_line"`
	EndLine     int    `json:"end_line"`
	StartColumn int    `json:"start_column"`
	EndColumn   int    `json:"end_column"`
	Level       string `json:"annotation_level"`
	Title       string `json:"title"`
	Message     string `json:"message"`
	RawDetails  string `json:"raw_details"`
}

// Action is a button on a check run.
type Action struct {
	Label       string `json:"label"`
	Description string `json:"description"`
	Identifier  string `json:"identifier"`
}

const completed = "completed"

// CheckRuns returns the runs on these commits, or on all, oldest first.
func (r *Repository) CheckRuns(shas ...string) []CheckRun {
	return read(r.g, func() []CheckRun {
		return copies(filter(r.runs, func(run *CheckRun) bool {
			return len(shas) == 0 || slices.Contains(shas, run.HeadSHA)
		}))
	})
}

// CheckRuns returns the runs on the head, oldest first.
func (p *Pull) CheckRuns() []CheckRun { return p.Repository.CheckRuns(p.Head()) }

// WaitForCheck returns the oldest completed run on a commit that it has not returned before, waiting for one if need be.
func (r *Repository) WaitForCheck(sha string) CheckRun {
	var found CheckRun
	r.g.WaitFor("a completed check run on "+sha, func() bool {
		return read(r.g, func() bool {
			run := find(r.runs, func(run *CheckRun) bool {
				return run.HeadSHA == sha && run.Status == completed && !run.awaited
			})
			if run != nil {
				run.awaited = true
				found = *run
			}
			return run != nil
		})
	})
	return found
}

// WaitForCheck is [Repository.WaitForCheck] for the head.
func (p *Pull) WaitForCheck() CheckRun { return p.Repository.WaitForCheck(p.Head()) }

// Rerun presses "Re-run" on a check run.
func (r *Repository) Rerun(run CheckRun) {
	r.g.set(func() { r.emit("check_run", Maintainer, object{"action": "rerequested", "check_run": r.runJSON(&run)}) })
}

// RerunAll presses "Re-run all checks" on a commit.
func (r *Repository) RerunAll(sha string) {
	r.g.set(func() {
		r.emit("check_suite", Maintainer, object{"action": "rerequested", "check_suite": r.suiteJSON(sha)})
	})
}

// Press presses one of a completed run's own buttons.
func (r *Repository) Press(run CheckRun, label string) {
	r.g.play(func() error {
		i := slices.IndexFunc(run.Actions, func(a Action) bool { return a.Label == label })
		if i < 0 || run.Status != completed {
			return fmt.Errorf("check run %d shows no button %q", run.ID, label)
		}
		r.emit("check_run", Maintainer, object{
			"action": "requested_action", "check_run": r.runJSON(&run),
			"requested_action": object{"identifier": run.Actions[i].Identifier},
		})
		return nil
	})
}

func (r *Repository) runJSON(run *CheckRun) object {
	suite := r.suiteJSON(run.HeadSHA)
	return object{
		"id": run.ID, "node_id": nodeID("CR", run.ID), "name": run.Name, "head_sha": run.HeadSHA, "external_id": run.ExternalID,
		"status": run.Status, "conclusion": orNull(run.Conclusion),
		"started_at": timeJSON(run.Started), "completed_at": timeJSON(run.Completed),
		"html_url": fmt.Sprint(r.webURL(), "/runs/", run.ID),
		"app":      suite["app"], "check_suite": suite, "pull_requests": suite["pull_requests"],
		"output": object{
			"title": orNull(run.Title), "summary": orNull(run.Summary), "text": orNull(run.Text),
			"annotations_count": len(run.Annotations),
		},
	}
}

// suiteJSON names neither the branch nor the pull request of a fork.
func (r *Repository) suiteJSON(sha string) object {
	var branch string
	for name, tip := range r.branches {
		if tip == sha {
			branch = max(branch, name)
		}
	}
	pulls := []object{}
	for _, p := range r.pulls {
		if p.head == sha && !p.fork && !p.closed {
			repo := object{"id": r.ID, "name": r.Name, "url": r.apiURL()}
			pulls = append(pulls, object{
				"id": p.id, "number": p.Number, "url": p.apiURL(),
				"head": object{"ref": p.Branch, "sha": sha, "repo": repo},
				"base": object{"ref": p.base, "sha": p.baseSHA, "repo": repo},
			})
		}
	}
	return object{
		"id": crc32.ChecksumIEEE([]byte(sha)), "head_sha": sha, "head_branch": orNull(branch),
		"pull_requests": pulls, "app": r.g.appJSON(),
	}
}
