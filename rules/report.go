package rules

import (
	"slices"
	"strings"
)

// Severity says how much a finding matters.
type Severity string

// The severities, and Never, which only [Report.FailOn] takes.
const (
	Critical Severity = "critical"
	Warning  Severity = "warning"
	Info     Severity = "info"
	Never    Severity = "never"
)

// Rank orders severities: Info is the lowest, and Never is above them all.
func (s Severity) Rank() int { return slices.Index([]Severity{Info, Warning, Critical, Never}, s) + 1 }

// Status says what a change did to a finding. An audit has only New and Ignored.
type Status string

// The statuses of a finding.
const (
	New      Status = "new"
	Existing Status = "existing"
	Fixed    Status = "fixed"
	Ignored  Status = "ignored"
)

// Report is the result of an audit or of a comparison. It survives a round
// trip through encoding/json, and its lists are never null.
type Report struct {
	// Version is that of the JSON format: 1.
	Version int `json:"version"`
	// Change is true for a comparison and false for an audit.
	Change bool `json:"change"`
	// Services lists every service of the tree, touched or not.
	Services []Service `json:"services"`
	Checked  Checked   `json:"checked"`
	// Findings are ordered by path, line, column and rule.
	Findings []Finding `json:"findings"`
	// Notes say what was skipped, and what else a reader should know.
	Notes []Note `json:"notes"`
	// Ignores lists the ignore comments that a change added.
	Ignores []IgnoreComment `json:"ignores_added"`
	// Graphs has a picture of each service to which a change added a forbidden edge.
	Graphs []Graph `json:"graphs"`
	// Unseen lists the files that a change takes out of the rules' sight; see [Report.OutOfSight].
	Unseen []UnseenFile `json:"unseen"`
	// RulesOff lists the ids of the rules that the configuration switches off. Their findings are not fixed either.
	RulesOff []string `json:"rules_off,omitempty"`
	// IgnoresOff is true where the configuration does not let comments silence findings.
	IgnoresOff bool `json:"ignores_off,omitempty"`
	// FailOn is the lowest severity at which a new finding fails the check.
	FailOn   Severity      `json:"fail_on"`
	Comments CommentPolicy `json:"comments"`
}

// With returns the findings that have the given status.
func (r *Report) With(status Status) []Finding {
	return r.where(func(f Finding) bool { return f.Status == status })
}

// Blocking returns the new findings at or above FailOn. The check passes when there are none.
func (r *Report) Blocking() []Finding { return r.where(r.Blocks) }

func (r *Report) where(test func(Finding) bool) (found []Finding) {
	for _, f := range r.Findings {
		if test(f) {
			found = append(found, f)
		}
	}
	return found
}

// Blocks reports whether a finding fails the check.
func (r *Report) Blocks(f Finding) bool {
	return f.Status == New && f.Severity.Rank() >= r.FailOn.Rank()
}

// Ignorable reports whether an ignore comment on its line would silence a finding.
func (r *Report) Ignorable(f Finding) bool { return !r.IgnoresOff && strings.HasSuffix(f.Path, ".go") }

// Service is a directory laid out by one of the known conventions.
type Service struct {
	Root       string `json:"root"`
	Convention string `json:"convention"`
}

// Checked counts what the rules ran on.
type Checked struct {
	Packages int `json:"packages"`
	Files    int `json:"files"`
	// InLayers counts those of the packages that are in a layer, a service's or a declared one.
	InLayers int `json:"packages_in_layers"`
	// UnderForbid counts those of the packages to which a forbid entry applies.
	UnderForbid int `json:"packages_under_forbid"`
}

// Finding is one violation of a rule. Its texts are plain, hold names taken
// from the checked code, and so are untrusted; `backticks` surround code.
type Finding struct {
	// ID is unique in its report, and stays the same when lines shift or the file is renamed.
	ID       string   `json:"id"`
	Rule     string   `json:"rule"`
	Severity Severity `json:"severity"`
	Status   Status   `json:"status"`
	// Kind is opaque, and equal for findings that one decision settles: they break the same
	// clause of a rule in the same layer, and reach the same layer or library.
	Kind string `json:"kind"`
	// Downgrade is set where a change makes a critical finding a warning. It says why, and
	// which line of configuration undoes that.
	Downgrade string `json:"downgrade,omitempty"`
	// Precedents counts, for such a finding, the critical ones of its kind at the merge base.
	Precedents int `json:"precedents,omitempty"`
	// Path, Line and Column are a place at the head; for a fixed finding, at the base.
	// Lines and columns count from 1, columns in bytes.
	Path    string `json:"path"`
	Line    int    `json:"line"`
	Column  int    `json:"column"`
	Message string `json:"message"`
	// Fix says what to do. For a finding that is not new, it may be only the rule's general advice.
	Fix     string  `json:"fix"`
	Related []Place `json:"related"`
	// Source is the text of the line.
	Source string `json:"source"`
	// Service is the root of the service that the finding is in, if any.
	Service string `json:"service,omitempty"`
	// Edit is set where the fix is certain and local.
	Edit *Edit `json:"edit,omitempty"`
	// Reason is what the ignore comment of an ignored finding says.
	Reason string `json:"reason,omitempty"`
	// Fingerprint is what [Match] needs to know this finding in a later
	// report: at most 80 characters out of 0-9, a-z and the full stop.
	Fingerprint string `json:"fingerprint"`
}

// Place is a location that helps to understand a finding.
type Place struct {
	Path    string `json:"path"`
	Line    int    `json:"line"`
	Column  int    `json:"column"`
	Message string `json:"message"`
}

// Edit replaces the whole lines StartLine to EndLine of the finding's file.
// The range need not hold the finding's own line.
type Edit struct {
	StartLine int `json:"start_line"`
	EndLine   int `json:"end_line"`
	// Lines are the new lines, without line endings.
	Lines []string `json:"lines"`
}

// UnseenFile is a changed file that is not checked in full.
type UnseenFile struct {
	Path string `json:"path"`
	// Broken is true if it does not parse, is too large, or is a go.mod that has left its packages
	// without a module. Otherwise it is generated, a test double, excluded or never built.
	Broken bool `json:"broken"`
	// Fingerprints are those of findings that it is known to hide.
	Fingerprints []string `json:"fingerprints"`
}

// NoteKind tells notes apart, for readers that word them in their own way.
type NoteKind string

// The kinds of note.
const (
	// NoGoChange: the change touches nothing that a rule reads.
	NoGoChange NoteKind = "no_go_change"
	// NoService: nothing is guarded. No service was recognised, and no declared layer can report anything.
	NoService NoteKind = "no_service"
	// Skipped: something was left unread, or dependencies could not be loaded.
	Skipped NoteKind = "skipped"
	// Configuration: a pattern matches nothing, or the change edits the configuration.
	Configuration NoteKind = "configuration"
)

// Note is a remark on the run as a whole, in full sentences. Its text is untrusted, like a finding's.
type Note struct {
	Kind    NoteKind `json:"kind"`
	Message string   `json:"message"`
}

// IgnoreComment is an //archbot:ignore or //archbot:file-ignore comment.
type IgnoreComment struct {
	Path   string   `json:"path"`
	Line   int      `json:"line"`
	Rules  []string `json:"rules"`
	Reason string   `json:"reason"`
}

// CommentPolicy is the configuration's limit on inline comments.
type CommentPolicy struct {
	// Max is how many may be open at a time.
	Max         int      `json:"max"`
	MinSeverity Severity `json:"min_severity"`
}

// Graph shows the imports between the layers of one service, or between declared layers: then
// Service.Convention is "declared".
type Graph struct {
	Service Service `json:"service"`
	// Layers are those that hold code: outermost first, or as they are declared.
	Layers []string `json:"layers"`
	Edges  []Edge   `json:"edges"`
}

// Edge stands for all imports from one layer into another.
type Edge struct {
	From string `json:"from"`
	// To is one of the graph's layers or, on a forbidden edge, something outside
	// the service: another service's layer or a library.
	To      string `json:"to"`
	Imports int    `json:"imports"`
	// Forbidden is true when a rule reports at least one of the imports.
	Forbidden bool `json:"forbidden"`
}
