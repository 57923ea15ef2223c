package judge

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/archbot/archbot/rules/internal/ignore"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// collector gathers what the rules report.
type collector struct {
	judge   *Judge
	byPlace map[place]*Result
}

type place struct {
	rule, path   string
	line, column int
	// clause keeps apart the findings of a service, which share a file only by chance.
	clause string
}

// run gives each rule that is switched on its turn.
func (c *collector) run(where string, pkg *source.Package, service *layout.Service, turn func(*rule.Rule, *rule.Pass)) (err error) {
	j := c.judge
	var current *rule.Rule
	defer func() {
		if value := recover(); value != nil {
			err = &PanicError{Rule: current.ID, Where: where, Value: fmt.Sprintf("%v at %s", value, panicSite())}
		}
	}()
	pass := &rule.Pass{
		Repo: j.Repo, Pkg: pkg, Place: j.Repo.PlaceOf(pkg), Base: j.Base, ConfigFault: j.ConfigFault, Ignores: j.Ignores,
		Report: func(f rule.Finding) { c.add(current, service, f) },
	}
	for _, current = range j.Rules {
		if !j.isOff(current) {
			turn(current, pass)
		}
	}
	return nil
}

func (c *collector) add(r *rule.Rule, service *layout.Service, f rule.Finding) {
	repo := c.judge.Repo
	if f.Import != nil {
		f.At, f.Subject = cmp.Or(f.At, f.Import.Pos), cmp.Or(f.Subject, f.Import.Symbol())
	}
	f.Lowered = f.Lowered && !repo.Strict
	result := &Result{Finding: f, Rule: r, Severity: cmp.Or(rule.Severity(repo.Config.Rules[r.ID]), r.Severity)}
	if f.Lowered {
		result.Severity = result.Severity.Lowered()
	}
	if f.Outside != nil {
		result.Position = *f.Outside
	} else {
		if result.File = repo.FileAt(f.At); result.File == nil || !result.File.Reportable() {
			return
		}
		result.Position, result.Place = repo.Position(f.At), repo.PlaceOf(result.File.Package)
		result.IgnoredBy = c.silencer(r, f)
	}
	at := place{rule: r.ID, path: result.Position.Filename, line: result.Position.Line, column: result.Position.Column}
	if service != nil {
		result.Place, result.OfService, at.clause = layout.Place{Service: service}, true, f.Kind
	}
	if earlier := c.byPlace[at]; earlier == nil || earlier.Lowered && !f.Lowered {
		c.byPlace[at] = result
	}
}

// silencer returns the first comment that covers a finding, having marked all that do as used.
func (c *collector) silencer(r *rule.Rule, f rule.Finding) *ignore.Comment {
	repo := c.judge.Repo
	var first *ignore.Comment
	for _, pos := range slices.Insert(slices.Clone(f.AlsoAt), 0, f.At) {
		for _, comment := range c.judge.Ignores(repo.FileAt(pos)) {
			if comment.Silence(r.ID, repo.Position(pos).Line) && first == nil {
				first = comment
			}
		}
	}
	return first
}

func (c *collector) sorted() []*Result {
	places := slices.SortedFunc(maps.Keys(c.byPlace), func(a, b place) int {
		return cmp.Or(cmp.Compare(a.path, b.path), a.line-b.line, a.column-b.column, cmp.Compare(a.rule, b.rule), cmp.Compare(a.clause, b.clause))
	})
	results := make([]*Result, len(places))
	for i, at := range places {
		results[i] = c.byPlace[at]
	}
	return results
}
