// Package judge runs the rules on one tree and applies the configuration and ignore comments.
package judge

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"runtime"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/ignore"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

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
	c := j.newCollector(scope.Rule)
	if j.Base != nil {
		if err := c.onChange(); err != nil {
			return nil, err
		}
	}
	for _, service := range scope.Services {
		if err := c.onService(service); err != nil {
			return nil, err
		}
	}
	for _, last := range []bool{false, true} {
		for _, pkg := range scope.Packages {
			if err := cmp.Or(ctx.Err(), c.onPackage(pkg, last)); err != nil {
				return nil, err
			}
			if j.Done != nil && !last {
				j.Done()
			}
		}
	}
	return onePerPlace(c.results), nil
}

// Affected returns the packages that rules want judged again when pkg changes.
func (j *Judge) Affected(pkg *source.Package) (affected []*source.Package, err error) {
	err = j.newCollector(nil).eachRule(pkg.Dir, pkg, nil, func(r *rule.Rule, p *rule.Pass) {
		if r.Affects != nil {
			affected = append(affected, r.Affects(p)...)
		}
	})
	return affected, err
}

// Ignores returns the ignore comments of a file; none where the configuration turns them off.
func (j *Judge) Ignores(f *source.File) []*ignore.Comment {
	comments, known := j.comments[f]
	if known || !j.Repo.Config.InlineIgnores {
		return comments
	}
	if j.comments == nil {
		j.ruleIDs, j.comments = rule.IDs(j.Rules), make(map[*source.File][]*ignore.Comment)
	}
	comments = ignore.Parse(f.Bytes(), j.ruleIDs)
	for _, c := range comments {
		c.Used = slices.ContainsFunc(j.Rules, func(r *rule.Rule) bool {
			return (r.KeepsUnusedIgnores || j.Repo.Config.IsOff(r.ID)) && slices.Contains(c.Rules, r.ID)
		})
	}
	j.comments[f] = comments
	return comments
}

// collector gathers what the rules report.
type collector struct {
	*Judge
	// active are the rules that take part.
	active  []*rule.Rule
	results []*Result
}

// newCollector is for the rules that are switched on, or unless it is nil, for only one of them.
func (j *Judge) newCollector(only *rule.Rule) *collector {
	isLeftOut := func(r *rule.Rule) bool { return (only != nil && r != only) || j.Repo.Config.IsOff(r.ID) }
	return &collector{Judge: j, active: slices.DeleteFunc(slices.Clone(j.Rules), isLeftOut)}
}

func (c *collector) onChange() error {
	return c.eachRule("the change", nil, nil, func(r *rule.Rule, p *rule.Pass) {
		if r.Change != nil {
			r.Change(p)
		}
	})
}

func (c *collector) onService(service *layout.Service) error {
	return c.eachRule(service.Root, nil, service, func(r *rule.Rule, p *rule.Pass) {
		if r.Service != nil {
			r.Service(p, service)
		}
	})
}

// onPackage runs either the rules that come last or all others.
func (c *collector) onPackage(pkg *source.Package, last bool) error {
	hasFiles := len(pkg.Files()) > 0
	return c.eachRule(pkg.Dir, pkg, nil, func(r *rule.Rule, p *rule.Pass) {
		hasWork := hasFiles || r.ReadsTests
		if r.Package != nil && r.Last == last && hasWork {
			r.Package(p)
		}
	})
}

// turn calls one of a rule's functions, if it has that one.
type turn func(*rule.Rule, *rule.Pass)

// eachRule gives each rule its turn. where names the place, should one panic.
func (c *collector) eachRule(where string, pkg *source.Package, service *layout.Service, take turn) (err error) {
	var current *rule.Rule
	defer func() {
		if value := recover(); value != nil {
			err = newPanicError(current, where, value)
		}
	}()
	pass := &rule.Pass{
		Repo: c.Repo, Pkg: pkg, Place: c.Repo.PlaceOf(pkg), Ignores: c.Ignores,
		Base: c.Base, ConfigFault: c.ConfigFault,
		Report: func(f rule.Finding) {
			if result := c.settle(current, service, f); result != nil {
				c.results = append(c.results, result)
			}
		},
	}
	for _, current = range c.active {
		take(current, pass)
	}
	return nil
}

// PanicError says that a rule broke. The run then has no verdict.
type PanicError struct {
	Rule, Where string
	Value       string
}

// newPanicError is for the deferred function that has recovered the value.
func newPanicError(r *rule.Rule, where string, value any) *PanicError {
	return &PanicError{Rule: r.ID, Where: where, Value: fmt.Sprintf("%v at %s", value, panicSite())}
}

func (e *PanicError) Error() string {
	return fmt.Sprintf("rule %s panicked on %s: %s; this is a bug in archbot, "+
		"and `rules: {%[1]s: off}` in the configuration works around it", e.Rule, e.Where, e.Value)
}

// panicSite names the first frame of our own code below a panic, for the bug report.
func panicSite() string {
	const skip = 4 // Callers, panicSite, newPanicError and the deferred function
	callers := make([]uintptr, 64)
	frames := runtime.CallersFrames(callers[:runtime.Callers(skip, callers)])
	for {
		if frame, more := frames.Next(); !more || strings.Contains(frame.Function, "/archbot/") {
			return fmt.Sprintf("%s:%d", path.Base(frame.File), frame.Line)
		}
	}
}
