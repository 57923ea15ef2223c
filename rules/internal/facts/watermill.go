package facts

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// IsWatermill reports whether an import is of Watermill or of one of its transports.
func IsWatermill(imp *source.Import) bool { return !imp.Own() && isWatermillPath(imp.Path) }

// FromWatermill reports whether a symbol is Watermill's, or one of its transports'.
func FromWatermill(s source.Symbol) bool { return s.Package == nil && isWatermillPath(s.Path) }

func isWatermillPath(importPath string) bool {
	return strings.HasPrefix(importPath, "github.com/ThreeDotsLabs/watermill")
}

// wiresPublishingService reports whether a service of a composition root publishes through Watermill.
func (r *Repo) wiresPublishingService(root *source.Package) bool {
	publishes := func(pkg *source.Package) bool {
		return slices.ContainsFunc(pkg.Files(), func(f *source.File) bool {
			return f.Authored() && f.Contains("Publish") && slices.ContainsFunc(f.Calls(), func(c source.Call) bool {
				_, creates := r.Creation(c, catalog.Publisher)
				return creates || FromWatermill(c.Callee) && c.Name() == "Publish"
			})
		})
	}
	return slices.ContainsFunc(r.ServicesOf(root), func(s *layout.Service) bool {
		return slices.ContainsFunc(slices.Concat(r.CompositionRoots(s, false), s.Packages(layout.Adapters, layout.App, layout.Ports)), publishes)
	})
}
