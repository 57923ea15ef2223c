// Package change works out which packages a change can alter a verdict in.
//
// It finds the declarations that differ (altered.go), and follows them to those that name them, and on from there
// (spread.go, with the index of users.go). It goes by the words of the text and needs neither syntax trees nor
// types, so it may find a package too many.
package change

import (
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
		users: newUsers(head.Repo), followed: make(map[name]bool), contracts: make(map[contract]bool),
	}
	source.ScanFilesAhead(slices.Concat(codeFiles(s.base, changed), codeFiles(s.head, changed)))
	touched := make(map[string][]string)
	for _, file := range changed {
		if dir := path.Dir(file); path.Base(file) == "go.mod" {
			s.addModule(dir)
		} else {
			touched[dir] = append(touched[dir], file)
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
	users       *users
	// followed and contracts have what is altered and whose users are already in scope.
	followed  map[name]bool
	contracts map[contract]bool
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
		return slices.ContainsFunc(redirected, func(module string) bool { return source.Under(imp.Path, module) })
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
	if a == nil || b == nil {
		return false
	}
	sameConvention := a.Convention == b.Convention && a.ClassicPorts() == b.ClassicPorts()
	moved := func(layer layout.Layer) bool { return !slices.Equal(a.Dirs(layer), b.Dirs(layer)) }
	return sameConvention && !slices.ContainsFunc(a.Convention.Layers(), moved)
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
