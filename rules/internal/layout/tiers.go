package layout

import (
	"maps"
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
)

// scheme is one way to name the tiers. Each name also stands for its plural.
type scheme struct {
	// marks are the names that tell a framework's scheme.
	marks []string
	names map[Layer][]string
	// inverted is set where the service tier declares the interfaces that the store implements.
	inverted bool
}

var (
	kratos = &scheme{
		marks:    []string{"biz", "data"},
		names:    map[Layer][]string{EntryTier: {"service", "server"}, Services: {"biz"}, Store: {"data"}},
		inverted: true,
	}
	goZero = &scheme{
		marks: []string{"logic", "svc"},
		names: map[Layer][]string{EntryTier: {"handler", "server"}, Services: {"logic", "svc"}, Store: {"model"}},
	}
	plainTiers = &scheme{names: map[Layer][]string{
		EntryTier: slices.Concat([]string{"handler", "controller", "delivery"}, vagueEntryNames),
		Services:  {"service", "usecase", "logic"},
		Store:     {"repository", "repo", "dao", "dal", "store", "storage", "persistence", "database", "db"},
		Model:     {"model", "entity", "domain"},
	}}
	schemes = []*scheme{kratos, goZero, plainTiers}

	// vagueEntryNames also suit a client, or a package of requests and responses.
	vagueEntryNames = []string{"http", "rest", "api", "transport", "router", "route", "grpc", "srv"}
	// The children of these count as the root's own. A group may be a service by itself, and is tried first.
	visibilityDirs = []string{"internal", "pkg"}
	groupDirs      = []string{"app", "application", "server", "ee"} // ee: an enterprise edition
	// The children of these are commands or adapters, named for what they work on.
	neverTiered = []string{"cmd", "adapter", "infra", "infrastructure"}
)

func (n *scheme) tierOf(dir string) Layer {
	if path.Base(dir) == "domains" { // areas of the business, with their logic
		return ""
	}
	name := Singular(dir)
	for tier, names := range n.names {
		if slices.Contains(names, name) {
			return tier
		}
	}
	return ""
}

// fits reports whether the directories, each with its tier, are enough for a service.
func (n *scheme) fits(dirs map[string]Layer) bool {
	names, has := make(map[string]bool), make(map[Layer]bool)
	for dir, tier := range dirs {
		names[path.Base(dir)], has[tier] = true, true
	}
	if len(n.marks) > 0 {
		return !slices.ContainsFunc(n.marks, func(mark string) bool { return !names[mark] })
	}
	hasTwoOthers := has[Services] && has[Model]
	return has[EntryTier] && (has[Store] || hasTwoOthers)
}

// upward reports whether an import from one tier into another runs against their order.
func (n *scheme) upward(from, to Layer) bool {
	switch {
	case from == to:
		return false
	case to == EntryTier, from == Model:
		return true
	}
	return n.inverted && from == Services && to == Store
}

// tiers is what the names of a Tiered service's directories claim.
type tiers struct {
	*scheme
	named map[string]Layer
	// confirmed has those of named that all imports bear out. It is worked out on first use.
	confirmed map[string]Layer
}

// tierCandidates returns the directories that may be the root of a Tiered service.
func tierCandidates(dirs []string) []string {
	var roots []string
	for _, dir := range dirs {
		name := path.Base(dir)
		if name != "biz" && name != "logic" && plainTiers.tierOf(dir) != EntryTier {
			continue
		}
		root := skipVisibilityDirs(source.Parent(dir))
		roots = append(roots, root)
		if slices.Contains(groupDirs, path.Base(root)) {
			roots = append(roots, skipVisibilityDirs(source.Parent(root)))
		}
	}
	return slices.DeleteFunc(roots, func(root string) bool { return slices.Contains(neverTiered, Singular(root)) })
}

func skipVisibilityDirs(dir string) string {
	for slices.Contains(visibilityDirs, path.Base(dir)) {
		dir = source.Parent(dir)
	}
	return dir
}

// tieredServiceAt returns the Tiered service at root, made of directories that no other service has, or nil.
func (l *Layout) tieredServiceAt(root string, entry Entry) *Service {
	if entry.Convention == Tiered {
		return newTieredService(l.program, root, entry.Layers, func(dir string) bool {
			owner := l.serviceAt(dir)
			return owner == nil || source.Under(root, owner.Root)
		})
	}
	if entry.Convention != "" {
		return nil
	}
	s := newTieredService(l.program, root, entry.Layers, func(dir string) bool {
		isTaken := l.serviceAt(dir) != nil || l.placeOutsideRoots(dir).Service != nil
		return !isTaken && !l.SwitchedOff(dir)
	})
	if !s.tiers.fits(s.tierDirs()) || l.servesThreedots(s) {
		return nil
	}
	return s
}

// servesThreedots reports whether what looks like tiers is the shared code or the wiring of threedots
// services, which has rules of its own.
func (l *Layout) servesThreedots(s *Service) bool {
	if !l.Uses(Threedots) {
		return false
	}
	return anyFile(s.Packages(Tiered.Layers()...), func(f *source.File) bool {
		return f.FirstImport(func(imp *source.Import) bool {
			return imp.Kind() == catalog.Broker || l.PlaceByPath(imp.Dir).In(Threedots)
		}) != nil
	})
}

// newTieredService has the configured tiers, and the free directories whose names a sample of the imports bears out.
func newTieredService(
	program *source.Program, root string, overrides map[Layer][]string, isFree func(dir string) bool,
) *Service {
	s := emptyService(program, root, Tiered, overrides)
	for _, tier := range Tiered.Layers() {
		s.addDirs(tier, overrides[tier]...)
	}
	children := tierChildren(program, root)
	var believed map[string]Layer
	for _, scheme := range schemes {
		s.tiers, believed = &tiers{scheme: scheme, named: s.tierDirs()}, nil
		for _, dir := range children {
			tier := scheme.tierOf(dir)
			isOpen := tier != "" && !s.Configured(tier) && s.LayerDir(dir) != dir
			if isOpen && isFree(dir) {
				s.tiers.named[dir] = tier
			}
		}
		if !scheme.fits(s.tiers.named) {
			continue
		}
		if believed = s.believedTiers(sampleSize); scheme.fits(believed) {
			break
		}
	}
	for _, dir := range slices.Sorted(maps.Keys(believed)) {
		s.infer(dir, inference{layer: believed[dir]})
	}
	return s
}

// tierChildren returns the directories that count as children of a Tiered service's root.
func tierChildren(program *source.Program, root string) []string {
	children := Children(program, root)
	for _, containers := range [][]string{visibilityDirs, groupDirs} {
		for _, dir := range children {
			if slices.Contains(containers, path.Base(dir)) {
				children = append(children, Children(program, dir)...)
			}
		}
	}
	return children
}

func (s *Service) tierDirs() map[string]Layer {
	dirs := make(map[string]Layer)
	for tier, ofTier := range s.dirs {
		for _, dir := range ofTier {
			dirs[dir] = tier
		}
	}
	return dirs
}

// Upward reports whether an import from one tier of a Tiered service into another runs against their order.
func (s *Service) Upward(from, to Layer) bool { return s.tiers.upward(from, to) }

// Confirms reports whether all imports of a Tiered service bear out the tier that a directory is in. Recognition
// goes by a sample; this reads every file of the tiers, so ask only for what is about to be reported.
func (s *Service) Confirms(dir string) bool {
	if s.tiers.confirmed == nil {
		s.tiers.confirmed = s.believedTiers(allFiles)
	}
	return s.tiers.confirmed[s.LayerDir(dir)] != ""
}

// HoldsClients reports whether a directory is the one in which a Tiered service's framework keeps
// the clients and middleware for the rest, as go-zero does in svc.
func (s *Service) HoldsClients(dir string) bool {
	return s.tiers.scheme == goZero && path.Base(s.LayerDir(dir)) == "svc"
}
