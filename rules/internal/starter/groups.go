package starter

import (
	"maps"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

const (
	// maxNamed is how many directories get a layer of their own. With main, other and shared that makes a dozen or so.
	maxNamed = 10
	// maxPooled is how many directories such a layer lists. Smaller ones are left out.
	maxPooled = 80
	// maxGlob is the length after which a list of directories goes on in another pattern.
	maxGlob = 80
)

// directory is one that has code written by hand, in it or below it.
type directory struct {
	path     string
	children []*directory
	// own are its own packages, at most one, and all also has those below it.
	own, all []*source.Package
	// files counts those of all.
	files int
}

// isPlainName reports whether a name means nothing special in a pattern or in YAML.
func isPlainName(name string) bool {
	isSpecial := func(r rune) bool { return !unicode.In(r, unicode.L, unicode.N) && !strings.ContainsRune("_.-", r) }
	return !strings.ContainsFunc(name, isSpecial) && strings.Trim(name, ".-") == name
}

func readDirectory(program *source.Program, dir string) *directory {
	d := &directory{path: dir}
	if pkg := program.Package(dir); pkg != nil && program.ModuleOf(dir) != nil && len(pkg.Reportable()) > 0 {
		d.own, d.all = []*source.Package{pkg}, []*source.Package{pkg}
	}
	for _, childDir := range layout.Children(program, dir) {
		if !isPlainName(path.Base(childDir)) {
			continue
		}
		if child := readDirectory(program, childDir); child.files > 0 {
			d.children, d.all = append(d.children, child), append(d.all, child.all...)
		}
	}
	d.files = countFiles(d.all)
	return d
}

func countFiles(packages []*source.Package) (files int) {
	for _, pkg := range packages {
		files += len(pkg.Reportable())
	}
	return files
}

// isContainer reports whether the directory's name says only who may import what is in it.
func (d *directory) isContainer() bool {
	return len(d.children) > 0 && slices.Contains([]string{"internal", "pkg", "src"}, path.Base(d.path))
}

// parts returns the children, with each container replaced by its own parts.
func (d *directory) parts() (parts []*directory) {
	for _, child := range d.children {
		if child.isContainer() {
			parts = append(parts, child.parts()...)
		} else {
			parts = append(parts, child)
		}
	}
	return parts
}

// ownImports returns the imports of the repository's own code.
func ownImports(packages []*source.Package) (imports []*source.Import) {
	for _, pkg := range packages {
		imports = append(imports, source.ImportsOf(pkg.Reportable())...)
	}
	return slices.DeleteFunc(imports, func(imp *source.Import) bool { return !imp.Own() })
}

// group is a layer before its imports are known.
type group struct {
	name string
	// fullName is for where another layer has the name.
	fullName string
	globs    []string
	about    string
	// wires is set for programs, which may import anything.
	wires bool
}

func (g group) hasCaptures() bool { return strings.Contains(g.globs[0], capture) }

// unit is a directory that goes into one layer as a whole, or with alone set, just its own package.
type unit struct {
	*directory
	alone bool
	// imports and importers are other units. A module counts as one.
	imports, importers []*unit
}

// groupsOf divides a tree. The largest directories get a layer each, and the others share one by their place among
// the imports. The result is in the order of the file, where the first layer that matches takes a package.
func groupsOf(top *directory) []group {
	repeated := findModules(top)
	if repeated.files < top.files/4 {
		repeated = modules{}
	}
	units := divide(top, top.files, repeated)
	link(units)
	units = slices.DeleteFunc(units, func(u *unit) bool { return slices.Contains(repeated.members, u.directory) })
	slices.SortStableFunc(units, func(a, b *unit) int { return b.weight() - a.weight() })

	programs, units := partition(units, (*unit).isProgram)
	room := max(maxNamed-len(repeated.groups()), maxNamed/2)
	named, small := units, []*unit(nil)
	if len(units) > room {
		named, small = partition(units, func(u *unit) bool {
			return u.weight() >= top.files/50 && slices.Contains(units[:room], u)
		})
	}
	shared, other := splitShared(small)
	named = append(named, subdivide(named, top.files, room-len(named))...)
	slices.SortFunc(named, innerFirst)

	groups := pool(group{name: "main", wires: true}, programs)
	for _, u := range named {
		groups = append(groups, u.group())
	}
	return slices.Concat(groups,
		pool(group{name: "other", about: "smaller directories that import some layer"}, other),
		pool(group{name: "shared", about: "smaller directories that import none"}, shared),
		repeated.groups())
}

// innerFirst orders units by path, but a directory after those below it.
func innerFirst(a, b *unit) int { return strings.Compare(a.path+"/\xff", b.path+"/\xff") }

// divide returns the outermost directories that mean something: no container, and not most of the tree.
func divide(d *directory, total int, repeated modules) (units []*unit) {
	isMostOfTree := d.files > total*2/3 && countFiles(d.own) < d.files/2 && !slices.Contains(repeated.members, d)
	holdsModules := len(repeated.members) > 0 && source.Under(repeated.parent, d.path)
	isTooWide := d.path == "." || isMostOfTree || holdsModules
	if !isTooWide && !d.isContainer() {
		return []*unit{{directory: d}}
	}
	if len(d.own) > 0 {
		units = append(units, &unit{directory: d, alone: true})
	}
	for _, child := range d.children {
		units = append(units, divide(child, total, repeated)...)
	}
	return units
}

func link(units []*unit) {
	unitOf := make(map[*source.Package]*unit)
	for _, u := range units {
		for _, pkg := range u.packages() {
			unitOf[pkg] = u
		}
	}
	for _, from := range units {
		for _, imp := range ownImports(from.packages()) {
			to := unitOf[imp.Package]
			if to != nil && to != from && !slices.Contains(from.imports, to) {
				from.imports, to.importers = append(from.imports, to), append(to.importers, from)
			}
		}
	}
}

func (u *unit) packages() []*source.Package {
	if u.alone {
		return u.own
	}
	return u.all
}

func (u *unit) weight() int { return countFiles(u.packages()) }

// isProgram reports whether the unit is a package main, or the home of some, rather than code with a stray generator.
func (u *unit) isProgram() bool {
	mains, others := partition(u.packages(), (*source.Package).IsMain)
	return path.Base(u.path) == "cmd" || (len(u.importers) == 0 && countFiles(mains) >= countFiles(others))
}

// splitShared sets apart the units that lead to nothing but each other.
func splitShared(units []*unit) (shared, rest []*unit) {
	for shared = units; ; {
		inside := make(map[*unit]bool)
		for _, u := range shared {
			inside[u] = true
		}
		leaving, staying := partition(shared, func(u *unit) bool {
			return slices.ContainsFunc(u.imports, func(other *unit) bool { return !inside[other] })
		})
		if len(leaving) == 0 {
			return shared, rest
		}
		shared, rest = staying, append(rest, leaving...)
	}
}

// subdivide returns up to limit parts of the units that have more than a quarter of all files, the largest first.
func subdivide(units []*unit, total, limit int) (parts []*unit) {
	for _, u := range units {
		if u.alone || u.files <= total/4 {
			continue
		}
		for _, part := range u.parts() {
			if part.files >= max(3, total/50) && part.files < u.files {
				parts = append(parts, &unit{directory: part})
			}
		}
	}
	slices.SortStableFunc(parts, func(a, b *unit) int { return b.files - a.files })
	return parts[:min(len(parts), max(limit, 0))]
}

func (u *unit) group() group {
	g := group{name: path.Base(u.path), fullName: strings.ReplaceAll(u.path, "/", "-"), globs: globs([]*unit{u})}
	if u.path == "." {
		g.name, g.fullName = "root", ""
	}
	return g
}

// pool returns the layer of several units, or none.
func pool(g group, units []*unit) []group {
	if len(units) == 0 {
		return nil
	}
	g.globs = globs(units[:min(len(units), maxPooled)])
	return []group{g}
}

// globs names the units, siblings together: "internal/{cart,stock}/**".
func globs(units []*unit) (globs []string) {
	siblings := make(map[string][]string)
	for _, u := range units {
		if u.alone {
			globs = append(globs, u.path)
		} else {
			siblings[path.Dir(u.path)] = append(siblings[path.Dir(u.path)], path.Base(u.path))
		}
	}
	for _, parent := range slices.Sorted(maps.Keys(siblings)) {
		for _, names := range fill(slices.Sorted(slices.Values(siblings[parent])), ",", maxGlob-len(parent)) {
			if strings.Contains(names, ",") {
				names = "{" + names + "}"
			}
			globs = append(globs, path.Join(parent, names, "**"))
		}
	}
	return globs
}

func partition[T any](items []T, ok func(T) bool) (yes, no []T) {
	for _, item := range items {
		if ok(item) {
			yes = append(yes, item)
		} else {
			no = append(no, item)
		}
	}
	return yes, no
}
