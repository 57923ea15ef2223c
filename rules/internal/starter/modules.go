package starter

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

const (
	capture = "<module>"
	// maxParts is how many of the directories that modules repeat become layers.
	maxParts = 5
)

// homesOfModules are the directories in which a child is a module even before it has the usual parts.
var homesOfModules = []string{"modules", "features", "contexts"}

// modules are sibling directories that repeat the same inner ones, like billing/{api,store} and stock/{api,store}.
type modules struct {
	parent  string
	members []*directory
	// parts are the repeated directories, relative to a member.
	parts []string
	files int
}

// findModules returns the largest set of modules in or below a directory. It has no members if there is none.
func findModules(d *directory) modules {
	largest := modulesIn(d)
	for _, child := range d.children {
		if found := findModules(child); found.files > largest.files {
			largest = found
		}
	}
	return largest
}

func modulesIn(parent *directory) modules {
	candidates := slices.DeleteFunc(slices.Clone(parent.children), func(d *directory) bool {
		return d.isContainer() || path.Base(d.path) == "cmd"
	})
	m := modules{parent: parent.path, parts: repeatedParts(candidates)}
	for _, candidate := range candidates {
		repeated, _ := partition(partNames(candidate), func(name string) bool { return slices.Contains(m.parts, name) })
		if len(repeated) >= 2 {
			m.members, m.files = append(m.members, candidate), m.files+candidate.files
		}
	}
	m.parts = repeatedParts(m.members)
	if len(m.members) < 2 || m.filesInParts() < m.files/4 || !m.cohere() {
		return modules{}
	}
	if slices.Contains(homesOfModules, path.Base(parent.path)) {
		m.members, m.files = parent.children, parent.files
	}
	return m
}

func (m modules) filesInParts() (files int) {
	for _, member := range m.members {
		for _, part := range member.parts() {
			if _, name := m.locate(part.path); name != "" {
				files += part.files
			}
		}
	}
	return files
}

func partNames(d *directory) (names []string) {
	for _, part := range d.parts() {
		if !layout.HoldsTestHelpers(part.path) {
			names = append(names, strings.TrimPrefix(part.path, d.path+"/"))
		}
	}
	return names
}

// repeatedParts returns the inner directories that a third of the siblings have, the commonest first.
func repeatedParts(siblings []*directory) []string {
	counts, structured := make(map[string]int), 0
	for _, sibling := range siblings {
		names := partNames(sibling)
		for _, name := range names {
			counts[name]++
		}
		if len(names) >= 2 {
			structured++
		}
	}
	maps.DeleteFunc(counts, func(_ string, count int) bool { return count < max(2, structured/3) })
	names := slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(counts[b]-counts[a], strings.Compare(a, b))
	})
	return names[:min(len(names), maxParts)]
}

// cohere tells modules from layers that repeat the names of features, like api/{billing,stock} and
// store/{billing,stock}. There, imports lead to the part of the same name in a sibling.
func (m modules) cohere() bool {
	within, toNamesake := 0, 0
	for _, member := range m.members {
		for _, imp := range ownImports(member.all) {
			_, fromPart := m.locate(imp.File.Package.Dir)
			switch to, toPart := m.locate(imp.Dir); {
			case to == member && toPart != fromPart:
				within++
			case to != member && toPart != "" && toPart == fromPart:
				toNamesake++
			}
		}
	}
	return within > toNamesake
}

// locate returns the member and the part that a directory is in, each if there is one.
func (m modules) locate(dir string) (member *directory, part string) {
	i := slices.IndexFunc(m.members, func(member *directory) bool { return source.Under(dir, member.path) })
	if i < 0 {
		return nil, ""
	}
	for _, part := range m.parts {
		if source.Under(dir, m.members[i].path+"/"+part) {
			return m.members[i], part
		}
	}
	return m.members[i], ""
}

// groups returns a layer for each part, and one for the rest of a module.
func (m modules) groups() (groups []group) {
	if len(m.members) == 0 {
		return nil
	}
	module := path.Join(m.parent, capture)
	for _, part := range m.parts {
		groups = append(groups, group{name: path.Base(part), globs: []string{module + "/" + part + "/**"}})
	}
	return append(groups, group{name: "module", globs: []string{module + "/**"}})
}
