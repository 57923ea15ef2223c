package facts

import (
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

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
