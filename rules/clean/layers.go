package clean

import (
	"go/types"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// filesIn returns the reportable files of the package if it is in one of the layers of a clean service.
func filesIn(p *rule.Pass, layers ...layout.Layer) []*source.File {
	if !p.Place.In(layout.Clean, layers...) {
		return nil
	}
	return p.Place.LayerFiles(p.Pkg)
}

// isModel reports whether a package, which may be nil, holds entities. A dto package does not, even in the domain's directory.
func isModel(r *facts.Repo, pkg *source.Package) bool {
	place := r.PlaceOf(pkg)
	return place.In(layout.Clean, layout.Domain) && len(dtoAbove(pkg.Dir)) <= len(place.Service.Root)
}

// dtoAbove returns the nearest directory named dto that is dir or holds it, or "".
func dtoAbove(dir string) string {
	if i := strings.LastIndex("/"+dir+"/", "/dto/"); i >= 0 {
		return dir[:i+len("dto")]
	}
	return ""
}

// domainType returns the domain type that t is, or is a pointer to or a collection of, or nil. t may be nil.
func domainType(r *facts.Repo, t types.Type) *types.Named {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		if isModel(r, r.TypeSymbol(t).Package) {
			return t
		}
	case interface{ Elem() types.Type }:
		return domainType(r, t.Elem())
	}
	return nil
}

// callsRepository also counts a repository whose type is declared beside its implementation.
func callsRepository(r *facts.Repo, call source.Call) bool {
	owner := call.Callee.Owner()
	return r.CallsRepository(call) || idiom.NamedLikeRepository(owner.Name) && r.PlaceOf(owner.Package).In(layout.Clean, layout.Repository)
}
