package tier

import (
	"fmt"
	"go/types"
	"reflect"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// enoughFiles is how many files must keep a separation before it counts as one.
const enoughFiles = 3

var keepSeparation = &rule.Rule{
	ID:         "TIER-02",
	Title:      "Keep a separation that you have",
	Severity:   rule.Warning,
	Convention: layout.Tiered,
	Why:        "The first exception to a separation is the cheapest to undo, and the one that later code copies.",
	Fix:        "Do as the rest of the tier does: reach the store through a service, and leave requests to the handlers and queries to the store.",
	Details: `
Only in a change, and only where the service had no import of that kind at the base:

- The entry tier imports the store, where three or more of its files use the service tier. Errors, constants, and structs of the store that have no methods or are records with field tags, are fine.
- The service or model tier, with three or more files, imports a web framework or a database library. ´net/http´, HTTP clients and a database library's plain values, such as ´sql.NullString´, are fine. So is anything in go-zero's ´svc´.

A database library is also fine where the service has no store tier, and in a model whose structs already have the tags of an ORM.`,
	Wrong: `
-- internal/handler/vacancies.go --
package handler

import "example.com/hostel/internal/repository"

func Vacancies(beds *repository.Beds) int { return len(beds.Free()) }
`,
	Right: `
-- internal/handler/vacancies.go --
package handler

import "example.com/hostel/internal/service"

func Vacancies(desk *service.Desk) int { return desk.Vacancies() }
`,
	KeepsUnusedIgnores: true,
	Package: func(p *rule.Pass) {
		imports := tierImports(p)
		if len(imports) == 0 || serviceAtBase(p) == nil {
			return
		}
		for _, imp := range imports {
			switch p.Place.Layer {
			case layout.EntryTier:
				checkSkippedService(p, imp)
			case layout.Services, layout.Model:
				checkLibrary(p, imp)
			}
		}
	},
}

func checkSkippedService(p *rule.Pass, imp *source.Import) {
	if importedTier(p, imp) != layout.Store || layout.IsDTO(imp.Dir) {
		return
	}
	before := serviceAtBase(p)
	files := filesAtBase(p)
	importsOf := func(tier layout.Layer) func(*source.Import) bool {
		return func(imp *source.Import) bool {
			return p.Base.PlaceOfImport(imp) == layout.Place{Service: before, Layer: tier}
		}
	}
	delegating := countImporters(files, importsOf(layout.Services))
	if delegating < enoughFiles || countImporters(files, importsOf(layout.Store)) > 0 {
		return
	}
	usesOnlyData := imp.FirstUse(isData).Known() && imp.UsesOnly(isData)
	if usesOnlyData || !before.Confirms(p.Pkg.Dir) || !before.Confirms(imp.Dir) {
		return
	}
	services := before.Dir(layout.Services)
	p.Report(rule.Finding{
		Import: imp, Kind: "imports store",
		Message: fmt.Sprintf("`%s` imports `%s`. Until now no file of the entry tier did: %d go through the service tier.",
			p.Pkg.Dir, imp.Dir, delegating),
		Fix: fmt.Sprintf("Move the use of `%s` to `%s`, and call that from `%s`.",
			imp.Symbol().PackageName(), services, p.Pkg.Name()),
	})
}

// isData tells errors, constants, records and types without behaviour.
func isData(symbol source.Symbol) bool {
	switch obj := symbol.Object().(type) {
	case *types.Const:
		return true
	case *types.Var:
		return idiom.IsErrorValue(obj)
	case *types.TypeName:
		named := source.Named(obj.Type())
		if named == nil || types.IsInterface(named) {
			return false
		}
		return isRecord(named) || !facts.HasMethods(named)
	}
	return false
}

// isRecord tells a row or a document, which may have methods too, from a repository by the tags of its fields.
func isRecord(t types.Type) bool {
	fields, isStruct := t.Underlying().(*types.Struct)
	for i := 0; isStruct && i < fields.NumFields(); i++ {
		if tag := reflect.StructTag(fields.Tag(i)); hasKey(tag, ormTags...) || hasKey(tag, "json", "db", "bson") {
			return true
		}
	}
	return false
}

// filesAtBase returns the files that the package's tier had before the change.
func filesAtBase(p *rule.Pass) []*source.File {
	type key layout.Place
	place := layout.Place{Service: serviceAtBase(p), Layer: p.Place.Layer}
	return facts.Once(p.Base, key(place), func() []*source.File {
		packages := place.Service.Packages(place.Layer)
		source.ReadAhead(packages)
		var files []*source.File
		for _, pkg := range packages {
			if p.Base.PlaceOf(pkg) == place && !place.Service.HoldsClients(pkg.Dir) {
				files = append(files, boundFiles(place, pkg)...)
			}
		}
		return files
	})
}

func countImporters(files []*source.File, match func(*source.Import) bool) int {
	n := 0
	for _, f := range files {
		if f.FirstImport(match) != nil {
			n++
		}
	}
	return n
}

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
	if imp.Kind() != catalog.Database || purity.OnlyNullTypes(imp) || purity.OnlyValues(imp) {
		return false
	}
	// DeletedAt is GORM's name for sql.NullTime.
	return imp.Alias == "_" || !imp.UsesOnly(func(s source.Symbol) bool { return s.Name == "DeletedAt" })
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
	switch dirs := p.Place.Service.Dirs(lib.home); len(dirs) {
	case 0:
		home = "a package of its own"
	case 1:
		home = "`" + dirs[0] + "`"
	}
	p.Report(rule.Finding{
		Import: imp, Kind: "imports " + lib.name,
		Message: fmt.Sprintf("`%s` imports the %s `%s`. Until now none of the %d files of the %s tier needed one.",
			p.Pkg.Dir, lib.name, imp.Path, len(files), p.Place.Layer),
		Fix: fmt.Sprintf("Move the code that needs `%s` to %s, and let `%s` work with plain values.",
			imp.Symbol().PackageName(), home, p.Pkg.Name()),
	})
}
