package clean

import (
	"fmt"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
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
- Usecase or repository imports http.
- Usecase or http uses something concrete from a repository layer: a function, a variable other than an error, or a type with methods. Lowered where the service declares no repository interface; in a change, the base decides that.

All of this holds across features. Another feature's domain and usecase, and shared code, may be imported.

Strict also counts a repository layer's interfaces, constants, errors and plain structs.`,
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
		for _, f := range filesIn(p, layout.Clean.Layers()...) {
			for _, imp := range f.Imports() {
				if to := p.PlaceOfImport(imp); to.In(layout.Clean, layout.Usecase, layout.Repository, layout.HTTP) && to.Layer != p.Place.Layer {
					checkDirection(p, imp, to.Layer)
				}
			}
		}
	},
}

func checkDirection(p *rule.Pass, imp *source.Import, to layout.Layer) {
	from, s := p.Place.Layer, p.Place.Service
	finding := rule.Finding{Import: imp, Kind: "imports " + string(to)}
	switch {
	case from == layout.Domain || to == layout.HTTP:
		finding.Message = fmt.Sprintf("`%s` imports `%s`, so the %s layer cannot be built or tested without the %s layer around it.", p.Pkg.Dir, imp.Dir, from, to)
		home := p.Pkg.Dir
		if from == layout.Repository {
			home = s.Dir(layout.Domain)
		}
		finding.Fix = fmt.Sprintf("Declare what `%s` needs from `%s` in `%s`, and let the %s layer convert to it or implement it.", p.Pkg.Name(), imp.Symbol().PackageName(), home, to)
	case to == layout.Repository:
		used, ok := p.ConcreteUse(imp, nil)
		if !ok {
			return
		}
		finding.Lowered = !declaresRepository(habitsOfService(p))
		finding.Message = fmt.Sprintf("`%s` uses `%s` from `%s`, so it is tied to that way of storing data, in its tests too.", p.Pkg.Dir, used, imp.Dir)
		finding.Fix = fmt.Sprintf("Let `%s` depend on an interface that `%s` declares, and pass the repository in where the service is assembled.", p.Pkg.Name(), s.Dir(layout.Usecase))
		if from == layout.HTTP {
			finding.Fix = fmt.Sprintf("Call a use case of `%s` instead, and give that its repository where the service is assembled.", s.Dir(layout.Usecase))
		}
	default:
		return
	}
	p.Report(finding)
}

// declaresRepository reports whether a service has an interface for a repository, in any of the layers that may hold one.
func declaresRepository(r *facts.Repo, s *layout.Service) bool {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() bool {
		return slices.ContainsFunc(r.NamedTypes(s.Packages(layout.Usecase, layout.Domain, layout.Repository)...), func(t *types.Named) bool {
			return types.IsInterface(t) && idiom.NamedLikeRepository(t.Obj().Name()) || r.IsRepository(t)
		})
	})
}
