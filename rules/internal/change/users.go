package change

import (
	"go/token"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// users finds who imports a package and who names a declaration. It reads each package once, when first asked.
type users struct {
	repo *facts.Repo
	// importers has, by imported directory, those of the packages in hasImports.
	importers  map[string][]*source.Package
	hasImports map[*source.Package]bool
	searched   map[audience]bool
	words      map[*source.Package]*wordIndex
}

func newUsers(repo *facts.Repo) *users {
	return &users{
		repo: repo, importers: make(map[string][]*source.Package), hasImports: make(map[*source.Package]bool),
		searched: make(map[audience]bool), words: make(map[*source.Package]*wordIndex),
	}
}

// audience is the packages that may depend on a declaration.
type audience struct {
	// under is the directory to which Go's rule on internal directories confines them.
	under string
	// service, unless nil, leaves out the quiet layers of all others.
	service *layout.Service
}

func (u *users) includes(a audience, pkg *source.Package) bool {
	if a.service == nil {
		return true
	}
	place := u.repo.Layout.PlaceByPath(pkg.Dir)
	return place.Service == a.service || !isQuiet(place.Layer)
}

// importersOf returns the packages of an audience that import a directory.
func (u *users) importersOf(dir string, a audience) (importers []*source.Package) {
	if !u.searched[a] {
		u.searched[a] = true
		u.readImports(a)
	}
	for _, pkg := range u.importers[dir] {
		if source.Under(pkg.Dir, a.under) && u.includes(a, pkg) {
			importers = append(importers, pkg)
		}
	}
	return importers
}

func (u *users) readImports(a audience) {
	var unread []*source.Package
	for _, pkg := range u.repo.PackagesUnder(a.under) {
		if !u.hasImports[pkg] && u.includes(a, pkg) {
			unread, u.hasImports[pkg] = append(unread, pkg), true
		}
	}
	source.ReadAhead(unread)
	for _, pkg := range unread {
		for _, f := range handWritten(pkg) {
			for _, imp := range f.Imports() {
				known := u.importers[imp.Dir]
				isKnown := len(known) > 0 && known[len(known)-1] == pkg
				if imp.Own() && !isKnown {
					u.importers[imp.Dir] = append(known, pkg)
				}
			}
		}
	}
}

// handWritten leaves out generated code, which is large, has no findings, and passes on nothing that it gets.
func handWritten(pkg *source.Package) (files []*source.File) {
	for _, f := range pkg.Files() {
		if !f.Generated() {
			files = append(files, f)
		}
	}
	return files
}

// use is a place where a declaration names something.
type use struct {
	by *declaration
	// dir is that of the import which qualifies the name, if one of the repository's own may.
	dir string
	// shows is false in a body that other packages do not rely on.
	shows bool
}

// wordIndex has the uses within one package. Its lists are pointers, so that adding to one copies no key.
type wordIndex struct {
	// plain has the names that stand alone, and selected those after a dot.
	plain, selected map[string]*[]use
}

func (u *users) wordsOf(pkg *source.Package) *wordIndex {
	if u.words[pkg] == nil {
		u.index([]*source.Package{pkg})
	}
	return u.words[pkg]
}

// index reads the words of packages on all cores.
func (u *users) index(packages []*source.Package) {
	packages = slices.DeleteFunc(slices.Clone(packages), func(pkg *source.Package) bool { return u.words[pkg] != nil })
	var files []*source.File
	for _, pkg := range packages {
		files = append(files, handWritten(pkg)...)
	}
	source.ScanFilesAhead(files)
	declared := make(map[*source.Package][][]declaration)
	for _, f := range files {
		f.DotImports() // names the imports, which only this goroutine may do
		declared[f.Package] = append(declared[f.Package], declarationsOf(u.repo, f))
	}
	for _, pkg := range packages {
		u.words[pkg] = &wordIndex{plain: make(map[string]*[]use), selected: make(map[string]*[]use)}
	}
	source.InParallel(packages, func(pkg *source.Package) {
		for _, declarations := range declared[pkg] {
			for i := range declarations {
				d := &declarations[i]
				u.words[pkg].add(d.Head, use{by: d, shows: true})
				u.words[pkg].add(d.Body, use{by: d, shows: d.showsBody})
			}
		}
	})
}

func (x *wordIndex) add(text []byte, at use) {
	f := at.by.File
	dotImports := f.DotImports()
	for word := range source.Words(text) {
		qualified := at
		if word.Selected {
			if imp := f.ImportNamed(word.Qualifier); imp != nil {
				qualified.dir = imp.Dir
			}
			record(x.selected, word.Name, qualified)
			continue
		}
		record(x.plain, word.Name, at)
		for _, imp := range dotImports {
			if imp.Own() && token.IsExported(string(word.Name)) {
				qualified.dir = imp.Dir
				record(x.selected, word.Name, qualified)
			}
		}
	}
}

func record(uses map[string]*[]use, word []byte, at use) {
	list := uses[string(word)]
	switch {
	case list == nil:
		uses[string(word)] = &[]use{at}
	case (*list)[len(*list)-1] != at:
		*list = append(*list, at)
	}
}

func lookUp(uses map[string]*[]use, word string) []use {
	if list := uses[word]; list != nil {
		return *list
	}
	return nil
}

func (x *wordIndex) hasAny(words []string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return x.plain[word] != nil || x.selected[word] != nil })
}
