// Package judge runs the rules on one tree and applies the configuration and ignore comments.
package judge

import (
	"cmp"
	"context"
	"go/token"
	"slices"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/ignore"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// Result is a finding with its place and severity settled.
type Result struct {
	rule.Finding
	Rule     *rule.Rule
	Severity rule.Severity
	Position token.Position
	// File is nil for a finding outside Go code.
	File *source.File
	// Place is where the file stands; for a finding that belongs to a service, only that service.
	Place     layout.Place
	OfService bool
	// IgnoredBy is the comment that silences it, if any.
	IgnoredBy *ignore.Comment
}

// WorkOutFix completes a finding whose rule has put off its advice.
func (r *Result) WorkOutFix() (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = newPanicError(r.Rule, r.Position.Filename, value)
		}
	}()
	if r.Advise != nil {
		r.Fix = r.Advise()
	}
	return nil
}

// Scope is what the rules run on.
type Scope struct {
	Packages []*source.Package
	Services []*layout.Service
	// Rule, unless nil, is the only one to run.
	Rule *rule.Rule
}

// In returns the same packages and services of another tree, as far as it has them.
func (s Scope) In(repo *facts.Repo) (same Scope) {
	for _, pkg := range s.Packages {
		if other := repo.Package(pkg.Dir); other != nil {
			same.Packages = append(same.Packages, other)
		}
	}
	for _, service := range s.Services {
		if other := repo.Layout.Service(service.Root); other != nil {
			same.Services = append(same.Services, other)
		}
	}
	return same
}

// Judge runs rules on one tree.
type Judge struct {
	Repo  *facts.Repo
	Rules []*rule.Rule
	// Base and ConfigFault are set for the head of a change.
	Base        *facts.Repo
	ConfigFault *config.Error
	// Done is called after each package, and may be nil.
	Done func()

	ruleIDs  []string
	comments map[*source.File][]*ignore.Comment
}

// Aside returns a judge of the same tree for a further question, whose runs leave no mark on this one's.
func (j *Judge) Aside() *Judge { return &Judge{Repo: j.Repo, Rules: j.Rules} }

// Run returns the findings in scope, ordered by place and rule.
func (j *Judge) Run(ctx context.Context, scope Scope) ([]*Result, error) {
	source.ReadAhead(scope.Packages)
	defer source.ParseAhead(slices.DeleteFunc(slices.Clone(scope.Packages), func(pkg *source.Package) bool {
		return j.Repo.Layout.PlaceByPath(pkg.Dir).Service == nil
	}))()
	found := collector{judge: j, only: scope.Rule, byPlace: make(map[place]*Result)}
	if j.Base != nil {
		if err := found.runOnChange(); err != nil {
			return nil, err
		}
	}
	for _, service := range scope.Services {
		if err := found.runOnService(service); err != nil {
			return nil, err
		}
	}
	for _, last := range []bool{false, true} {
		for _, pkg := range scope.Packages {
			if err := cmp.Or(ctx.Err(), found.runOnPackage(pkg, last)); err != nil {
				return nil, err
			}
			if j.Done != nil && !last {
				j.Done()
			}
		}
	}
	return found.sorted(), nil
}

// Affected returns the packages that rules want judged again when pkg changes.
func (j *Judge) Affected(pkg *source.Package) (affected []*source.Package, err error) {
	found := collector{judge: j}
	err = found.run(pkg.Dir, pkg, nil, func(r *rule.Rule, p *rule.Pass) {
		if r.Affects != nil {
			affected = append(affected, r.Affects(p)...)
		}
	})
	return affected, err
}

// Ignores returns the ignore comments of a file; none where the configuration turns them off.
func (j *Judge) Ignores(f *source.File) []*ignore.Comment {
	comments, known := j.comments[f]
	if !known && j.Repo.Config.InlineIgnores {
		if j.comments == nil {
			j.ruleIDs, j.comments = rule.IDs(j.Rules), make(map[*source.File][]*ignore.Comment)
		}
		comments = ignore.Parse(f.Bytes(), j.ruleIDs)
		for _, c := range comments {
			c.Used = slices.ContainsFunc(j.Rules, func(r *rule.Rule) bool {
				return (r.KeepsUnusedIgnores || j.IsOff(r)) && slices.Contains(c.Rules, r.ID)
			})
		}
		j.comments[f] = comments
	}
	return comments
}

// IsOff reports whether the configuration switches a rule off.
func (j *Judge) IsOff(r *rule.Rule) bool { return j.Repo.Config.Rules[r.ID] == "off" }
