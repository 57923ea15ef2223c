package declared

import (
	"slices"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/source"
)

// tracer follows imports through the repository for one indirect forbid entry. It does not pass through
// a file that the entry checks: that file gets the finding, and its importers need not repeat it.
type tracer struct {
	program *source.Program
	entry   *config.Forbid

	links     map[*source.Package][]link
	chains    map[*source.Package][]chain
	importers map[*source.Package][]*source.Package
}

// link is an import that leads on to another package, or that pattern forbids.
type link struct {
	imp     *source.Import
	pattern *config.ImportPattern
}

// chain is a series of imports whose last is forbidden by pattern.
type chain struct {
	imports []*source.Import
	pattern *config.ImportPattern
}

func (l *Layers) tracer(entry *config.Forbid) *tracer {
	if l.tracers[entry] == nil {
		l.tracers[entry] = &tracer{
			program: l.program, entry: entry,
			links: make(map[*source.Package][]link), chains: make(map[*source.Package][]chain),
		}
	}
	return l.tracers[entry]
}

func (t *tracer) linksOf(pkg *source.Package) []link {
	links, known := t.links[pkg]
	if known {
		return links
	}
	var checked []*source.File
	if t.entry.From.Match(pkg.Dir) {
		checked = authoredFiles(pkg, t.entry.AllFiles)
	}
	files := slices.DeleteFunc(slices.Clone(pkg.Files()), func(f *source.File) bool {
		return slices.Contains(checked, f) || (f.IsTestDouble() && !t.entry.AllFiles)
	})
	seen := make(map[string]bool)
	for _, imp := range source.ImportsOf(files) {
		if seen[imp.Path] {
			continue
		}
		seen[imp.Path] = true
		if pattern := t.entry.To.Find(imp.Path, imp.Dir); pattern != nil || imp.Package != nil {
			links = append(links, link{imp, pattern})
		}
	}
	t.links[pkg] = links
	return links
}

// chainsFrom returns a shortest chain to each of the entry's patterns that a package reaches.
func (t *tracer) chainsFrom(start *source.Package) []chain {
	chains, known := t.chains[start]
	if known {
		return chains
	}
	reachedBy := map[*source.Package]*source.Import{start: nil}
	for queue := []*source.Package{start}; len(queue) > 0; queue = queue[1:] {
		for _, next := range t.linksOf(queue[0]) {
			_, visited := reachedBy[next.imp.Package]
			endsHere := func(c chain) bool { return c.pattern == next.pattern }
			switch {
			case next.pattern == nil && !visited:
				reachedBy[next.imp.Package] = next.imp
				queue = append(queue, next.imp.Package)
			case next.pattern != nil && !slices.ContainsFunc(chains, endsHere):
				chains = append(chains, chain{traceBack(next.imp, reachedBy), next.pattern})
			}
		}
	}
	t.chains[start] = chains
	return chains
}

func traceBack(last *source.Import, reachedBy map[*source.Package]*source.Import) []*source.Import {
	var imports []*source.Import
	for imp := last; imp != nil; imp = reachedBy[imp.File.Package] {
		imports = append(imports, imp)
	}
	slices.Reverse(imports)
	return imports
}

// Upstream returns the packages that may reach something forbidden by way of pkg.
func (l *Layers) Upstream(pkg *source.Package) []*source.Package {
	var upstream []*source.Package
	for i, entry := range l.config.Forbid {
		if entry.Indirect {
			upstream = append(upstream, l.tracer(&l.config.Forbid[i]).upstream(pkg)...)
		}
	}
	return upstream
}

func (t *tracer) upstream(pkg *source.Package) (found []*source.Package) {
	if len(t.chainsFrom(pkg)) == 0 {
		return nil // which spares reading the whole tree
	}
	seen := map[*source.Package]bool{pkg: true}
	for queue := []*source.Package{pkg}; len(queue) > 0; queue = queue[1:] {
		for _, importer := range t.importersOf(queue[0]) {
			if seen[importer] {
				continue
			}
			seen[importer] = true
			if t.entry.From.Match(importer.Dir) {
				found = append(found, importer)
			}
			if len(t.linksOf(importer)) > 0 {
				queue = append(queue, importer)
			}
		}
	}
	return found
}

func (t *tracer) importersOf(pkg *source.Package) []*source.Package {
	if t.importers != nil {
		return t.importers[pkg]
	}
	t.importers = make(map[*source.Package][]*source.Package)
	source.ReadAhead(t.program.Packages)
	for _, importer := range t.program.Packages {
		files := importer.Files()
		if t.entry.AllFiles {
			files = slices.Concat(files, importer.Tests())
		}
		for _, imp := range source.ImportsOf(files) {
			if imp.Package != nil {
				t.importers[imp.Package] = append(t.importers[imp.Package], importer)
			}
		}
	}
	return t.importers[pkg]
}
