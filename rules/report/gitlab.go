package report

import (
	"io"
	"strings"

	"github.com/archbot/archbot/rules"
)

// GitLab writes a Code Quality report. GitLab knows a finding from one pipeline
// to the next by its fingerprint, which is the finding's id.
func GitLab(w io.Writer, r *rules.Report) error {
	issues := []gitLabIssue{}
	for _, f := range r.With(rules.New) {
		issues = append(issues, gitLabIssue{
			Description: strings.ReplaceAll(messageAndFix(f, printable), "\n", " "),
			CheckName:   f.Rule,
			Fingerprint: f.ID,
			Severity:    levelOf(f.Severity).gitLab,
			Location:    gitLabLocation{f.Path, gitLabLines{max(f.Line, 1)}},
		})
	}
	return writeJSON(w, issues)
}

type (
	gitLabIssue struct {
		Description string         `json:"description"`
		CheckName   string         `json:"check_name"`
		Fingerprint string         `json:"fingerprint"`
		Severity    string         `json:"severity"`
		Location    gitLabLocation `json:"location"`
	}
	gitLabLocation struct {
		Path  string      `json:"path"`
		Lines gitLabLines `json:"lines"`
	}
	gitLabLines struct {
		Begin int `json:"begin"`
	}
)
