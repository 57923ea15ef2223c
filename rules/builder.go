package rules

import (
	"cmp"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/identity"
	"github.com/archbot/archbot/rules/internal/ignore"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/source"
)

// report is that of an audit.
func (r *run) report() *Report {
	b := r.newReport()
	for _, result := range r.results {
		b.add(b.finding(r, result, New))
	}
	return b.finish()
}

func (c *comparison) report() *Report {
	b := c.head.newReport()
	b.report.Change = true
	b.report.Graphs = append(b.report.Graphs, c.graphs...)
	b.report.Ignores = append(b.report.Ignores, c.addedIgnores()...)
	b.report.Unseen = append(b.report.Unseen, c.unseen...)
	// Old findings are named first, so that a further copy does not take an old one's id.
	old, added := c.splitHead(c.isPaired)
	for _, result := range slices.Concat(old, added) {
		f := b.finding(c.head, result, c.status(result))
		if precedents, downgraded := c.downgraded[result]; downgraded {
			f.downgrade(precedents, b.report.FailOn, c.head.Repo.Config.Name)
		}
		b.add(f)
	}
	for _, result := range c.fixed {
		b.add(b.finding(c.base, result, Fixed))
	}
	return b.finish()
}

// addedIgnores lists the valid ignore comments of the changed files that these did not have before, in whichever file.
func (c *comparison) addedIgnores() []IgnoreComment {
	var old []*ignore.Comment
	for _, name := range c.changed {
		if f := c.base.Repo.File(name); f != nil {
			old = append(old, c.base.Ignores(f)...)
		}
	}
	var added []IgnoreComment
	for _, name := range c.changed {
		f := c.head.Repo.File(name)
		if f == nil || !c.head.reportsIn(f) {
			continue
		}
		for _, comment := range c.head.Ignores(f) {
			if i := slices.IndexFunc(old, comment.SaysTheSame); i >= 0 {
				old = slices.Delete(old, i, i+1)
			} else if comment.Valid() {
				added = append(added, IgnoreComment{name, comment.Line, comment.Rules, comment.Reason})
			}
		}
	}
	return added
}

// reportsIn reports whether a file is production code that is checked, or else has a finding, as a test may.
func (r *run) reportsIn(f *source.File) bool {
	isInFile := func(result *judge.Result) bool { return result.File == f }
	return (!f.IsTest() && f.Reportable()) || slices.ContainsFunc(r.results, isInFile)
}

// builder turns the results of a run into a Report.
type builder struct {
	run    *run
	report *Report
	namer  identity.Namer
}

func (r *run) newReport() *builder {
	r.noteGaps()
	cfg := r.Repo.Config
	report := &Report{
		Version: 1, Services: []Service{}, Findings: []Finding{}, Ignores: []IgnoreComment{}, Graphs: []Graph{},
		Unseen: []UnseenFile{}, IgnoresOff: !cfg.InlineIgnores,
		Notes:    append([]Note{}, r.notes...),
		FailOn:   cmp.Or(r.opts.FailOn, Severity(cfg.FailOn)),
		Comments: CommentPolicy{Max: cfg.Comments.Max, MinSeverity: Severity(cfg.Comments.MinSeverity)},
	}
	for _, each := range r.Rules {
		if cfg.IsOff(each.ID) {
			report.RulesOff = append(report.RulesOff, each.ID)
		}
	}
	for _, s := range r.Repo.Layout.Services() {
		report.Services = append(report.Services, Service{s.Root, string(s.Convention)})
	}
	for _, pkg := range r.scope.Packages {
		if files := len(pkg.Reportable()); files > 0 && r.covers(pkg.Dir) {
			report.Checked.Packages++
			report.Checked.Files += files
			if r.inLayer(pkg) {
				report.Checked.InLayers++
			}
			if r.Repo.Declared().UnderForbid(pkg.Dir) {
				report.Checked.UnderForbid++
			}
		}
	}
	return &builder{run: r, report: report, namer: identity.Namer{}}
}

// maxSource keeps a minified or generated-looking line from swelling a report.
const maxSource = 500

// finding describes a result of one of the runs. The order of the calls decides the ids of equal findings.
func (b *builder) finding(from *run, result *judge.Result, status Status) Finding {
	at := result.Position
	f := Finding{
		Rule: result.Rule.ID, Kind: identity.Kind(from.Repo, result),
		Severity: Severity(result.Severity), Status: status,
		Path: at.Filename, Line: at.Line, Column: at.Column,
		Message: result.Message, Fix: cmp.Or(result.Fix, withBackticks(result.Rule.Fix)), Related: []Place{},
	}
	f.ID, f.Fingerprint = b.namer.Name(result)
	if result.IgnoredBy != nil {
		f.Status, f.Reason = Ignored, result.IgnoredBy.Reason
	}
	if result.Place.Service != nil {
		f.Service = result.Place.Service.Root
	}
	line := result.SourceLine()
	f.Source = strings.ToValidUTF8(line[:min(len(line), maxSource)], "\ufffd")
	if edit := result.Edit; edit != nil && status != Fixed {
		f.Edit = &Edit{StartLine: edit.StartLine, EndLine: edit.EndLine, Lines: append([]string{}, edit.Lines...)}
	}
	for _, related := range result.Related {
		if b.run.Repo.FileAt(related.At) != nil {
			at := from.Repo.Position(related.At)
			f.Related = append(f.Related, Place{at.Filename, at.Line, at.Column, related.Message})
		}
	}
	return f
}

// add puts a finding in the report, if the run was asked about its place.
func (b *builder) add(f Finding) {
	inConfig := IsConfig(f.Path) && source.Under(f.Path, b.run.opts.Within)
	if inConfig || b.run.covers(source.Parent(f.Path)) {
		b.report.Findings = append(b.report.Findings, f)
	}
}

func (b *builder) finish() *Report {
	slices.SortStableFunc(b.report.Findings, func(x, y Finding) int {
		return cmp.Or(cmp.Compare(x.Path, y.Path), x.Line-y.Line, x.Column-y.Column, cmp.Compare(x.Rule, y.Rule))
	})
	return b.report
}
