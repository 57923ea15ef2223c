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
	return p.Service != nil && p.Service.Convention == convention && (len(layers) == 0 || slices.Contains(layers, p.Layer))
}

// Find recognises the services of a program. The entries add to them and win over them.
func Find(program *source.Program, entries []Entry) *Layout {
	l := &Layout{program: program, byRoot: make(map[string]*Service), off: make(map[string]bool)}
	byDir := entriesByDir(program, entries)
	roots := parentsFirst(slices.AppendSeq(candidates(program), maps.Keys(byDir)))
	peekAtPorts(program, roots)
	for _, root := range roots {
		entry, isConfigured := byDir[root]
		named := isConfigured && !entry.IsGlob
		switch {
		case entry.Convention == None:
			l.off[root] = true
		case !named && l.inLayerOrOff(root) || root != "." && program.Excluded(root):
		case entry.Convention != "":
			// A glob such as internal/* also matches directories that are plainly no service.
			if s := newService(program, root, entry.Convention, entry.Layers); named || len(s.dirs) > 0 {
				l.byRoot[root] = s
			}
		default:
			if s := recognise(program, root, entry.Layers); s != nil {
				l.byRoot[root] = s
			}
		}
	}
	return l
}

func (l *Layout) inLayerOrOff(dir string) bool {
	for above := dir; above != "."; {
		above = source.Parent(above)
		if l.off[above] {
			return true
		}
		if s := l.byRoot[above]; s != nil {
			return s.layerAt(dir) != ""
		}
	}
	return false
}

// Adopt takes over the services that the other side of a change has, so that a change can
// neither hide a service by renaming a directory nor be blamed for making one recognisable.
func (l *Layout) Adopt(other *Layout) {
	for _, theirs := range other.Services() {
		ours := l.byRoot[theirs.Root]
		if ours != nil && slices.Index(Conventions, ours.Convention) <= slices.Index(Conventions, theirs.Convention) || l.inLayerOrOff(theirs.Root) {
			continue
		}
		if s := newService(l.program, theirs.Root, theirs.Convention, theirs.overrides); len(s.dirs) > 0 {
			l.byRoot[s.Root], l.ordered = s, nil
		}
	}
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
	root := dir
	for ; l.byRoot[root] == nil; root = source.Parent(root) {
		if l.off[root] {
			return Place{}
		}
		if root == "." {
			return l.placeOutsideRoots(dir)
		}
	}
	return Place{l.byRoot[root], l.byRoot[root].layerAt(dir)}
}

// placeOutsideRoots gives a module's cmd directory to the first of its hexagonal services.
func (l *Layout) placeOutsideRoots(dir string) Place {
	if strings.Contains(dir, "cmd") {
		for _, s := range l.Services() {
			if s.layerAt(dir) == Main {
				return Place{s, Main}
			}
		}
	}
	return Place{}
}
