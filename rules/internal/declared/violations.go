package declared

import (
	"slices"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/source"
)

// Cause says what an import breaks.
type Cause int

// The causes.
const (
	// Denied is an import that the layer's deny names.
	Denied Cause = iota
	// NotGranted is an import of a layer that may_import lacks.
	NotGranted
	// Unlayered is an import of a package that should be in a layer.
	Unlayered
	// Library is an import of a third-party package that libraries lacks.
	Library
	// Forbidden is an import that a forbid entry names.
	Forbidden
	// Reaches is an import that leads to what a forbid entry names.
	Reaches
)

// Violation is one way in which an import breaks the policy.
type Violation struct {
	Import *source.Import
	Cause  Cause
	config.Terms
	// From and To are set where a layer is broken.
	From, To Place
	// Entry and Pattern are set where a forbid entry is.
	Entry   *config.Forbid
	Pattern *config.ImportPattern
	// Chain has, for Reaches, the imports that follow Import up to the forbidden one.
	Chain []*source.Import
}

// Violations lists what the imports of a package break: first its layer, then each forbid entry.
func (l *Layers) Violations(pkg *source.Package) []Violation {
	var found []Violation
	if from := l.PlaceOf(pkg.Dir); from.Layer != nil {
		for _, imp := range source.ImportsOf(l.Files(pkg)) {
			if v, broken := l.judge(from, imp); broken {
				v.Import, v.From, v.Terms = imp, from, from.Layer.Terms
				found = append(found, v)
			}
		}
	}
	for i, entry := range l.config.Forbid {
		if entry.From.Match(pkg.Dir) {
			found = append(found, l.forbidden(&l.config.Forbid[i], pkg)...)
		}
	}
	return found
}

// isSelfImport reports whether an import is that of an external test, of the package that it tests.
func isSelfImport(imp *source.Import) bool {
	return imp.File.IsTest() && imp.Dir == imp.File.Package.Dir
}

func (l *Layers) judge(from Place, imp *source.Import) (v Violation, broken bool) {
	if p := l.projectOf(imp.File.Package.Dir); p != nil {
		return p.judge(from.Layer, imp)
	}
	layer := from.Layer
	listed := layer.Libraries.Find(imp.Path, imp.Dir)
	switch {
	case isSelfImport(imp):
		return v, false
	case layer.Deny.Find(imp.Path, imp.Dir) != nil:
		return Violation{Cause: Denied}, true
	case !imp.Own():
		return Violation{Cause: Library}, layer.LimitsLibraries && listed == nil && !config.IsStandard(imp.Path)
	case layer.MayImportAny || (listed != nil && listed.Own):
		return v, false
	}
	to := l.PlaceOf(imp.Dir)
	if to.Layer == nil {
		return Violation{Cause: Unlayered}, l.config.RequireLayer.Match(imp.Dir)
	}
	return Violation{Cause: NotGranted, To: to}, !from.mayImport(to)
}

func (p Place) mayImport(to Place) bool {
	if p.Layer.MayImportAny || p.SameCopy(to) {
		return true
	}
	return slices.ContainsFunc(p.Layer.MayImport, func(grant config.Grant) bool {
		return grant.Layer == to.Layer.Name && (grant.EveryCopy || p.Captures.Agree(to.Captures))
	})
}

func (l *Layers) forbidden(entry *config.Forbid, pkg *source.Package) []Violation {
	var found []Violation
	for _, imp := range source.ImportsOf(authoredFiles(pkg, entry.AllFiles)) {
		v := Violation{Import: imp, Entry: entry, Terms: entry.Terms, Pattern: entry.To.Find(imp.Path, imp.Dir)}
		switch {
		case isSelfImport(imp):
		case v.Pattern != nil:
			v.Cause = Forbidden
			found = append(found, v)
		case entry.Indirect && imp.Package != nil:
			for _, chain := range l.tracer(entry).chainsFrom(imp.Package) {
				v.Cause, v.Pattern, v.Chain = Reaches, chain.pattern, chain.imports
				found = append(found, v)
			}
		}
	}
	return found
}
