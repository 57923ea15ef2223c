package layout

import (
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// coreDir holds the inner layers of a service whose adapters lie beside it.
const coreDir = "core"

// hasCore reports whether root has a core with the inner layers, and no more.
func hasCore(program *source.Program, root string) bool {
	core := path.Join(root, coreDir)
	holds := func(names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return HoldsSource(program, path.Join(core, name)) })
	}
	hasInnerLayers := holds("domain") && holds("ports", "port", "application")
	if !hasInnerLayers || program.Excluded(core) {
		return false
	}
	// With adapters, or by a stricter convention, it is a whole service that happens to be named core.
	alone := recognise(program, core, nil)
	return alone == nil || (alone.Convention == Layered && !alone.Has(Adapters))
}

func newCoreService(program *source.Program, root string) *Service {
	s := emptyService(program, root, Layered, nil)
	s.hasCore = true
	s.addDirs(Domain, "core/domain")
	s.addDirs(Ports, "core/ports", "core/port")
	s.addDirs(App, "core/app", "core/application", "core/service", "core/services")
	return s
}

// Home returns the directory whose children are the inner layers: the root, or its core.
func (s *Service) Home() string {
	if s.hasCore {
		return path.Join(s.Root, coreDir)
	}
	return s.Root
}

// covers reports whether a directory below the root belongs to the service. Beside a core, only adapters do.
func (s *Service) covers(dir string) bool {
	return !s.hasCore || s.layerAt(dir) != "" || source.Under(dir, s.Home())
}
