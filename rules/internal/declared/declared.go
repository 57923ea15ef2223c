// Package declared applies a repository's own policy on imports to one tree: which layer
// holds each package, and which imports the policy forbids.
package declared

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/source"
)

// Layers is the configuration's policies on one tree. Like its Program, it is for one goroutine.
type Layers struct {
	program  *source.Program
	config   *config.Config
	projects []*project
	places   map[string]Place
}

// Place is where a directory stands. Layer is nil for one in no layer.
type Place struct {
	// Policy is the one that governs the directory.
	Policy *config.Policy
	Layer  *config.Layer
	// Captures tell the copies of a layer apart.
	Captures config.Captures
}

// New reads nothing yet.
func New(program *source.Program, cfg *config.Config) *Layers {
	l := &Layers{program: program, config: cfg, places: make(map[string]Place)}
	for _, policy := range cfg.Imported {
		l.projects = append(l.projects, newProject(program, policy))
	}
	return l
}

// PlaceOf returns the place of a directory, which need not exist.
func (l *Layers) PlaceOf(dir string) Place {
	place, known := l.places[dir]
	if !known {
		place = l.findPlace(dir)
		l.places[dir] = place
	}
	return place
}

// PlaceOfImport returns the place of an imported package, which for a library is the zero value.
func (l *Layers) PlaceOfImport(imp *source.Import) Place {
	if !imp.Own() {
		return Place{}
	}
	return l.PlaceOf(imp.Dir)
}

func (l *Layers) findPlace(dir string) Place {
	if p := l.projectOf(dir); p != nil {
		return Place{Policy: p.policy, Layer: p.owner(dir)}
	}
	own := &l.config.Policy
	for i, layer := range own.Layers {
		if captures, ok := layer.Paths.Bind(dir); ok {
			return Place{Policy: own, Layer: &own.Layers[i], Captures: captures}
		}
	}
	return Place{Policy: own}
}

// projectOf returns the innermost of go-arch-lint's projects that holds a directory, or nil.
func (l *Layers) projectOf(dir string) *project {
	var innermost *project
	for _, p := range l.projects {
		if source.Under(dir, p.Dir) && (innermost == nil || source.Under(p.Dir, innermost.Dir)) {
			innermost = p
		}
	}
	return innermost
}

// InLayer reports whether a directory is in a declared layer.
func (l *Layers) InLayer(dir string) bool { return l.PlaceOf(dir).Layer != nil }

// UnderForbid reports whether a forbid entry applies to a directory.
func (l *Layers) UnderForbid(dir string) bool {
	return slices.ContainsFunc(l.config.Forbid, func(entry config.Forbid) bool { return entry.From.Match(dir) })
}

// Name returns the name of the layer, and of a copy with its values: "store[billing]".
func (p Place) Name() string {
	if len(p.Captures) == 0 {
		return p.Layer.Name
	}
	values := make([]string, len(p.Captures))
	for i, capture := range p.Captures {
		values[i] = capture.Value
	}
	return p.Layer.Name + "[" + strings.Join(values, ",") + "]"
}

// SameCopy reports whether two places are in one layer, and in one copy of it.
func (p Place) SameCopy(other Place) bool {
	return p.Layer == other.Layer && p.Captures.Agree(other.Captures)
}

// Files returns the files of a package that are held to its layer, or to being in one.
func (l *Layers) Files(pkg *source.Package) []*source.File {
	if p := l.projectOf(pkg.Dir); p != nil {
		return slices.DeleteFunc(p.files(pkg), func(f *source.File) bool { return l.program.Excluded(f.Path) })
	}
	layer := l.PlaceOf(pkg.Dir).Layer
	return authoredFiles(pkg, layer != nil && layer.AllFiles)
}

func authoredFiles(pkg *source.Package, withTests bool) []*source.File {
	if !withTests {
		return pkg.Reportable()
	}
	return slices.DeleteFunc(slices.Concat(pkg.Files(), pkg.Tests()), func(f *source.File) bool {
		return !f.Reportable() && (f.Generated() || pkg.Program.Excluded(f.Path))
	})
}

// Unlayered returns the files of a package that should be in a layer and is not, and the policy that asks for one.
func (l *Layers) Unlayered(pkg *source.Package) ([]*source.File, *config.Policy) {
	switch place := l.PlaceOf(pkg.Dir); {
	case place.Layer != nil:
		return nil, nil
	case l.config.RequireLayer.Match(pkg.Dir):
		return pkg.Reportable(), &l.config.Policy
	case place.Policy.RequireLayer.Match(pkg.Dir):
		return l.Files(pkg), place.Policy
	}
	return nil, nil
}

// Decides reports whether an import runs between two declared layers, so that LAYER-01 alone has a say on it.
func (l *Layers) Decides(imp *source.Import) bool {
	if !imp.Own() || l.config.IsOff("LAYER-01") {
		return false
	}
	from, to := l.PlaceOf(imp.File.Package.Dir), l.PlaceOf(imp.Dir)
	if from.Layer == nil || to.Layer == nil || from.SameCopy(to) {
		return false
	}
	deniedToDomains := slices.ContainsFunc(l.config.DomainImports.Deny, func(entry string) bool {
		return config.CoversImport(entry, imp.Path)
	})
	return !deniedToDomains && slices.Contains(l.Files(imp.File.Package), imp.File)
}

// Guards reports whether some package of the tree could break the policy. It reads no Go file.
func (l *Layers) Guards() bool {
	isChecked := func(f *source.File) bool { return !l.program.Excluded(f.Path) }
	return l.config.Declares() && slices.ContainsFunc(l.program.Packages, func(pkg *source.Package) bool {
		return l.binds(pkg) && slices.ContainsFunc(pkg.AllFiles(), isChecked)
	})
}

// binds reports whether the policy asks anything of a package.
func (l *Layers) binds(pkg *source.Package) bool {
	if l.UnderForbid(pkg.Dir) || l.config.RequireLayer.Match(pkg.Dir) {
		return true
	}
	if p := l.projectOf(pkg.Dir); p != nil {
		return len(p.files(pkg)) > 0
	}
	place := l.PlaceOf(pkg.Dir)
	switch {
	case place.Layer == nil:
		return false
	case len(place.Layer.Deny) > 0, place.Layer.LimitsLibraries:
		return true
	case l.program.ModuleOf(pkg.Dir) == nil:
		return false // its imports all look like libraries
	}
	return slices.ContainsFunc(l.occupied(), func(other Place) bool { return !place.mayImport(other) })
}

// occupied returns a place for each layer, or copy of one, that holds a package.
func (l *Layers) occupied() []Place {
	type key struct{ *Layers }
	return source.Once(l.program, key{l}, func() (places []Place) {
		seen := make(map[string]bool)
		for _, pkg := range l.program.Packages {
			if place := l.PlaceOf(pkg.Dir); place.Layer != nil && !seen[place.Name()] {
				seen[place.Name()], places = true, append(places, place)
			}
		}
		return places
	})
}
