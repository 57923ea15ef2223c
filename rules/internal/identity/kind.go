package identity

import (
	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/source"
)

// Kind is the same for findings that one decision settles: those with the same rule and clause, in the same
// layer, that reach the same layer or library.
func Kind(repo *facts.Repo, r *judge.Result) string {
	return digest(join(r.Rule.ID, r.Kind, string(r.Place.Layer), Reach(repo, r.File, r.Subject)), 6)
}

// Reach names the layer or the library of a symbol that a file uses. It is empty for own code in no layer.
func Reach(repo *facts.Repo, from *source.File, symbol source.Symbol) string {
	if from == nil {
		return ""
	}
	if symbol.Package != nil {
		return LayerOf(repo, symbol.Package.Dir)
	}
	// The repository's own import has no package where that is generated at build time.
	own := from.FirstImport(func(imp *source.Import) bool { return imp.Own() && imp.Path == symbol.Path })
	if own != nil {
		return LayerOf(repo, own.Dir)
	}
	var required []string
	if module := repo.ModuleOf(from.Package.Dir); module != nil {
		required = facts.Once(repo, requirementsOf{module}, module.Requirements)
	}
	return catalog.Canonical(source.Library(symbol.Path, required))
}

type requirementsOf struct{ module *source.Module }

// LayerOf names the layer of a directory, a service's or a declared one. It is empty if there is none.
func LayerOf(repo *facts.Repo, dir string) string {
	if layer := repo.Layout.PlaceByPath(dir).Layer; layer != "" {
		return string(layer)
	}
	if declared := repo.Declared().PlaceOf(dir).Layer; declared != nil {
		return declared.Name
	}
	return ""
}
