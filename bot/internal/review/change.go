// Package review decides what is said about a change: the comments, the edits
// to earlier ones, the check run's text and the answers to commands. It makes
// no request, and knows no rule by name.
package review

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/archbot/archbot/bot/internal/checkout"
	"github.com/archbot/archbot/rules"
)

// Change is a pull request or a merge group that has been judged.
type Change struct {
	// RepositoryURL is the repository's address in a browser.
	RepositoryURL string
	// PullRequest and BaseRef are empty for a merge group.
	PullRequest     int
	BaseRef         string
	MergeBase, Head string
	Report          *rules.Report
	// Diff is needed only to place comments.
	Diff  checkout.Diff
	Hears Hearing
	Seal  Seal

	// allowed has the findings that [Change.Allowing] took out of the report.
	allowed []allowedFinding
}

// Hearing says where the App hears commands, which depends on the events that it is subscribed to.
type Hearing struct{ Conversation, Threads bool }

// Fails reports whether the change has a finding that blocks it.
func (c Change) Fails() bool { return len(c.Report.Blocking()) > 0 }

func (c Change) takesAllow() bool { return c.Hears.Threads && !c.Report.IgnoresOff }

// newFindings returns what the change brought in, most severe first.
func (c Change) newFindings() []rules.Finding {
	findings := c.Report.With(rules.New)
	slices.SortStableFunc(findings, func(a, b rules.Finding) int { return b.Severity.Rank() - a.Severity.Rank() })
	return findings
}

// link names a line of a file, and leads to it at the given commit.
func (c Change) link(commit, path string, line int) string {
	escaped := strings.NewReplacer("+", "%20", "%2F", "/").Replace(url.QueryEscape(path))
	label := code(fmt.Sprintf("%s:%d", path, line))
	return fmt.Sprintf("[%s](%s/blob/%s/%s#L%d)", label, c.RepositoryURL, commit, escaped, line)
}

func (c Change) linkTo(f rules.Finding) string { return c.link(c.Head, f.Path, f.Line) }
