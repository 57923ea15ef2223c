package clean

import (
	"fmt"
	"go/types"
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/cleanarch"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/persistence"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

var inwardDependencies = &rule.Rule{
	ID:         "CLEAN-01",
	Title:      "Dependencies point inward",
	Severity:   rule.Critical,
	Convention: layout.Clean,
	Why:        "An inner layer that imports an outer one cannot be tested without it, and has to change whenever the database or the API does.",
	Fix:        "Declare an interface in `usecase`, implement it in `repository`, and pass the implementation in where the service is assembled.",
	Details: `
- Domain imports usecase, repository or http.
- Usecase or repository imports http. Unless under strict, they may import a package under ´http´ or ´rest´ that is only a client: it sends requests, takes none, and imports no use case.
- Usecase or http uses something concrete from a repository layer: a function, a variable other than an error, or a type with methods. A warning only where the service declares no repository interface; in a change, the base decides that.
- A warning only: the importer is named as a helper for tests, as ´usecase/usecasetest´ and ´testhelpers´ are.
- A warning only: usecase uses a database or HTTP library, or a database handle from shared code: one that sqlc or ent generates, or a wrapper on which it runs queries. It may use a library's plain values, and begin a transaction and hand it on.

All of this holds across features. Another feature's domain and usecase, and shared code, may be imported. A file under the ´wireinject´ tag is wiring, and is left alone.

Strict also counts a repository layer's interfaces, constants, errors and plain structs, and cache, RPC, messaging and cloud libraries in usecase.

Not checked: that all wiring happens in one container, that commands in ´cmd´ go through use cases, and where business logic stands.`,
	Wrong: `
-- internal/book/usecase/stocktake.go --
package usecase

import "example.com/library/internal/book/repository"

type Stocktake struct {
	books *repository.PostgreSQLBookRepository
}
`,
	Right: `
-- internal/book/usecase/stocktake.go --
package usecase

type Stocktake struct {
	books BookRepository
}
`,
	Package: func(p *rule.Pass) {
		for _, f := range cleanarch.Files(p, layout.Clean.Layers()...) {
			for _, imp := range f.Imports() {
				to := p.PlaceOfImport(imp)
				switch {
				case to.Layer == p.Place.Layer:
				case to.In(layout.Clean, layout.Usecase, layout.Repository, layout.HTTP):
					checkDirection(p, imp, to.Layer)
				case p.Place.Layer == layout.Usecase:
					checkUseCaseImport(p, imp)
				}
			}
		}
	},
	// A client stops being one with its first handler, which none of its importers mentions.
	Affects: func(p *rule.Pass) []*source.Package {
		if !p.Place.In(layout.Clean, layout.HTTP) || !isHTTPClient(p.Repo, p.Pkg) {
			return nil
		}
		return p.ImportersIn(p.Pkg, layout.Usecase, layout.Repository)
	},
}

func checkDirection(p *rule.Pass, imp *source.Import, to layout.Layer) {
	from, s := p.Place.Layer, p.Place.Service
	finding := rule.Finding{Import: imp, Kind: "imports " + string(to), Lowered: layout.HoldsTestHelpers(p.Pkg.Dir)}
	switch {
	case from != layout.Domain && to == layout.HTTP && isHTTPClient(p.Repo, imp.Package):
		return
	case from == layout.Domain || to == layout.HTTP:
		finding.Message = fmt.Sprintf("`%s` imports `%s`, so the %s layer cannot be built or tested "+
			"without the %s layer around it.", p.Pkg.Dir, imp.Dir, from, to)
		home := "`" + p.Pkg.Dir + "`"
		if from == layout.Repository {
			home = rule.Where(s, layout.Domain)
		}
		finding.Fix = fmt.Sprintf("Declare what `%s` needs from `%s` in %s, and let the %s layer convert to it or implement it.",
			p.Pkg.Name(), imp.Dir, home, to)
	case to == layout.Repository:
		used := imp.FirstUse(p.IsConcrete)
		if !used.Known() {
			return
		}
		finding.Lowered = finding.Lowered || !declaresRepository(cleanarch.BaselineService(p))
		finding.Message = fmt.Sprintf("`%s` uses `%s` from `%s`, so it is tied to that way of storing data, in its tests too.",
			p.Pkg.Dir, used, imp.Dir)
		if from == layout.HTTP && !facts.OnlyErrorTypes(imp) {
			finding.Fix = fmt.Sprintf("Do this in a use case in %s, and give that its repository where the service is wired.",
				rule.Where(s, layout.Usecase))
		} else {
			finding.Advise = func() string { return rule.InvertImport(p, imp) }
		}
	default:
		return
	}
	p.Report(finding)
}

// isHTTPClient reports whether a package of the http layer, which may be nil, is there by its name
// alone: it calls other systems, and takes no requests. Under strict none is.
func isHTTPClient(r *facts.Repo, pkg *source.Package) bool {
	if pkg == nil || r.Strict {
		return false
	}
	s := r.PlaceOf(pkg).Service
	if s.Configured(layout.HTTP) || !words.Listed("http rest", path.Base(s.LayerDir(pkg.Dir))) {
		return false
	}
	sends := func(imp *source.Import) bool {
		return imp.Kind() == catalog.HTTP && imp.FirstUse(func(s source.Symbol) bool {
			return s.Role() == catalog.Client || words.StartsWith(s.Name, "NewRequest", "DefaultClient", "Get", "Post")
		}).Known()
	}
	serves := func(imp *source.Import) bool {
		if imp.Path != "net/http" {
			return layout.IsWebFramework(imp) || r.PlaceOfImport(imp).Layer == layout.Usecase
		}
		return imp.FirstUse(func(s source.Symbol) bool {
			return words.ContainsAny(s.Name, "ResponseWriter", "Handle", "Serve")
		}).Known()
	}
	return pkg.Imports(sends) && !pkg.Imports(serves)
}

// declaresRepository reports whether a service has an interface for a repository, in any layer that may hold one.
func declaresRepository(r *facts.Repo, s *layout.Service) bool {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() bool {
		declared := r.NamedTypes(s.Packages(layout.Usecase, layout.Domain, layout.Repository)...)
		return slices.ContainsFunc(declared, func(t *types.Named) bool {
			return types.IsInterface(t) && (idiom.NamedLikeRepository(t.Obj().Name()) || r.IsRepository(t))
		})
	})
}

// checkUseCaseImport looks for infrastructure in an import of a library or of shared code.
func checkUseCaseImport(p *rule.Pass, imp *source.Import) {
	finding := rule.Finding{Import: imp, Lowered: true}
	if chain := persistence.SharedHandle(p.Repo, imp); chain != nil {
		finding.Kind, finding.Related = "uses database handle", chain.Related()
		finding.Message = fmt.Sprintf("`%s` works on the database itself, through %s, so its use cases cannot run without a database.",
			p.Pkg.Dir, chain)
	} else if usesInfrastructure(p, imp) {
		finding.Kind = "uses library"
		finding.Message = fmt.Sprintf("`%s` uses the %s library `%s`, which ties its use cases to one technology.",
			p.Pkg.Dir, rule.KindName(imp.Kind()), imp.Path)
	} else {
		return
	}
	if slices.ContainsFunc(imp.File.Funcs(), cleanarch.InRepository) {
		return
	}
	outer := rule.Where(p.Place.Service, layout.Repository)
	if imp.Kind() == catalog.HTTP {
		finding.Fix = fmt.Sprintf("Keep requests and status codes in %s. To call another system, "+
			"create an interface in `%s` and implement it in %s.", rule.Where(p.Place.Service, layout.HTTP), p.Pkg.Dir, outer)
	} else {
		finding.Fix = fmt.Sprintf("Move the code that needs `%s` to %s, behind an interface that `%s` declares.",
			imp.Symbol().PackageName(), outer, p.Pkg.Name())
	}
	p.Report(finding)
}

func usesInfrastructure(p *rule.Pass, imp *source.Import) bool {
	switch imp.Kind() {
	case "", catalog.Logger:
		return false
	case catalog.HTTP:
		return true
	case catalog.Database:
		return usesDatabase(p, imp)
	}
	return p.Strict
}

// usesDatabase leaves the no-rows error to CLEAN-05, and the opening of transactions to CLEAN-06.
func usesDatabase(p *rule.Pass, imp *source.Import) bool {
	if purity.OnlyNullTypes(imp) || purity.OnlyValues(imp) {
		return false
	}
	holdsHandle, holdsConnection := false, false
	for _, symbol := range imp.Uses() {
		switch {
		case symbol.Role() == catalog.NoRows || words.StartsWith(symbol.Name, "Null", "TxOptions", "Level"):
		case purity.IsHandle(symbol):
			holdsHandle, holdsConnection = true, holdsConnection || symbol.Name != "Tx"
		default:
			return true
		}
	}
	if holdsConnection && !beginsTransactions(p) {
		return true
	}
	return holdsHandle && persistence.PackageRunsQueries(p.Repo, p.Pkg)
}

func beginsTransactions(p *rule.Pass) bool {
	opens := func(name string) bool { return persistence.NamedLikeBegin(name) || name == "Transaction" }
	return slices.ContainsFunc(p.Pkg.Reportable(), func(f *source.File) bool {
		return slices.ContainsFunc(flow.CallsNamed(f, opens), func(call source.Call) bool {
			return persistence.IsDatabaseCall(p.Repo, call)
		})
	})
}
