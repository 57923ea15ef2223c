package review

import (
	"fmt"
	"slices"
	"strings"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

const maxAnnotations = 500

// Verdict is the check run of a commit. It has one change for each open pull
// request with that head, and fails if any of them does.
func Verdict(changes []Change) github.Result {
	// The report is that of the first that fails: it shows on all of them.
	c := changes[max(slices.IndexFunc(changes, Change.Fails), 0)]
	result := github.Result{
		Conclusion:  github.Success,
		Title:       "Passed: " + c.gist(),
		Summary:     c.summary(sharing(changes, c)),
		Annotations: annotations(c.newFindings()),
	}
	if c.Fails() {
		result.Conclusion, result.Title = github.Failure, "Failed: "+c.gist()
		if len(changes) > 1 {
			result.Title += fmt.Sprintf(" in #%d", c.PullRequest)
		}
	}
	return result
}

// CouldNotRun is the check run of a commit that could not be judged.
func CouldNotRun(cause error) github.Result {
	return github.Result{
		Conclusion: github.Failure,
		Title:      "Failed: the review could not run",
		Summary: "archbot could not finish reviewing this commit. " +
			"That says nothing about the code, but it must not pass unseen.\n\n" +
			labelled("Cause", quote(cause.Error())) + "\n\n" + howToRecheck,
	}
}

// Abandoned is the check run of a commit whose verdict is no longer wanted.
func Abandoned() github.Result {
	return github.Result{
		Conclusion: github.Cancelled,
		Title:      "Stopped: the pull request has moved on",
		Summary:    "The pull request was closed or got a newer commit, so this one was not judged.",
	}
}

// AllowancesUnread opens the summary of a verdict that had to do without the pull request's comments.
const AllowancesUnread = "GitHub did not show the comments, so no `/archbot allow` was taken into account.\n\n"

const howToRecheck = "To try again, press **Recheck** on this page or comment `/archbot recheck` on the pull request."

func (c Change) gist() string {
	quiet := len(c.Report.With(rules.New))+len(c.allowed) == 0
	switch {
	case quiet && c.noted(rules.NoService):
		return "nothing is guarded. Run `archbot init` to declare layers"
	case quiet && c.noted(rules.NoGoChange):
		return "no Go code changed"
	}
	return c.tally()
}

func (c Change) tally() string {
	if len(c.allowed) > 0 {
		return fmt.Sprintf("%s, %d allowed", report.Tally(c.Report), len(c.allowed))
	}
	return report.Tally(c.Report)
}

func (c Change) noted(kind rules.NoteKind) bool {
	return slices.ContainsFunc(c.Report.Notes, func(n rules.Note) bool { return n.Kind == kind })
}

// consequence says in one line what the new findings mean for the check.
func (c Change) consequence() string {
	if c.Fails() {
		return quote(report.ToPass(c.Report))
	}
	return fmt.Sprintf("This is advice, and does not fail the check (`fail_on: %s`).", c.Report.FailOn)
}

// sharing explains one check for several pull requests.
func sharing(changes []Change, reported Change) string {
	if len(changes) == 1 {
		return ""
	}
	verdicts := report.Bullets(changes, sectionBytes, func(c Change) string {
		verdict := "passes"
		if c.Fails() {
			verdict = "**fails**"
		}
		return fmt.Sprintf("#%d into %s %s: %s", c.PullRequest, code(c.BaseRef), verdict, c.gist())
	})
	return fmt.Sprintf("These open pull requests have the same head commit, and so share this check. "+
		"It fails if any of them does.\n\n%s\n\nThe report below is that of #%d.", verdicts, reported.PullRequest)
}

func annotations(findings []rules.Finding) []github.Annotation {
	levels := map[rules.Severity]string{rules.Critical: "failure", rules.Warning: "warning", rules.Info: "notice"}
	var annotations []github.Annotation
	for _, f := range findings[:min(len(findings), maxAnnotations)] {
		annotations = append(annotations, github.Annotation{
			Path:    f.Path,
			Line:    max(f.Line, 1),
			Level:   levels[f.Severity],
			Title:   clip(ruleOf(f).Heading(), 255),
			Message: strings.TrimSpace(clip(f.Message, maxQuoted) + "\n\n" + clip(f.Fix, maxQuoted)),
		})
	}
	return annotations
}
