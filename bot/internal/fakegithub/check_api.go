package fakegithub

import (
	"cmp"
	"fmt"
	"slices"
	"time"
	"unicode/utf8"
)

// runUpdate is a check run as the API takes it.
type runUpdate struct {
	Name        *string    `json:"name"`
	HeadSHA     string     `json:"head_sha"`
	ExternalID  *string    `json:"external_id"`
	Status      string     `json:"status"`
	Conclusion  string     `json:"conclusion"`
	StartedAt   time.Time  `json:"started_at"`
	CompletedAt time.Time  `json:"completed_at"`
	Output      *runOutput `json:"output"`
	Actions     []Action   `json:"actions"`
}

type runOutput struct {
	Title       *string      `json:"title"`
	Summary     *string      `json:"summary"`
	Text        string       `json:"text"`
	Annotations []Annotation `json:"annotations"`
}

func (c *call) runUpdate() (runUpdate, error) {
	var u runUpdate
	if err := c.decode(&u); err != nil {
		return u, err
	}
	conclusions := []string{"", "success", "failure", "neutral", "skipped", "cancelled", "timed_out", "action_required"}
	switch {
	case u.Name != nil && *u.Name == "":
		return u, invalid("name can't be blank")
	case !slices.Contains([]string{"", "queued", "in_progress", completed}, u.Status):
		return u, invalid("%q is not a status", u.Status)
	case !slices.Contains(conclusions, u.Conclusion):
		return u, invalid("%q is not a conclusion", u.Conclusion)
	case u.Conclusion == "" && (u.Status == completed || !u.CompletedAt.IsZero()):
		return u, invalid(`"conclusion" wasn't supplied`)
	case len(u.Actions) > 3:
		return u, invalid("No more than 3 actions are allowed")
	}
	for _, a := range u.Actions {
		if !fits(a.Label, 20) || !fits(a.Identifier, 20) || !fits(a.Description, 40) {
			return u, invalid("An action needs a label and an identifier of up to 20 characters, and a description of up to 40")
		}
	}
	return u, u.Output.check()
}

func fits(text string, characters int) bool {
	return text != "" && utf8.RuneCountInString(text) <= characters
}

func (o *runOutput) check() error {
	switch {
	case o == nil:
		return nil
	case o.Title == nil || o.Summary == nil:
		return invalid(`"title" and "summary" must both be supplied`)
	case len(*o.Summary) > maxText:
		return invalid("summary exceeds a maximum bytesize of 65535")
	case len(o.Text) > maxText:
		return invalid("text exceeds a maximum bytesize of 65535")
	case len(o.Annotations) > 50:
		return invalid("No more than 50 annotations are allowed; %d were supplied", len(o.Annotations))
	}
	for _, a := range o.Annotations {
		if err := a.check(); err != nil {
			return err
		}
	}
	return nil
}

func (a Annotation) check() error {
	switch {
	case a.Path == "" || a.Message == "":
		return invalid("An annotation needs a path and a message")
	case a.StartLine < 1 || a.EndLine < a.StartLine:
		return invalid("An annotation cannot span the lines %d to %d", a.StartLine, a.EndLine)
	case a.StartLine != a.EndLine && (a.StartColumn != 0 || a.EndColumn != 0):
		return invalid("Annotations only support columns on the same line")
	case !slices.Contains([]string{"notice", "warning", "failure"}, a.Level):
		return invalid("%q is not an annotation level", a.Level)
	case len(a.Message) > maxText || len(a.RawDetails) > maxText || utf8.RuneCountInString(a.Title) > 255:
		return invalid("An annotation's text is too long")
	}
	return nil
}

// apply appends annotations, and never takes a completed run back to progress.
func (r *Repository) apply(run *CheckRun, u runUpdate) {
	if u.Name != nil {
		run.Name = *u.Name
	}
	if u.ExternalID != nil {
		run.ExternalID = *u.ExternalID
	}
	if u.Actions != nil {
		run.Actions = u.Actions
	}
	if o := u.Output; o != nil {
		run.Title, run.Summary, run.Text = *o.Title, *o.Summary, cmp.Or(o.Text, run.Text)
		run.Annotations = append(run.Annotations, o.Annotations...)
	}
	switch {
	case run.Status == completed:
		run.LateUpdates++
	case u.Conclusion != "":
		run.Status, run.Conclusion, run.Completed = completed, u.Conclusion, time.Now()
		r.echoRun(completed, run)
	default:
		run.Status = cmp.Or(u.Status, run.Status)
	}
}

func (r *Repository) echoRun(action string, run *CheckRun) {
	if r.g.opts.Chatty {
		r.emit("check_run", r.g.app.Login(), object{"action": action, "check_run": r.runJSON(run)})
	}
}

func createCheckRun(c *call) (reply, error) {
	u, err := c.runUpdate()
	switch {
	case err != nil:
		return reply{}, err
	case u.Name == nil:
		return reply{}, invalid(`"name" wasn't supplied`)
	case !c.repo.hasCommit(u.HeadSHA):
		return reply{}, invalid("No commit found for SHA: %s", u.HeadSHA)
	}
	run := &CheckRun{
		ID: c.repo.g.nextID(), Name: *u.Name, HeadSHA: u.HeadSHA, Status: "queued", Started: cmp.Or(u.StartedAt, time.Now()),
	}
	c.repo.runs = append(c.repo.runs, run)
	c.repo.echoRun("created", run)
	c.repo.apply(run, u)
	return created(c.repo.runJSON(run))
}

func (c *call) run() (*CheckRun, error) {
	if run := find(c.repo.runs, func(run *CheckRun) bool { return run.ID == c.number("id") }); run != nil {
		return run, nil
	}
	return nil, errNotFound
}

func updateCheckRun(c *call) (reply, error) {
	run, err := c.run()
	u, updateErr := c.runUpdate()
	if err = cmp.Or(err, updateErr); err != nil {
		return reply{}, err
	}
	c.repo.apply(run, u)
	return ok(c.repo.runJSON(run))
}

func getCheckRun(c *call) (reply, error) {
	run, err := c.run()
	if err != nil {
		return reply{}, err
	}
	return ok(c.repo.runJSON(run))
}

func listAnnotations(c *call) (reply, error) {
	run, err := c.run()
	if err != nil {
		return reply{}, err
	}
	return ok(page(c, run.Annotations, func(a Annotation) object {
		return object{
			"path": a.Path, "start_line": a.StartLine, "end_line": a.EndLine,
			"start_column": orNull(a.StartColumn), "end_column": orNull(a.EndColumn),
			"annotation_level": a.Level, "title": a.Title, "message": a.Message, "raw_details": orNull(a.RawDetails),
		}
	}))
}

func listCheckRuns(c *call) (reply, error) {
	sha := c.repo.resolve(c.PathValue("ref"))
	if !c.repo.hasCommit(sha) {
		return reply{}, invalid("No commit found for SHA: %s", sha)
	}
	wanted := func(parameter, value string) bool { return cmp.Or(c.query(parameter), value) == value }
	var runs []*CheckRun
	listed := map[string]bool{}
	for _, run := range slices.Backward(c.repo.runs) {
		if run.HeadSHA != sha || (listed[run.Name] && c.query("filter") != "all") {
			continue
		}
		listed[run.Name] = true
		if wanted("check_name", run.Name) && wanted("status", run.Status) && wanted("app_id", fmt.Sprint(c.repo.g.app.ID)) {
			runs = append(runs, run)
		}
	}
	return ok(object{"total_count": len(runs), "check_runs": page(c, runs, c.repo.runJSON)})
}
