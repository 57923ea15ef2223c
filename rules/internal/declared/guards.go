package declared

import (
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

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
