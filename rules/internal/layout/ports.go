package layout

import (
	"go/ast"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
)

// ClassicPorts reports whether ports is an inner layer here: it declares interfaces, and works with
// neither the app layer nor infrastructure. Inside a core, it only must not work with the app layer.
func (s *Service) ClassicPorts() bool {
	if s.classic == nil {
		looksOutward := func(f *source.File) bool {
			return slices.ContainsFunc(f.Imports(), func(imp *source.Import) bool {
				return s.leadsOutOfPorts(imp) && !onlyDescribesContracts(imp)
			})
		}
		s.classic = new(!s.anyPortsFile(looksOutward) && (s.hasCore || s.anyPortsFile(declaresInterface)))
	}
	return *s.classic
}

func (s *Service) anyPortsFile(ok func(*source.File) bool) bool {
	return slices.ContainsFunc(s.dirs[Ports], func(dir string) bool {
		return anyFile(s.program.PackagesUnder(dir), func(f *source.File) bool {
			return !f.IsTestDouble() && ok(f) && s.layerAt(f.Package.Dir) == Ports
		})
	})
}

// leadsOutOfPorts leaves out a domain that lies below the app layer.
func (s *Service) leadsOutOfPorts(imp *source.Import) bool {
	if imp.Own() {
		layer, dir := s.nearestLayer(imp.Dir)
		return layer == App && !hasSegment(dir, imp.Dir, "domain")
	}
	return !s.hasCore && imp.Kind() != "" && imp.Kind() != catalog.Logger
}

// onlyDescribesContracts reports whether a file of interfaces uses an import only to declare types.
// An interface that names an *http.Request or a DTO serves no request.
func onlyDescribesContracts(imp *source.Import) bool {
	if !declaresInterface(imp.File) {
		return false
	}
	for use := range imp.Uses() {
		if source.Enclosing[*ast.TypeSpec](imp.File, use) == nil {
			return false
		}
	}
	return true
}

func declaresInterface(f *source.File) bool {
	if !f.Mentions("interface") {
		return false
	}
	for spec := range source.Nodes[*ast.TypeSpec](f.Outline()) {
		if _, ok := spec.Type.(*ast.InterfaceType); ok {
			return true
		}
	}
	return false
}
