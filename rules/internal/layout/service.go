package layout

import (
	"go/ast"
	"maps"
	"path"
	"slices"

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
	// inferred has those of dirs that neither the configuration nor a layer's standard names give.
	inferred map[string]inference
	// guessed is set where only inferred layers make it a service.
	guessed bool
	// hasCore is set where the inner layers lie in the root's core directory.
	hasCore bool
	// tiers is set for a Tiered service.
	tiers   *tiers
	classic *bool
}

type inference struct {
	layer Layer
	// guessed is set where the name is not that of a layer, but of a technology.
	guessed bool
}

func emptyService(program *source.Program, root string, convention Convention, overrides map[Layer][]string) *Service {
	return &Service{
		Root: root, Convention: convention, program: program, overrides: overrides,
		dirs: make(map[Layer][]string), inferred: make(map[string]inference),
	}
}

// newService finds the layers under their standard or configured names.
func newService(program *source.Program, root string, convention Convention, overrides map[Layer][]string) *Service {
	s := emptyService(program, root, convention, overrides)
	var claimed []string
	for _, spec := range specs[convention] {
		claimed = append(claimed, overrides[spec.layer]...)
	}
	for _, spec := range specs[convention] {
		names, configured := overrides[spec.layer]
		if !configured {
			isClaimed := func(name string) bool { return slices.Contains(claimed, name) }
			names = slices.DeleteFunc(slices.Clone(spec.dirs), isClaimed)
		}
		s.addDirs(spec.layer, names...)
	}
	if convention == Hexagonal && s.HasLayers() && !s.Configured(Main) {
		s.addModuleCommands()
	}
	return s
}

// addDirs adds to a layer those of the directories, relative to the root, that hold Go source.
func (s *Service) addDirs(layer Layer, names ...string) {
	for _, name := range names {
		for _, dir := range expand(s.program, s.Root, name) {
			if HoldsSource(s.program, dir) {
				s.dirs[layer] = append(s.dirs[layer], dir)
			}
		}
	}
}

// infer adds a directory to a layer, unless it is in one by itself already or holds no source.
func (s *Service) infer(dir string, as inference) {
	if s.LayerDir(dir) == dir || !HoldsSource(s.program, dir) {
		return
	}
	dirs := s.dirs[as.layer]
	at := slices.IndexFunc(dirs, func(other string) bool { return s.inferred[other].layer != "" && other > dir })
	if at < 0 {
		at = len(dirs)
	}
	s.dirs[as.layer], s.inferred[dir] = slices.Insert(dirs, at, dir), as // in one order on both sides of a change
}

func (s *Service) adoptInferred(other *Service) {
	for _, dir := range slices.Sorted(maps.Keys(other.inferred)) {
		s.infer(dir, other.inferred[dir])
	}
}

// in returns the same service in the other side of a change.
func (s *Service) in(program *source.Program) *Service {
	var twin *Service
	switch {
	case s.hasCore:
		twin = newCoreService(program, s.Root)
	case s.Convention == Tiered:
		twin = newTieredService(program, s.Root, s.overrides, func(string) bool { return true })
	default:
		twin = newService(program, s.Root, s.Convention, s.overrides)
	}
	twin.guessed = s.guessed
	twin.withOuterLayers().adoptInferred(s)
	return twin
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
	if layer == Adapters {
		return path.Join(s.Root, s.Convention.StandardDir(layer))
	}
	return path.Join(s.Home(), s.Convention.StandardDir(layer))
}

// IsGuessed reports whether only inferred layers make it a service.
func (s *Service) IsGuessed() bool { return s.guessed }

// HasLayers is false for a service that the configuration names where there is no code of any layer.
func (s *Service) HasLayers() bool { return len(s.dirs) > 0 }

// Has reports whether the layer holds Go source.
func (s *Service) Has(layer Layer) bool { return len(s.dirs[layer]) > 0 }

// Configured reports whether the configuration names the layer's directories.
func (s *Service) Configured(layer Layer) bool {
	_, ok := s.overrides[layer]
	return ok
}

// layerAt returns the layer whose directory is the nearest above dir.
func (s *Service) layerAt(dir string) Layer {
	layer, _ := s.nearestLayer(dir)
	return layer
}

// LayerDir returns the one of the layers' directories that is the nearest above dir, or "".
func (s *Service) LayerDir(dir string) string {
	_, layerDir := s.nearestLayer(dir)
	return layerDir
}

func (s *Service) nearestLayer(dir string) (layer Layer, nearest string) {
	for _, spec := range specs[s.Convention] {
		for _, layerDir := range s.dirs[spec.layer] {
			if source.Under(dir, layerDir) && len(layerDir) > len(nearest) {
				layer, nearest = spec.layer, layerDir
			}
		}
	}
	return layer, nearest
}

// Packages returns the packages of the given layers.
func (s *Service) Packages(layers ...Layer) []*source.Package {
	var packages []*source.Package
	for _, layer := range layers {
		for _, dir := range s.dirs[layer] {
			for _, pkg := range s.program.PackagesUnder(dir) {
				isInLayer := s.layerAt(pkg.Dir) == layer && (layer == Main || !pkg.IsMain())
				if isInLayer && !slices.Contains(packages, pkg) {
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
			if hasSegment(dir, pkg.Dir, names...) && HoldsSource(s.program, pkg.Dir) {
				return true
			}
		}
	}
	return false
}

func importsKind(f *source.File, kinds ...catalog.Kind) bool {
	return f.FirstImport(func(imp *source.Import) bool { return slices.Contains(kinds, imp.Kind()) }) != nil
}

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

func declaresInterface(f *source.File) bool { return len(f.Interfaces()) > 0 }
