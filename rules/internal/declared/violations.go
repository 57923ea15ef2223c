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
			found = append(found, forbidden(&l.config.Forbid[i], pkg)...)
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

func forbidden(entry *config.Forbid, pkg *source.Package) []Violation {
	var found []Violation
	for _, imp := range source.ImportsOf(authoredFiles(pkg, entry.AllFiles)) {
		v := Violation{Import: imp, Entry: entry, Terms: entry.Terms, Pattern: entry.To.Find(imp.Path, imp.Dir)}
		switch {
		case isSelfImport(imp):
		case v.Pattern != nil:
			v.Cause = Forbidden
			found = append(found, v)
		case entry.Indirect && imp.Package != nil:
			for _, chain := range chainsFrom(entry, imp.Package) {
				v.Cause, v.Pattern, v.Chain = Reaches, chain.pattern, chain.imports
				found = append(found, v)
			}
		}
	}
	return found
}

// An indirect forbid entry follows imports through the repository. It does not pass through a file that the entry
// checks: that file gets the finding, and its importers need not repeat it.

// link is an import that leads on to another package, or that pattern forbids.
type link struct {
	imp     *source.Import
	pattern *config.ImportPattern
}

// chain is a series of imports whose last is forbidden by pattern.
type chain struct {
	imports []*source.Import
	pattern *config.ImportPattern
}

func linksOf(entry *config.Forbid, pkg *source.Package) []link {
	type key struct {
		entry *config.Forbid
		pkg   *source.Package
	}
	return source.Once(pkg.Program, key{entry, pkg}, func() (links []link) {
		var checked []*source.File
		if entry.From.Match(pkg.Dir) {
			checked = authoredFiles(pkg, entry.AllFiles)
		}
		files := slices.DeleteFunc(slices.Clone(pkg.Files()), func(f *source.File) bool {
			return slices.Contains(checked, f) || (f.IsTestDouble() && !entry.AllFiles)
		})
		seen := make(map[string]bool)
		for _, imp := range source.ImportsOf(files) {
			if seen[imp.Path] {
				continue
			}
			seen[imp.Path] = true
			if pattern := entry.To.Find(imp.Path, imp.Dir); pattern != nil || imp.Package != nil {
				links = append(links, link{imp, pattern})
			}
		}
		return links
	})
}

// chainsFrom returns a shortest chain to each of the entry's patterns that a package reaches.
func chainsFrom(entry *config.Forbid, start *source.Package) []chain {
	type key struct {
		entry *config.Forbid
		start *source.Package
	}
	return source.Once(start.Program, key{entry, start}, func() (chains []chain) {
		reachedBy := map[*source.Package]*source.Import{start: nil}
		for queue := []*source.Package{start}; len(queue) > 0; queue = queue[1:] {
			for _, next := range linksOf(entry, queue[0]) {
				_, visited := reachedBy[next.imp.Package]
				endsHere := func(c chain) bool { return c.pattern == next.pattern }
				switch {
				case next.pattern == nil && !visited:
					reachedBy[next.imp.Package] = next.imp
					queue = append(queue, next.imp.Package)
				case next.pattern != nil && !slices.ContainsFunc(chains, endsHere):
					chains = append(chains, chain{traceBack(next.imp, reachedBy), next.pattern})
				}
			}
		}
		return chains
	})
}

func traceBack(last *source.Import, reachedBy map[*source.Package]*source.Import) []*source.Import {
	var imports []*source.Import
	for imp := last; imp != nil; imp = reachedBy[imp.File.Package] {
		imports = append(imports, imp)
	}
	slices.Reverse(imports)
	return imports
}

// Upstream returns the packages that may reach something forbidden by way of pkg.
func (l *Layers) Upstream(pkg *source.Package) (found []*source.Package) {
	for i := range l.config.Forbid {
		// Asking for its chains first spares reading the whole tree.
		if entry := &l.config.Forbid[i]; entry.Indirect && len(chainsFrom(entry, pkg)) > 0 {
			found = append(found, upstream(entry, pkg)...)
		}
	}
	return found
}

func upstream(entry *config.Forbid, pkg *source.Package) (found []*source.Package) {
	importers, seen := importersIn(pkg.Program, entry.AllFiles), map[*source.Package]bool{pkg: true}
	for queue := []*source.Package{pkg}; len(queue) > 0; queue = queue[1:] {
		for _, importer := range importers[queue[0]] {
			if seen[importer] {
				continue
			}
			seen[importer] = true
			if entry.From.Match(importer.Dir) {
				found = append(found, importer)
			}
			if len(linksOf(entry, importer)) > 0 {
				queue = append(queue, importer)
			}
		}
	}
	return found
}

// importersIn returns the importers of each package.
func importersIn(program *source.Program, withTests bool) map[*source.Package][]*source.Package {
	type key struct{ withTests bool }
	return source.Once(program, key{withTests}, func() map[*source.Package][]*source.Package {
		importers := make(map[*source.Package][]*source.Package)
		source.ReadAhead(program.Packages)
		for _, importer := range program.Packages {
			files := importer.Files()
			if withTests {
				files = slices.Concat(files, importer.Tests())
			}
			for _, imp := range source.ImportsOf(files) {
				if imp.Package != nil {
					importers[imp.Package] = append(importers[imp.Package], importer)
				}
			}
		}
		return importers
	})
}
