package layout

import (
	"maps"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
)

// Layout is the services of one tree.
type Layout struct {
	program *source.Program
	byRoot  map[string]*Service
	// off has the directories that the configuration switches off.
	off     map[string]bool
	ordered []*Service
}

// Place is where a package stands. The zero value is outside every service.
type Place struct {
	// Service has the nearest root above the package.
	Service *Service
	// Layer is "" for a package in no layer.
	Layer Layer
}

// In reports whether the place is in a service of the convention and, if any are given, in one of the layers.
func (p Place) In(convention Convention, layers ...Layer) bool {
	if p.Service == nil || p.Service.Convention != convention {
		return false
	}
	return len(layers) == 0 || slices.Contains(layers, p.Layer)
}

// InNoLayer reports whether the place is outside the layers that rules keep apart. Main wires those, and is none.
func (p Place) InNoLayer() bool { return p.Layer == "" || p.Layer == Main }

// IsWiring reports whether a file at this place is a composition root by itself, and so may import and build
// anything, whatever its package's layer. That is an injector of google/wire outside a domain.
func (p Place) IsWiring(f *source.File) bool { return p.Layer != Domain && f.NeedsTag("wireinject") }

// LayerFiles returns the reportable files of a package at this place that its layer's rules bind: all but wiring.
func (p Place) LayerFiles(pkg *source.Package) []*source.File {
	files := pkg.Reportable()
	if !slices.ContainsFunc(files, p.IsWiring) {
		return files
	}
	return slices.DeleteFunc(slices.Clone(files), p.IsWiring)
}

// Adopt takes over the services and layers that the other side of a change has, so that a change can
// neither hide them by renaming a directory or dropping an import, nor be blamed for making them recognisable.
func (l *Layout) Adopt(other *Layout) {
	for _, theirs := range other.Services() {
		ours := l.byRoot[theirs.Root]
		if ours != nil && ours.Convention == theirs.Convention {
			ours.adoptInferred(theirs)
			continue
		}
		oursWins := ours != nil && ours.Convention.precedes(theirs.Convention)
		if !oursWins && !l.inLayerOrOff(theirs.Root) {
			l.add(theirs.in(l.program), Entry{})
		}
	}
}

// RestsOnGuess reports whether a finding in a file is only as sure as a guess at the layout: of the file's
// service, or of the layer that it imports. Such a finding is lowered. Either argument may be nil.
func (l *Layout) RestsOnGuess(f *source.File, imp *source.Import) bool {
	if f != nil {
		if s := l.serviceAt(f.Package.Dir); s != nil && s.guessed {
			return true
		}
	}
	if imp == nil || !imp.Own() {
		return false
	}
	s := l.serviceAt(imp.Dir)
	return s != nil && (s.guessed || s.inferred[s.LayerDir(imp.Dir)].guessed)
}

// Services returns the services, ordered by root.
func (l *Layout) Services() []*Service {
	if l.ordered == nil {
		for _, root := range parentsFirst(slices.Collect(maps.Keys(l.byRoot))) {
			l.ordered = append(l.ordered, l.byRoot[root])
		}
	}
	return l.ordered
}

// Service returns the service with this root, or nil.
func (l *Layout) Service(root string) *Service { return l.byRoot[root] }

// Uses reports whether any service follows the convention.
func (l *Layout) Uses(convention Convention) bool {
	return slices.ContainsFunc(l.Services(), func(s *Service) bool { return s.Convention == convention })
}

// SwitchedOff reports whether the configuration says `convention: none` for a directory.
func (l *Layout) SwitchedOff(dir string) bool {
	for !l.off[dir] && l.byRoot[dir] == nil && dir != "." {
		dir = source.Parent(dir)
	}
	return l.off[dir]
}

// PlaceOf says where a directory stands; "" is nowhere. A package main is in no layer but
// Main, whatever its directory: nothing can import it, and it is there to wire the rest.
func (l *Layout) PlaceOf(dir string) Place {
	place := l.PlaceByPath(dir)
	if pkg := l.program.Package(dir); place.Service != nil && pkg != nil && pkg.IsMain() {
		place.Layer = ""
		if place.In(Hexagonal) {
			place.Layer = Main
		}
	}
	return place
}

// PlaceByPath is PlaceOf for a directory that is known, or assumed, to hold no package main. It reads no file.
func (l *Layout) PlaceByPath(dir string) Place {
	if dir == "" {
		return Place{}
	}
	s := l.serviceAt(dir)
	if s == nil {
		return l.placeOutsideRoots(dir)
	}
	layer := s.layerAt(dir)
	if layer == "" && s.Convention == Tiered {
		return l.placeOutsideRoots(dir) // its root is often the repository's, and says nothing of the rest
	}
	return Place{s, layer}
}

// serviceAt returns the nearest service that covers a directory, or nil.
func (l *Layout) serviceAt(dir string) *Service {
	for root := dir; !l.off[root]; root = source.Parent(root) {
		if s := l.byRoot[root]; s != nil && s.covers(dir) {
			return s
		}
		if root == "." {
			break
		}
	}
	return nil
}

// placeOutsideRoots gives a module's cmd directory to the first of its hexagonal services.
func (l *Layout) placeOutsideRoots(dir string) Place {
	if strings.Contains(dir, "cmd") && !l.SwitchedOff(dir) {
		for _, s := range l.Services() {
			if s.layerAt(dir) == Main {
				return Place{s, Main}
			}
		}
	}
	return Place{}
}
