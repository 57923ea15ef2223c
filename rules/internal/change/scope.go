// Package change works out which packages a change can alter a verdict in.
package change

import (
	"go/ast"
	"maps"
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// Scope returns what to judge on each side: the packages whose files changed, and those
// that the change reaches. changed lists the paths of the Go files and go.mod files that differ.
func Scope(base, head *judge.Judge, changed []string) (before, after judge.Scope, err error) {
	s := scope{
		base: base.Repo, head: head.Repo, dirs: make(map[string]bool), roots: make(map[string]bool),
		spread: make(map[string]map[string]bool),
	}
	touched := make(map[string][]string)
	for _, name := range changed {
		if dir := path.Dir(name); path.Base(name) == "go.mod" {
			s.addModule(dir)
		} else {
			touched[dir] = append(touched[dir], name)
		}
	}
	for _, dir := range slices.Sorted(maps.Keys(touched)) {
		s.dirs[dir] = true
		s.addUsers(dir, touched[dir])
		for _, side := range []*judge.Judge{base, head} {
			if pkg := side.Repo.Package(dir); pkg != nil {
				affected, err := side.Affected(pkg)
				if err != nil {
					return before, after, err
				}
				s.add(affected)
			}
		}
	}
	s.addRelaidServices()
	s.addWiring(s.base)
	s.addWiring(s.head)
	return s.on(s.base), s.on(s.head), nil
}

type scope struct {
	base, head *facts.Repo
	// dirs and roots name the packages and the services in scope, on both sides.
	dirs, roots map[string]bool
	// spread has, by directory, the altered names whose users are already in scope.
	spread map[string]map[string]bool
}

func (s *scope) add(packages []*source.Package) {
	for _, pkg := range packages {
		s.dirs[pkg.Dir] = true
	}
}

func (s *scope) on(repo *facts.Repo) judge.Scope {
	var on judge.Scope
	for _, dir := range slices.Sorted(maps.Keys(s.dirs)) {
		if pkg := repo.Package(dir); pkg != nil {
			on.Packages = append(on.Packages, pkg)
		}
	}
	for _, service := range repo.Layout.Services() {
		if s.roots[service.Root] {
			on.Services = append(on.Services, service)
		}
	}
	return on
}

// addModule brings in the packages to which an import means something else after a change of go.mod.
func (s *scope) addModule(dir string) {
	oldPath, oldTargets := describeModule(s.base, dir)
	newPath, newTargets := describeModule(s.head, dir)
	var redirected []string
	if oldPath != newPath {
		s.add(s.head.PackagesUnder(dir))
		redirected = []string{oldPath, newPath}
	}
	for _, targets := range []map[string]string{oldTargets, newTargets} {
		for modulePath := range targets {
			if oldTargets[modulePath] != newTargets[modulePath] {
				redirected = append(redirected, modulePath)
			}
		}
	}
	if len(redirected) == 0 {
		return
	}
	isRedirected := func(imp *source.Import) bool {
		return slices.ContainsFunc(redirected, func(modulePath string) bool { return source.Under(imp.Path, modulePath) })
	}
	source.ReadAhead(s.head.Packages)
	for _, pkg := range s.head.Packages {
		if pkg.Imports(isRedirected) {
			s.dirs[pkg.Dir] = true
		}
	}
}

// describeModule returns the path and the replacements of the module in a directory, if there is one.
func describeModule(repo *facts.Repo, dir string) (modulePath string, replaced map[string]string) {
	if m := repo.ModuleOf(dir); m != nil && m.Dir == dir {
		return m.Path(), m.Replaced()
	}
	return "", nil
}

// addUsers brings in the users of what the changed files of a package declare differently.
func (s *scope) addUsers(dir string, changed []string) {
	surface := func(repo *facts.Repo) (entries []entry) {
		for _, name := range changed {
			if f := repo.File(name); f != nil && !f.IsTest() {
				entries = append(entries, surfaceOf(repo, f)...)
			}
		}
		return entries
	}
	before, after := surface(s.base), surface(s.head)
	if old, now := s.base.Package(dir), s.head.Package(dir); old == nil || now == nil || old.Name() != now.Name() {
		s.spreadFrom(dir, slices.Concat(before, after))
		return
	}
	s.spreadFrom(dir, altered(before, after, s.head.Layout.PlaceByPath(dir).Layer))
}

// spreadFrom follows altered declarations to the packages that use them, and on from there. It
// goes by names, so it may find a package too many, and needs no types.
func (s *scope) spreadFrom(dir string, entries []entry) {
	if s.spread[dir] == nil {
		s.spread[dir] = make(map[string]bool)
	}
	entries = slices.DeleteFunc(entries, func(e entry) bool { return s.spread[dir][e.key()] })
	if len(entries) == 0 {
		return
	}
	entries = s.closeWithin(dir, entries)
	place := s.head.Layout.PlaceByPath(dir)
	exported := make(map[string]bool)
	var contracts []string
	anyConstant := false
	for _, e := range entries {
		s.spread[dir][e.key()] = true
		if ast.IsExported(e.name) {
			exported[e.name], anyConstant = true, anyConstant || e.isConstant
		}
		if contracts = append(contracts, e.methods...); e.receiver != "" && facts.IsAdapterLayer(place.Layer) {
			contracts = append(contracts, e.name)
		}
	}
	if place.Layer != "" {
		s.addContractUsers(place.Service, contracts)
	}
	if len(exported) == 0 {
		return
	}
	candidates := slices.DeleteFunc(slices.Clone(s.head.MayImport(dir)), func(pkg *source.Package) bool {
		// Of one service's layers, another's inner code depends on nothing but constants.
		at := s.head.Layout.PlaceByPath(pkg.Dir)
		return !anyConstant && place.In(layout.Threedots) && place.Layer != "" && at.Service != place.Service && isQuiet(at.Layer)
	})
	source.ReadAhead(candidates)
	names := slices.Collect(maps.Keys(exported))
	for _, user := range candidates {
		if user.Imports(func(imp *source.Import) bool { return imp.Dir == dir }) && user.Mentions(names...) {
			s.dirs[user.Dir] = true
			s.spreadFrom(user.Dir, slices.DeleteFunc(s.surfaceOfPackage(user.Dir), func(e entry) bool { return !e.mentions(exported) }))
		}
	}
}

func (s *scope) surfaceOfPackage(dir string) (entries []entry) {
	if pkg := s.head.Package(dir); pkg != nil {
		defer source.ParseAhead([]*source.Package{pkg})()
		for _, f := range pkg.Files() {
			// Generated code is large, and passes on nothing that it gets from hand-written code.
			if !f.Generated() {
				entries = append(entries, surfaceOf(s.head, f)...)
			}
		}
	}
	return entries
}

// closeWithin adds the declarations of a package that rely on the altered ones.
func (s *scope) closeWithin(dir string, entries []entry) []entry {
	rest := s.surfaceOfPackage(dir)
	for next := 0; next < len(entries); {
		names := make(map[string]bool)
		for _, e := range entries[next:] {
			names[e.name] = true
		}
		next = len(entries)
		rest = slices.DeleteFunc(rest, func(e entry) bool {
			relies := e.mentions(names)
			if relies {
				entries = append(entries, e)
			}
			return relies
		})
	}
	return entries
}

// addContractUsers brings in who calls or implements the methods: an interface and its adapter need not import each other.
func (s *scope) addContractUsers(service *layout.Service, methods []string) {
	if len(methods) == 0 {
		return
	}
	slices.Sort(methods)
	methods = slices.Compact(methods)
	packages := service.Packages(service.Convention.Layers()...)
	source.ReadAhead(packages)
	s.add(slices.DeleteFunc(packages, func(pkg *source.Package) bool { return s.dirs[pkg.Dir] || !pkg.Mentions(methods...) }))
}

// addRelaidServices notes the touched services, and brings in all of one whose layers changed.
func (s *scope) addRelaidServices() {
	for _, dir := range slices.Collect(maps.Keys(s.dirs)) {
		for root := dir; ; root = path.Dir(root) {
			before, after := s.base.Layout.Service(root), s.head.Layout.Service(root)
			if (before != nil || after != nil) && !s.roots[root] {
				if s.roots[root] = true; !sameLayers(before, after) {
					s.add(s.base.PackagesUnder(root))
					s.add(s.head.PackagesUnder(root))
				}
			}
			if root == "." {
				break
			}
		}
	}
}

func sameLayers(a, b *layout.Service) bool {
	return a != nil && b != nil && a.Convention == b.Convention && a.ClassicPorts() == b.ClassicPorts() &&
		!slices.ContainsFunc(a.Convention.Layers(), func(layer layout.Layer) bool { return !slices.Equal(a.Dirs(layer), b.Dirs(layer)) })
}

// addWiring judges a service's entry points and composition roots together.
func (s *scope) addWiring(repo *facts.Repo) {
	for _, pkg := range s.on(repo).Packages {
		if role := threedots.RoleOf(repo, pkg); role == threedots.NoRole || role == threedots.Shared {
			continue
		}
		for _, service := range threedots.ServicesOf(repo, pkg) {
			s.roots[service.Root] = true
			s.add(threedots.CompositionRoots(repo, service, true))
			s.add(threedots.EntryPoints(repo, service))
		}
	}
}
