package layout

import (
	"go/ast"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
)

// Service is a directory that is laid out by a convention.
type Service struct {
	Root       string
	Convention Convention

	program   *source.Program
	overrides map[Layer][]string
	dirs      map[Layer][]string
	classic   *bool
}

func newService(program *source.Program, root string, convention Convention, overrides map[Layer][]string) *Service {
	s := &Service{Root: root, Convention: convention, program: program, overrides: overrides, dirs: make(map[Layer][]string)}
	var claimed []string
	for _, spec := range specs[convention] {
		claimed = append(claimed, overrides[spec.layer]...)
	}
	for _, spec := range specs[convention] {
		names, configured := overrides[spec.layer]
		if !configured {
			names = slices.DeleteFunc(slices.Clone(spec.dirs), func(name string) bool { return slices.Contains(claimed, name) })
		}
		for _, name := range names {
			for _, dir := range expand(program, root, name) {
				if HoldsSource(program, dir) {
					s.dirs[spec.layer] = append(s.dirs[spec.layer], dir)
				}
			}
		}
	}
	if convention == Hexagonal && len(s.dirs) > 0 && !s.Configured(Main) {
		s.addModuleCommands()
	}
	return s
}

// addModuleCommands puts the module's cmd directory in the main layer, unless the service itself lives there.
func (s *Service) addModuleCommands() {
	if m := s.program.ModuleOf(s.Root); m != nil && m.Dir != s.Root {
		if dir := path.Join(m.Dir, "cmd"); !source.Under(s.Root, dir) && HoldsSource(s.program, dir) {
			s.dirs[Main] = append(s.dirs[Main], dir)
		}
	}
}

// Dirs returns the directories of a layer that hold Go source.
func (s *Service) Dirs(layer Layer) []string { return s.dirs[layer] }

// Dir returns the directory to name in advice: the layer's first, or where it would be.
func (s *Service) Dir(layer Layer) string {
	if dirs := s.dirs[layer]; len(dirs) > 0 {
		return dirs[0]
	}
	if names := s.overrides[layer]; len(names) > 0 {
		return path.Join(s.Root, names[0])
	}
	return path.Join(s.Root, s.Convention.StandardDir(layer))
}

// Has reports whether the layer holds Go source.
func (s *Service) Has(layer Layer) bool { return len(s.dirs[layer]) > 0 }

// Configured reports whether the configuration names the layer's directories.
func (s *Service) Configured(layer Layer) bool {
	_, ok := s.overrides[layer]
	return ok
}

// layerAt returns the layer whose directory is the nearest above dir.
func (s *Service) layerAt(dir string) Layer {
	var found Layer
	longest := -1
	for _, spec := range specs[s.Convention] {
		for _, layerDir := range s.dirs[spec.layer] {
			if source.Under(dir, layerDir) && len(layerDir) > longest {
				found, longest = spec.layer, len(layerDir)
			}
		}
	}
	return found
}

// Packages returns the packages of the given layers.
func (s *Service) Packages(layers ...Layer) []*source.Package {
	var packages []*source.Package
	for _, layer := range layers {
		for _, dir := range s.dirs[layer] {
			for _, pkg := range s.program.PackagesUnder(dir) {
				if s.layerAt(pkg.Dir) == layer && (layer == Main || !pkg.IsMain()) && !slices.Contains(packages, pkg) {
					packages = append(packages, pkg)
				}
			}
		}
	}
	return packages
}

// HasUseCases reports whether one of the named directories lies below the app layer.
func (s *Service) HasUseCases(names ...string) bool {
	for _, dir := range s.dirs[App] {
		for _, pkg := range s.program.PackagesUnder(dir) {
			for segment := range strings.SplitSeq(strings.TrimPrefix(pkg.Dir, dir), "/") {
				if slices.Contains(names, segment) && HoldsSource(s.program, pkg.Dir) {
					return true
				}
			}
		}
	}
	return false
}

// ClassicPorts reports whether ports is an inner layer here: it declares interfaces, and
// imports neither the app layer nor infrastructure.
func (s *Service) ClassicPorts() bool {
	if s.classic == nil {
		anyFile := func(ok func(*source.File) bool) bool {
			return slices.ContainsFunc(s.dirs[Ports], func(dir string) bool {
				return slices.ContainsFunc(s.program.PackagesUnder(dir), func(pkg *source.Package) bool {
					return pkg.AnyFile(func(f *source.File) bool { return !f.IsTestDouble() && ok(f) }) && s.layerAt(pkg.Dir) == Ports
				})
			})
		}
		s.classic = new(!anyFile(s.looksOutward) && anyFile(declaresInterface))
	}
	return *s.classic
}

func (s *Service) looksOutward(f *source.File) bool {
	return f.FirstImport(func(imp *source.Import) bool {
		kind := imp.Kind()
		return kind != "" && kind != catalog.Logger || imp.Own() && s.layerAt(imp.Dir) == App
	}) != nil
}

func declaresInterface(f *source.File) bool {
	for spec := range source.Nodes[*ast.TypeSpec](f.Outline()) {
		if _, ok := spec.Type.(*ast.InterfaceType); ok {
			return true
		}
	}
	return false
}
