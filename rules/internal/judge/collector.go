package judge

import (
	"cmp"
	"maps"
	"slices"

	"github.com/archbot/archbot/rules/internal/ignore"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// collector gathers what the rules report.
type collector struct {
	judge *Judge
	// only, unless nil, is the one rule to run.
	only    *rule.Rule
	byPlace map[place]*Result
}

type place struct {
	rule, path   string
	line, column int
	// clause keeps apart the findings of a service, which share a file only by chance.
	clause string
}

func (c *collector) runOnChange() error {
	return c.run("the change", nil, nil, func(r *rule.Rule, p *rule.Pass) {
		if r.Change != nil {
			r.Change(p)
		}
	})
}

func (c *collector) runOnService(service *layout.Service) error {
	return c.run(service.Root, nil, service, func(r *rule.Rule, p *rule.Pass) {
		if r.Service != nil {
			r.Service(p, service)
		}
	})
}

// runOnPackage runs either the rules that come last or all others.
func (c *collector) runOnPackage(pkg *source.Package, last bool) error {
	return c.run(pkg.Dir, pkg, nil, func(r *rule.Rule, p *rule.Pass) {
		hasFiles := len(pkg.Files()) > 0 || r.ReadsTests
		if r.Package != nil && r.Last == last && hasFiles {
			r.Package(p)
		}
	})
}

// turn calls one of a rule's functions, if it has that one.
type turn func(*rule.Rule, *rule.Pass)

// run gives each rule that is switched on its turn.
func (c *collector) run(where string, pkg *source.Package, service *layout.Service, take turn) (err error) {
	j := c.judge
	var current *rule.Rule
	defer func() {
		if value := recover(); value != nil {
			err = newPanicError(current, where, value)
		}
	}()
	pass := &rule.Pass{
		Repo: j.Repo, Pkg: pkg, Place: j.Repo.PlaceOf(pkg), Ignores: j.Ignores,
		Base: j.Base, ConfigFault: j.ConfigFault,
		Report: func(f rule.Finding) { c.add(current, service, f) },
	}
	for _, current = range j.Rules {
		if !j.IsOff(current) && (c.only == nil || c.only == current) {
			take(current, pass)
		}
	}
	return nil
}

func (c *collector) add(r *rule.Rule, service *layout.Service, f rule.Finding) {
	repo := c.judge.Repo
	if f.Import != nil {
		f.At, f.Subject = cmp.Or(f.At, f.Import.Pos), cmp.Or(f.Subject, f.Import.Symbol())
	}
	restsOnGuess := r.Convention != "" && repo.Layout.RestsOnGuess(repo.FileAt(f.At), f.Import)
	f.Lowered = (f.Lowered || restsOnGuess) && !repo.Strict
	configured := rule.Severity(repo.Config.Rules[r.ID])
	result := &Result{Finding: f, Rule: r, Severity: cmp.Or(f.Severity, configured, r.Severity)}
	if f.Lowered {
		result.Severity = result.Severity.Lowered()
	}
	if f.Outside != nil {
		result.Position = *f.Outside
	} else {
		result.File = repo.FileAt(f.At)
		if !c.mayReportIn(result.File, f) {
			return
		}
		result.Position, result.Place = repo.Position(f.At), repo.PlaceOf(result.File.Package)
		result.IgnoredBy = c.silencer(r, f)
		// Between two declared layers, the declaration overrules a convention.
		atImport := f.Import != nil && f.At == f.Import.Pos
		if r.Convention != "" && atImport && repo.Declared().Decides(f.Import) {
			return
		}
		if f.Absence && nearSyntaxError(repo, result.File.Package) {
			return
		}
	}
	at := place{rule: r.ID, path: result.Position.Filename, line: result.Position.Line, column: result.Position.Column}
	if service != nil {
		result.Place, result.OfService, at.clause = layout.Place{Service: service}, true, f.Kind
	}
	if earlier := c.byPlace[at]; earlier == nil || (earlier.Lowered && !f.Lowered) {
		c.byPlace[at] = result
	}
}

func (c *collector) mayReportIn(file *source.File, f rule.Finding) bool {
	if file == nil {
		return false
	}
	return file.Reportable() || (f.InAnyFile && !c.judge.Repo.Excluded(file.Path))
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
		return cmp.Or(cmp.Compare(a.path, b.path), a.line-b.line, a.column-b.column,
			cmp.Compare(a.rule, b.rule), cmp.Compare(a.clause, b.clause))
	})
	results := make([]*Result, len(places))
	for i, at := range places {
		results[i] = c.byPlace[at]
	}
	return results
}
