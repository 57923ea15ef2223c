package layout

import (
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// The directories below the app layer that hold use cases.
var (
	CommandDirs = []string{"command", "commands"}
	QueryDirs   = []string{"query", "queries"}
)

// recognise returns the service at root by the first convention that fits, or nil.
func recognise(program *source.Program, root string, overrides map[Layer][]string) *Service {
	for _, convention := range Conventions {
		if convention == Wire && program.Package(path.Join(root, "internal/wire")) == nil {
			continue
		}
		if s := newService(program, root, convention, overrides); s.fits() {
			return s
		}
	}
	return nil
}

func (s *Service) fits() bool {
	switch s.Convention {
	case Wire:
		return s.launches()
	case Threedots:
		fits := s.count(Threedots.Layers()...) == len(threedotsLayers) ||
			s.count(Domain, Ports, Adapters, Composition) >= 2 && (s.Has(Ports) || s.hasNamedAdapters() || s.Has(Composition)) && s.hasCommandsOrQueries()
		return fits && !s.ClassicPorts()
	case Clean:
		return s.Has(Usecase) && s.count(Domain, Repository) > 0
	case Hexagonal:
		return s.Has(Domain) && s.Has(Infrastructure)
	}
	signs := s.count(Domain, Ports)
	if s.hasNamedAdapters() {
		signs++
	}
	return signs >= 2 || signs == 1 && s.hasCommandsOrQueries()
}

func (s *Service) count(layers ...Layer) int {
	n := 0
	for _, layer := range layers {
		if s.Has(layer) {
			n++
		}
	}
	return n
}

func (s *Service) hasCommandsOrQueries() bool {
	return s.HasUseCases(slices.Concat(CommandDirs, QueryDirs)...)
}

// hasNamedAdapters leaves out infra and infrastructure, which speak for the hexagonal convention.
func (s *Service) hasNamedAdapters() bool {
	return s.Has(Adapters) && s.Configured(Adapters) || slices.ContainsFunc(s.dirs[Adapters], func(dir string) bool {
		return path.Base(dir) == "adapters" || path.Base(dir) == "adapter"
	})
}

// launches tells the wire convention from google/wire, whose packages have the same name.
func (s *Service) launches() bool {
	pkg := s.program.Package(path.Join(s.Root, "internal/wire"))
	importsLauncher := pkg.Imports(func(imp *source.Import) bool { return imp.Symbol().PackageName() == "launcher" })
	return importsLauncher && slices.ContainsFunc(append(pkg.Imported(), pkg), func(p *source.Package) bool {
		return slices.ContainsFunc(p.Files(), func(f *source.File) bool { return f.Contains(".BeforeStart(") })
	})
}

// candidates returns the directories that have a child with the name of a layer.
func candidates(program *source.Program) []string {
	var roots []string
	for _, dir := range Directories(program) {
		switch path.Base(dir) {
		case "domain", "ports", "adapters", "adapter", "app", "application", "usecase", "usecases":
			roots = append(roots, source.Parent(dir))
		case "wire":
			roots = append(roots, source.Parent(source.Parent(dir)))
		}
	}
	return roots
}

// peekAtPorts reads in one go what tells each candidate's ports from classic ones.
func peekAtPorts(program *source.Program, roots []string) {
	var first []*source.Package
	for _, root := range roots {
		packages := program.PackagesUnder(path.Join(root, "ports"))
		first = append(first, packages[:min(len(packages), 1)]...)
	}
	source.PeekAhead(first)
}

func parentsFirst(dirs []string) []string {
	slices.Sort(dirs)
	dirs = slices.Compact(dirs)
	if i := slices.Index(dirs, "."); i > 0 {
		dirs = slices.Insert(slices.Delete(dirs, i, i+1), 0, ".")
	}
	return dirs
}
