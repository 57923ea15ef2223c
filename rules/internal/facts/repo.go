// Package facts is a tree as its layers divide it: where each package and type stands, and which types of one
// layer implement the interfaces of another. What only one convention knows is in that convention's package.
package facts

import (
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/declared"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// Repo is one side of a change, or an audited tree.
type Repo struct {
	*source.Program
	Layout *layout.Layout
	Config *config.Config
	Strict bool
}

// New finds the services of a program.
func New(program *source.Program, cfg *config.Config) *Repo {
	program.Excluded = cfg.Excluder()
	return &Repo{Program: program, Layout: layout.Find(program, cfg.Entries()), Config: cfg, Strict: cfg.Strict}
}

// Once is [source.Once] for a fact that depends on the layout or the configuration too.
func Once[K comparable, V any](r *Repo, key K, compute func() V) V {
	type scoped struct {
		repo *Repo
		key  K
	}
	return source.Once(r.Program, scoped{r, key}, compute)
}

// ImportersIn returns the packages of the given layers, in any service, that import a package.
func (r *Repo) ImportersIn(pkg *source.Package, layers ...layout.Layer) []*source.Package {
	return slices.DeleteFunc(slices.Clone(r.MayImport(pkg.Dir)), func(user *source.Package) bool {
		return !slices.Contains(layers, r.Layout.PlaceByPath(user.Dir).Layer) || !slices.Contains(user.Imported(), pkg)
	})
}

// PlaceOf says where a package stands. It may be nil, as for an outside symbol.
func (r *Repo) PlaceOf(pkg *source.Package) layout.Place {
	if pkg == nil {
		return layout.Place{}
	}
	return r.Layout.PlaceOf(pkg.Dir)
}

// PlaceOfImport says where an imported package stands.
func (r *Repo) PlaceOfImport(imp *source.Import) layout.Place { return r.Layout.PlaceByPath(imp.Dir) }

// ImportsShared reports whether an import is of a package of the repository's own that is in no layer.
func (r *Repo) ImportsShared(imp *source.Import) bool {
	return imp.Package != nil && r.PlaceOfImport(imp).Layer == ""
}

// PlaceOfType says where the named type that t is or points to is declared.
func (r *Repo) PlaceOfType(t types.Type) layout.Place { return r.PlaceOf(r.TypeSymbol(t).Package) }

// ImportsLayer returns a test for imports of the given layers, of any service of the convention.
func (r *Repo) ImportsLayer(convention layout.Convention, layers ...layout.Layer) func(*source.Import) bool {
	return func(imp *source.Import) bool { return r.PlaceOfImport(imp).In(convention, layers...) }
}

// MayImport returns the packages that Go's rule on internal directories lets import what is under dir.
func (r *Repo) MayImport(dir string) []*source.Package { return r.PackagesUnder(r.VisibleFrom(dir)) }

// VisibleFrom returns the directory in and below which packages may import what is under dir.
func (r *Repo) VisibleFrom(dir string) string {
	i := strings.LastIndex("/"+dir+"/", "/internal/")
	if m := r.ModuleOf(dir); i <= 0 || m == nil || len(m.Dir) >= i {
		return "." // above a module, directories say nothing about import paths
	}
	return dir[:i-1]
}

// Declared returns the repository's own policy on imports, applied to this tree.
func (r *Repo) Declared() *declared.Layers {
	type key struct{}
	return Once(r, key{}, func() *declared.Layers { return declared.New(r.Program, r.Config) })
}

// ImportToward returns the import by which a package comes to a wanted one: that itself, or else one that through
// accepts and whose package leads there. It is nil if there is none, and needs no syntax. The answer for each
// package is kept under the key, as by [Once].
func ImportToward[K comparable](r *Repo, key K, pkg *source.Package, wanted, through ImportTest) *source.Import {
	type from struct {
		key K
		pkg *source.Package
	}
	return Once(r, from{key, pkg}, func() *source.Import {
		imports := source.ImportsOf(pkg.Files())
		if i := slices.IndexFunc(imports, wanted); i >= 0 {
			return imports[i]
		}
		for _, imp := range imports {
			if imp.Package != nil && through(imp) && ImportToward(r, key, imp.Package, wanted, through) != nil {
				return imp
			}
		}
		return nil
	})
}

// ImportTest tells imports of one kind.
type ImportTest = func(*source.Import) bool
