package tier

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// library is a sort of library that belongs to one tier.
type library struct {
	name  string
	home  layout.Layer
	match func(*source.Import) bool
}

var libraries = []library{
	{"web framework", layout.EntryTier, layout.IsWebFramework},
	{"database library", layout.Store, isDatabaseLibrary},
}

func isDatabaseLibrary(imp *source.Import) bool {
	if imp.Kind() != catalog.Database {
		return false
	}
	return !purity.OnlyNullTypes(imp) && !purity.OnlyValues(imp) && !onlyDeletedAt(imp)
}

// onlyDeletedAt reports whether a file takes just GORM's name for sql.NullTime from it.
func onlyDeletedAt(imp *source.Import) bool {
	for _, symbol := range imp.Uses() {
		if symbol.Name != "DeletedAt" {
			return false
		}
	}
	return imp.Alias != "_"
}

var ormTags = []string{"gorm", "xorm", "bun", "pg", "orm", "boil"}

// keptDatabaseApart is false where the tier did the database's work before it imported a library for that: through
// a global handle for want of a store, or as the tables of an ORM.
func keptDatabaseApart(p *rule.Pass) bool {
	if !serviceAtBase(p).Has(layout.Store) {
		return false
	}
	return p.Place.Layer != layout.Model || !slices.ContainsFunc(filesAtBase(p), hasORMTags)
}

func hasORMTags(f *source.File) bool {
	if !f.Mentions(ormTags...) {
		return false
	}
	for _, tag := range idiom.Tags(f) {
		if hasKey(tag, ormTags...) {
			return true
		}
	}
	return false
}

func hasKey(tag reflect.StructTag, keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return tag.Get(key) != "" })
}

func checkLibrary(p *rule.Pass, imp *source.Import) {
	i := slices.IndexFunc(libraries, func(l library) bool { return l.match(imp) })
	if i < 0 || p.Place.Service.HoldsClients(p.Pkg.Dir) {
		return
	}
	lib, before, files := libraries[i], serviceAtBase(p), filesAtBase(p)
	isKept := len(files) >= enoughFiles && countImporters(files, lib.match) == 0
	if lib.home == layout.Store {
		isKept = isKept && keptDatabaseApart(p)
	}
	if !isKept || !before.Confirms(p.Pkg.Dir) {
		return
	}
	home := fmt.Sprintf("the %s tier", lib.home)
	if dirs := p.Place.Service.Dirs(lib.home); len(dirs) == 1 {
		home = "`" + dirs[0] + "`"
	} else if len(dirs) == 0 {
		home = "a package of its own"
	}
	p.Report(rule.Finding{
		Import: imp, Kind: "imports " + lib.name,
		Message: fmt.Sprintf("`%s` imports the %s `%s`. Until now none of the %d files of the %s tier needed one.",
			p.Pkg.Dir, lib.name, imp.Path, len(files), p.Place.Layer),
		Fix: fmt.Sprintf("Move the code that needs `%s` to %s, and let `%s` work with plain values.",
			imp.Symbol().PackageName(), home, p.Pkg.Name()),
	})
}
