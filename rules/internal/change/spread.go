package change

import (
	"go/token"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// codeFiles returns those of the paths that are Go files of a tree, tests aside.
func codeFiles(repo *facts.Repo, paths []string) (files []*source.File) {
	for _, path := range paths {
		if f := repo.File(path); f != nil && !f.IsTest() {
			files = append(files, f)
		}
	}
	return files
}

// addUsers brings in the users of what the changed files of a package declare differently.
func (s *scope) addUsers(dir string, changed []string) {
	declared := func(repo *facts.Repo) (all []declaration) {
		for _, f := range codeFiles(repo, changed) {
			all = append(all, declarationsOf(repo, f)...)
		}
		return all
	}
	before, after := declared(s.base), declared(s.head)
	if s.keepsItsName(dir) {
		s.spreadFrom(dir, altered(s.head, before, after, s.head.Layout.PlaceByPath(dir).Layer))
		return
	}
	all := slices.Concat(before, after)
	everything := make([]*declaration, len(all))
	for i := range all {
		everything[i] = &all[i]
	}
	s.spreadFrom(dir, everything)
}

// keepsItsName reports whether both sides have a package in a directory, under one name.
func (s *scope) keepsItsName(dir string) bool {
	old, now := s.base.Package(dir), s.head.Package(dir)
	return old != nil && now != nil && old.Name() == now.Name()
}

// spreadFrom follows altered declarations of a package to the packages that use them, and on from there.
func (s *scope) spreadFrom(dir string, changed []*declaration) {
	changed = s.closeWithin(dir, changed)
	place := s.head.Layout.PlaceByPath(dir)
	if place.Layer != "" {
		s.addContractUsers(place, changed)
	}
	exported := slices.DeleteFunc(changed, func(d *declaration) bool { return !token.IsExported(d.Name) })
	if len(exported) == 0 {
		return
	}
	readers := audience{under: s.head.VisibleFrom(dir)}
	// Of one service's layers, another's inner code depends on nothing but constants.
	anyConstant := slices.ContainsFunc(exported, func(d *declaration) bool { return d.Token == token.CONST })
	if !anyConstant && place.In(layout.Threedots) && place.Layer != "" {
		readers.service = place.Service
	}
	knowsQualifier := s.keepsItsName(dir)
	importers := s.users.importersOf(dir, readers)
	s.users.index(importers)
	for _, user := range importers {
		var relying []*declaration
		index := s.users.wordsOf(user)
		for _, d := range exported {
			for _, at := range lookUp(index.selected, d.Name) {
				isOfAnother := d.Receiver == "" && knowsQualifier && at.dir != dir
				if isOfAnother {
					continue
				}
				s.dirs[user.Dir] = true
				if s.follow(at) {
					relying = append(relying, at.by)
				}
			}
		}
		s.spreadFrom(user.Dir, relying)
	}
}

// follow reports whether a use alters its declaration for others, and is the first to do so.
func (s *scope) follow(at use) bool {
	if !at.shows || s.followed[at.by.key()] {
		return false
	}
	s.followed[at.by.key()] = true
	return true
}

// closeWithin adds the declarations of a package that rely on the altered ones.
func (s *scope) closeWithin(dir string, changed []*declaration) []*declaration {
	for _, d := range changed {
		s.followed[d.key()] = true
	}
	pkg := s.head.Package(dir)
	if pkg == nil || len(changed) == 0 {
		return changed
	}
	index := s.users.wordsOf(pkg)
	for i := 0; i < len(changed); i++ {
		uses := index.plain
		if changed[i].Receiver != "" {
			uses = index.selected
		}
		for _, at := range lookUp(uses, changed[i].Name) {
			if s.follow(at) {
				changed = append(changed, at.by)
			}
		}
	}
	return changed
}

// contract is a method's name within a service.
type contract struct {
	service *layout.Service
	method  string
}

// addContractUsers brings in who calls or implements the methods of altered interfaces and adapters,
// since an interface and its adapter need not import each other.
func (s *scope) addContractUsers(place layout.Place, changed []*declaration) {
	var methods []string
	for _, d := range changed {
		names, _ := d.methods()
		if d.Receiver != "" && facts.IsAdapterLayer(place.Layer) {
			names = []string{d.Name}
		}
		for _, method := range names {
			if key := (contract{place.Service, method}); !s.contracts[key] {
				methods, s.contracts[key] = append(methods, method), true
			}
		}
	}
	if len(methods) == 0 {
		return
	}
	packages := place.Service.Packages(place.Service.Convention.Layers()...)
	packages = slices.DeleteFunc(packages, func(pkg *source.Package) bool { return s.dirs[pkg.Dir] })
	source.ReadAhead(packages)
	s.users.index(packages)
	for _, pkg := range packages {
		if s.users.wordsOf(pkg).hasAny(methods) {
			s.dirs[pkg.Dir] = true
		}
	}
}
