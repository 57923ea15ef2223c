// Package rule defines what a rule is and what it works with.
package rule

import (
	"go/token"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/ignore"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// Severity is named as in the configuration.
type Severity string

// The severities.
const (
	Critical Severity = "critical"
	Warning  Severity = "warning"
	Info     Severity = "info"
)

// Lowered returns the severity one level down; Info stays.
func (s Severity) Lowered() Severity {
	if s == Critical {
		return Warning
	}
	return Info
}

// Above reports whether s is the more severe of the two.
func (s Severity) Above(other Severity) bool { return s != other && (s == Critical || other == Info) }

// Rule is a rule's logic and all that is said about it. Texts are Markdown, and ´ stands for a backtick.
type Rule struct {
	ID         string
	Title      string
	Severity   Severity
	Convention layout.Convention
	// Why says in a sentence or two why the rule matters.
	Why string
	// Fix says how a violation is mended in general.
	Fix string
	// Details says what is reported, what is left alone and what strict mode adds.
	Details string
	// Wrong and Right are txtar archives of a short file or two. A test lays each over the
	// convention's sample, and expects the rule to report the first and not the second.
	Wrong, Right string

	// Package is called for each package in scope, and reports within that package only.
	Package func(*Pass)
	// KeepsUnusedIgnores keeps META-02 from calling an ignore comment for the rule unused. A rule that
	// mostly fires on a change needs it.
	KeepsUnusedIgnores bool
	// Last has Package called only once all other rules are done with all packages.
	Last bool
	// ReadsTests has Package called for packages of nothing but tests too.
	ReadsTests bool
	// Service is called for each service in scope. Its findings belong to the service,
	// whichever file they point at.
	Service func(*Pass, *layout.Service)
	// Change is called once for a change.
	Change func(*Pass)
	// Affects is called for each package that a change touches, on each side that has it. It names
	// further packages whose verdict under this rule may differ, beyond what package change finds
	// by itself: the users of changed names, and the packages that wire a service together.
	Affects func(*Pass) []*source.Package
}

// Pass is what a rule sees.
type Pass struct {
	*facts.Repo
	// Pkg and Place are set for Rule.Package and Rule.Affects.
	Pkg   *source.Package
	Place layout.Place
	// Base is the merge base while the head of a change is judged, and else nil.
	Base *facts.Repo
	// ConfigFault is set, for Rule.Change, when the change leaves the configuration invalid.
	ConfigFault *config.Error
	// Ignores returns a file's ignore comments, marked as used by the rules that ran before.
	Ignores func(*source.File) []*ignore.Comment
	// Report records a finding. Of several at one position, a rule keeps the first of the most severe.
	Report func(Finding)
}

// Baseline is the tree by which to judge whether the repository has a habit. In a change that is
// the base, so that adding a helper does not blame old code.
func (p *Pass) Baseline() *facts.Repo {
	if p.Base != nil {
		return p.Base
	}
	return p.Repo
}

// Finding is a violation as a rule reports it.
type Finding struct {
	// At is where it points.
	At token.Pos
	// Import is the import that should not be there, if there is one. It is the default for At and Subject.
	Import *source.Import
	// Outside stands in for At in a file that is not Go.
	Outside *token.Position
	// AlsoAt lists further places where an ignore comment silences it.
	AlsoAt []token.Pos

	// Message names the user's identifiers and the consequence; Fix says what to do, in their
	// paths. Both are full sentences of plain text, with `backticks` around code.
	Message, Fix string
	// Advise stands in for Fix where that needs types. It is called only for a new finding, since nobody acts
	// on the others: they get the rule's own Fix.
	Advise func() string
	// Lowered puts it one level below the rule's severity, except under strict.
	Lowered bool
	// Severity is what the configuration gives the layer or the entry that is broken. It wins over the rule's.
	Severity Severity
	// Absence says that something is missing or unused. It is dropped where a syntax error may hide that thing.
	Absence bool
	// InAnyFile keeps it in a test double or a generated file, which the configuration has asked to check.
	InAnyFile bool
	// OfPackage says that it belongs to the directory, whichever file it points at.
	OfPackage bool
	Related   []Related
	Edit      *Edit

	// Kind, Subject and Faults tell whether a finding at the head is one from the base.

	// Kind names the kind of violation within the rule, with any value that sets it apart, such
	// as a topic. It holds no name of the user's code, since a rename must not make it new.
	Kind string
	// Subject is what the finding is about: the imported package, the callee, or the declaration
	// that it points at. Renames of the repository's own symbols are followed.
	Subject source.Symbol
	// Faults lists the parts of a finding that names several. It is new once it gains one.
	Faults []string
}

// Related is a place that helps to understand a finding.
type Related struct {
	At      token.Pos
	Message string
}

// IDs lists the ids of rules.
func IDs(rules []*Rule) []string {
	ids := make([]string, len(rules))
	for i, r := range rules {
		ids[i] = r.ID
	}
	return ids
}
