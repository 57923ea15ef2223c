package judge

import (
	"cmp"
	"go/token"
	"slices"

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

// settle applies the configuration and the ignore comments to a finding. It returns nil for one that is dropped.
// service is set for a finding that belongs to one.
func (j *Judge) settle(r *rule.Rule, service *layout.Service, f rule.Finding) *Result {
	repo := j.Repo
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
	} else if !j.placeInCode(result) {
		return nil
	}
	if service != nil {
		result.Place, result.OfService = layout.Place{Service: service}, true
	}
	return result
}

// placeInCode finds the file of a result and the comment that silences it, and reports whether the result stands.
func (j *Judge) placeInCode(r *Result) (stands bool) {
	repo, file := j.Repo, j.Repo.FileAt(r.At)
	if file == nil {
		return false
	}
	if !file.Reportable() && (!r.InAnyFile || repo.Excluded(file.Path)) {
		return false
	}
	r.File, r.Position, r.Place = file, repo.Position(r.At), repo.PlaceOf(file.Package)
	r.IgnoredBy = j.silencer(r)
	// Between two declared layers, the declaration overrules a convention.
	if r.Rule.Convention != "" && r.AtImport() && repo.Declared().Decides(r.Import) {
		return false
	}
	return !r.Absence || !nearSyntaxError(repo, file.Package)
}

// SourceLine returns the text of the line that a finding points at, or "" outside Go code.
func (r *Result) SourceLine() string {
	if r.File == nil {
		return ""
	}
	return r.File.Lines()[r.Position.Line-1]
}

// AtImport reports whether a finding points at the import that it is about.
func (r *Result) AtImport() bool { return r.Import != nil && r.At == r.Import.Pos }

// silencer returns the first comment that covers a finding, having marked all that do as used.
func (j *Judge) silencer(r *Result) (first *ignore.Comment) {
	for _, pos := range append([]token.Pos{r.At}, r.AlsoAt...) {
		for _, comment := range j.Ignores(j.Repo.FileAt(pos)) {
			if comment.Silence(r.Rule.ID, j.Repo.Position(pos).Line) && first == nil {
				first = comment
			}
		}
	}
	return first
}

// onePerPlace orders results. Of a rule's several at one place it keeps the first, and a lowered one only for want
// of another.
func onePerPlace(results []*Result) []*Result {
	slices.SortStableFunc(results, byPlace)
	var kept []*Result
	for _, r := range results {
		switch last := len(kept) - 1; {
		case last < 0 || byPlace(kept[last], r) != 0:
			kept = append(kept, r)
		case kept[last].Lowered && !r.Lowered:
			kept[last] = r
		}
	}
	return kept
}

func byPlace(a, b *Result) int {
	// The findings of a service share a place only by chance.
	clause := func(r *Result) string {
		if r.OfService {
			return r.Kind
		}
		return ""
	}
	x, y := a.Position, b.Position
	return cmp.Or(cmp.Compare(x.Filename, y.Filename), x.Line-y.Line, x.Column-y.Column,
		cmp.Compare(a.Rule.ID, b.Rule.ID), cmp.Compare(clause(a), clause(b)))
}

// nearSyntaxError reports whether a file that does not parse may hold what a rule found missing in a package. Rules
// look for such things in the package itself and its tests, in its service, and in what it imports.
func nearSyntaxError(repo *facts.Repo, pkg *source.Package) bool {
	if module := repo.ModuleOf(pkg.Dir); module != nil && module.Path() == "" {
		return true // with a broken module line, no import of its own is followed
	}
	near := append(pkg.Imported(), pkg)
	if service := repo.PlaceOf(pkg).Service; service != nil {
		near = append(near, service.Packages(service.Convention.Layers()...)...)
	}
	source.ReadAhead(near)
	hasBroken := func(p *source.Package) bool { return anyBroken(p.Reportable()) }
	return anyBroken(pkg.Tests()) || slices.ContainsFunc(near, hasBroken)
}

func anyBroken(files []*source.File) bool {
	return slices.ContainsFunc(files, func(f *source.File) bool { return f.Fault() != nil })
}
