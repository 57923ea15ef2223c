package layout

import (
	"go/ast"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
)

// The directories below the app layer that hold use cases.
var (
	CommandDirs = []string{"command", "commands"}
	QueryDirs   = []string{"query", "queries"}
)

// Find recognises the services of a program. The entries add to them and win over them.
func Find(program *source.Program, entries []Entry) *Layout {
	l := &Layout{program: program, byRoot: make(map[string]*Service), off: make(map[string]bool)}
	byDir, dirs := entriesByDir(program, entries), Directories(program)
	roots := parentsFirst(slices.AppendSeq(candidates(dirs), maps.Keys(byDir)))
	peekAtPorts(program, roots)
	for _, root := range roots {
		if byDir[root].Convention == None {
			l.off[root] = true
		} else if l.mayBeRoot(root, byDir[root]) {
			l.add(l.layeredServiceAt(root, byDir), byDir[root])
		}
	}
	// Tiers take what is left, innermost first: `services` may be a tier, or hold whole services.
	for _, root := range slices.Backward(parentsFirst(slices.AppendSeq(tierCandidates(dirs), maps.Keys(byDir)))) {
		isTaken := l.byRoot[root] != nil || l.off[root]
		if !isTaken && l.mayBeRoot(root, byDir[root]) {
			l.add(l.tieredServiceAt(root, byDir[root]), byDir[root])
		}
	}
	return l
}

// add takes a service, which may be nil. A glob such as internal/* also matches directories that are plainly none.
func (l *Layout) add(s *Service, entry Entry) {
	if s != nil && (entry.namesOne() || s.HasLayers()) {
		l.byRoot[s.Root], l.ordered = s, nil
	}
}

func (l *Layout) mayBeRoot(dir string, entry Entry) bool {
	if dir != "." && l.program.Excluded(dir) {
		return false
	}
	return entry.namesOne() || (!source.HoldsTestDoubles(dir) && !l.inLayerOrOff(dir))
}

// inLayerOrOff reports whether a directory is part of a service above it, or of what is switched off.
func (l *Layout) inLayerOrOff(dir string) bool {
	for above := dir; above != "."; {
		above = source.Parent(above)
		if l.off[above] {
			return true
		}
		if s := l.byRoot[above]; s != nil && s.covers(dir) {
			// An inferred layer gives way to a service inside it.
			_, isInferred := s.inferred[s.LayerDir(dir)]
			return dir == s.Home() || (s.layerAt(dir) != "" && !isInferred)
		}
	}
	return false
}

// layeredServiceAt returns the service at root by any convention but Tiered, or nil.
func (l *Layout) layeredServiceAt(root string, byDir map[string]Entry) *Service {
	entry := byDir[root]
	if entry.Convention == Tiered {
		return nil
	}
	s := recognise(l.program, root, entry.Layers)
	_, coreIsConfigured := byDir[path.Join(root, coreDir)]
	mayBeLayered := entry.Convention == "" || entry.Convention == Layered
	mayHaveCore := mayBeLayered && !coreIsConfigured && len(entry.Layers) == 0
	switch {
	case s == nil && mayHaveCore && hasCore(l.program, root):
		s = newCoreService(l.program, root)
	case entry.Convention != "":
		s = newService(l.program, root, entry.Convention, entry.Layers)
	case s == nil:
		return guess(l.program, root)
	}
	return s.withOuterLayers()
}

// recognise returns the service at root by the first convention that the names of its children fit, or nil.
func recognise(program *source.Program, root string, overrides map[Layer][]string) *Service {
	for _, convention := range Conventions {
		lacksWire := convention == Wire && program.Package(path.Join(root, "internal/wire")) == nil
		if lacksWire || convention == Tiered {
			continue
		}
		if s := newService(program, root, convention, overrides); s.fits() {
			return s
		}
	}
	return nil
}

// guess returns the service at root that fits a convention only with its inferred layers, or nil.
func guess(program *source.Program, root string) *Service {
	var s *Service
	switch {
	case holdsAny(program, root, "usecase", "usecases"):
		s = newService(program, root, Clean, nil).withOuterLayers()
	case holdsAny(program, root, "application") && holdsAny(program, root, "domain"):
		s = newService(program, root, Layered, nil).withOuterLayers()
	}
	if s == nil || s.count(Repository, Adapters) == 0 {
		return nil
	}
	s.guessed = true
	return s
}

func (s *Service) fits() bool {
	switch s.Convention {
	case Wire:
		return s.launches()
	case Threedots:
		return s.hasThreedotsLayers() && !s.ClassicPorts()
	case Clean:
		return s.Has(Usecase) && s.count(Domain, Repository) > 0
	case Hexagonal:
		return s.Has(Domain) && s.Has(Infrastructure)
	}
	signs := s.count(Domain, Ports)
	if s.hasNamedAdapters() {
		signs++
	}
	return signs >= 2 || (signs == 1 && s.hasCommandsOrQueries())
}

func (s *Service) hasThreedotsLayers() bool {
	if s.count(Threedots.Layers()...) == len(threedotsLayers) {
		return true
	}
	hasOuterLayer := s.Has(Ports) || s.hasNamedAdapters() || s.Has(Composition)
	return hasOuterLayer && s.count(Domain, Ports, Adapters, Composition) >= 2 && s.hasCommandsOrQueries()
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
	if s.Configured(Adapters) {
		return s.Has(Adapters)
	}
	return slices.ContainsFunc(s.dirs[Adapters], func(dir string) bool { return Singular(dir) == "adapter" })
}

// launches tells the wire convention from google/wire, whose packages have the same name.
func (s *Service) launches() bool {
	pkg := s.program.Package(path.Join(s.Root, "internal/wire"))
	importsLauncher := pkg.Imports(func(imp *source.Import) bool { return imp.Symbol().PackageName() == "launcher" })
	return importsLauncher && anyFile(append([]*source.Package{pkg}, pkg.Imported()...), callsBeforeStart)
}

func callsBeforeStart(f *source.File) bool {
	if !f.Mentions("BeforeStart") {
		return false
	}
	// A syntax error may hide the call, and must not switch the convention's rules off.
	if f.Fault() != nil {
		return true
	}
	for call := range source.Nodes[*ast.CallExpr](f.Syntax()) {
		if method, ok := call.Fun.(*ast.SelectorExpr); ok && method.Sel.Name == "BeforeStart" {
			return true
		}
	}
	return false
}

// candidates returns the directories that have a child with the name of a layer.
func candidates(dirs []string) []string {
	var roots []string
	for _, dir := range dirs {
		switch path.Base(dir) {
		case "domain", "ports", "adapters", "adapter", "app", "application", "usecase", "usecases", coreDir:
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

// parentsFirst sorts directories and drops repeats. The top comes first, though "-" sorts before ".".
func parentsFirst(dirs []string) []string {
	slices.SortFunc(dirs, func(a, b string) int {
		return strings.Compare(strings.TrimPrefix(a, "."), strings.TrimPrefix(b, "."))
	})
	return slices.Compact(dirs)
}

// Entry is what the configuration says of some directories.
type Entry struct {
	Matches func(dir string) bool
	// IsGlob is false for an entry that names one directory.
	IsGlob bool
	// Convention is "" to keep what is recognised.
	Convention Convention
	// Layers has directories, relative to the root, that replace a layer's usual ones.
	Layers map[Layer][]string
}

// namesOne reports whether the entry, which may be the zero value, names its directory outright.
func (e Entry) namesOne() bool { return e.Matches != nil && !e.IsGlob }

// entriesByDir finds the entry for each directory: the last that names it, or else the last whose glob matches.
func entriesByDir(program *source.Program, entries []Entry) map[string]Entry {
	if len(entries) == 0 {
		return nil
	}
	byDir := make(map[string]Entry)
	for _, dir := range Directories(program) {
		for _, entry := range entries {
			old, taken := byDir[dir]
			yieldsToName := entry.IsGlob && taken && !old.IsGlob
			if !yieldsToName && entry.Matches(dir) {
				byDir[dir] = entry
			}
		}
	}
	return byDir
}
