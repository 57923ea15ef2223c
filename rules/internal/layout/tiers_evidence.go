package layout

import (
	"maps"
	"math"
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
)

// How many files of each directory are read to judge its name.
const (
	sampleSize = 16
	allFiles   = math.MaxInt
)

// evidence is what imports say of a directory that is named like a tier. Each number counts files.
type evidence struct {
	// downward and upward count the imports between it and other tiers, in either role.
	downward, upward int
	// adapts counts the files that join its tier's libraries to code in no tier, as where dependencies are inverted.
	adapts int
	// usesNetwork is set if it imports an HTTP, RPC or cloud library.
	usesNetwork bool
	// serves is set if it imports a web framework, which no client needs.
	serves bool
	// delegates is set if it imports the service tier or another directory of the entry tier.
	delegates bool
	// isStored is set if the store imports it.
	isStored bool
}

// believedTiers returns the named directories that their imports bear out: `models` may be language models, and
// `api` may manage API keys. A wrong name also makes its neighbours look wrong, so the worst goes first.
func (s *Service) believedTiers(limit int) map[string]Layer {
	believed := maps.Clone(s.tiers.named)
	files := make(map[string][]*source.File)
	for dir := range believed {
		files[dir] = sample(s.program.PackagesUnder(dir), limit)
	}
	for {
		found := s.tiers.weigh(believed, files)
		doubted := slices.DeleteFunc(slices.Sorted(maps.Keys(believed)), func(dir string) bool {
			return s.Configured(believed[dir]) || bearsOut(dir, believed, found)
		})
		if len(doubted) == 0 {
			return believed
		}
		margin := func(dir string) int { return found[dir].downward - found[dir].upward }
		delete(believed, slices.MinFunc(doubted, func(a, b string) int { return margin(a) - margin(b) }))
	}
}

func bearsOut(dir string, dirs map[string]Layer, found map[string]*evidence) bool {
	tier, e := dirs[dir], found[dir]
	anyOfTier := func(ok func(dir string) bool) bool {
		for other := range dirs {
			if dirs[other] == tier && ok(other) {
				return true
			}
		}
		return false
	}
	isVague := func(dir string) bool { return slices.Contains(vagueEntryNames, Singular(dir)) }
	takesRequests := func(dir string) bool { return !isVague(dir) || found[dir].usesNetwork || found[dir].delegates }

	support := e.downward
	if tier == Store || !anyOfTier(func(dir string) bool { return found[dir].downward > 0 }) {
		support += e.adapts
	}
	switch {
	case tier == EntryTier && isVague(dir) && !e.serves:
		return support > e.upward && (takesRequests(dir) || !anyOfTier(takesRequests))
	case tier == Model && !e.isStored:
		return support > e.upward && !e.usesNetwork
	}
	return support > 0 && support >= e.upward
}

// weigh gathers the evidence on each directory.
func (n *scheme) weigh(dirs map[string]Layer, files map[string][]*source.File) map[string]*evidence {
	found := make(map[string]*evidence, len(dirs))
	for dir := range dirs {
		found[dir] = &evidence{}
	}
	for dir, tier := range dirs {
		from := found[dir]
		for _, f := range files[dir] {
			if nearestOf(dirs, f.Package.Dir) != dir {
				continue
			}
			imported := importedDirs(f, dirs)
			from.usesNetwork = from.usesNetwork || importsKind(f, catalog.HTTP, catalog.RPC, catalog.Cloud)
			from.serves = from.serves || f.FirstImport(IsWebFramework) != nil
			// What lies in pkg is more often a helper for the library.
			if imported[""] && usesLibraryOf(tier, f) && path.Base(source.Parent(dir)) != "pkg" {
				from.adapts++
			}
			for other := range imported {
				if other != "" && other != dir {
					n.weighImport(tier, dirs[other], from, found[other])
				}
			}
		}
	}
	return found
}

func (n *scheme) weighImport(fromTier, toTier Layer, from, to *evidence) {
	if n.upward(fromTier, toTier) {
		from.upward++
		to.upward++
		return
	}
	from.downward++
	// That a handler imports `api` does not make that an entry.
	if toTier != EntryTier {
		to.downward++
	}
	from.delegates = from.delegates || toTier == Services || toTier == EntryTier
	to.isStored = to.isStored || fromTier == Store
}

// importedDirs returns those of dirs that a file imports from, and "" for any other code of the repository.
func importedDirs(f *source.File, dirs map[string]Layer) map[string]bool {
	imported := make(map[string]bool)
	for _, imp := range f.Imports() {
		if imp.Own() && !IsDTO(imp.Dir) {
			imported[nearestOf(dirs, imp.Dir)] = true
		}
	}
	return imported
}

// IsDTO reports whether a directory is, or lies in, a package of data transfer objects, which any tier may import.
func IsDTO(dir string) bool { return hasSegment("", dir, "dto", "dtos") }

func nearestOf(dirs map[string]Layer, dir string) string {
	for ; dirs[dir] == ""; dir = source.Parent(dir) {
		if dir == "." {
			return ""
		}
	}
	return dir
}

// IsWebFramework tells a framework from a client by its functions that make a router or a server.
func IsWebFramework(imp *source.Import) bool {
	if imp.Kind() != catalog.HTTP || source.Under(imp.Path, "net/http") {
		return false
	}
	return slices.ContainsFunc(catalog.Funcs(imp.Path), func(fn catalog.Func) bool {
		role := catalog.RoleOf(imp.Path, fn.Receiver, fn.Name)
		return role == catalog.Router || role == catalog.Server
	})
}

func usesLibraryOf(tier Layer, f *source.File) bool {
	switch tier {
	case EntryTier:
		return f.Authored() && importsKind(f, catalog.HTTP, catalog.RPC)
	case Store:
		return importsKind(f, catalog.Database, catalog.Cache)
	}
	return false
}

// sample reads about limit files, spread evenly over the packages. It leaves out programs and test doubles.
func sample(packages []*source.Package, limit int) []*source.File {
	packages = slices.DeleteFunc(slices.Clone(packages), func(pkg *source.Package) bool {
		return pkg.Listed() == 0 || source.HoldsTestDoubles(pkg.Dir)
	})
	total := 0
	for _, pkg := range packages {
		total += pkg.Listed()
	}
	if total <= limit {
		source.ReadAhead(packages)
	}
	// Every step-th file is due, and a package gives as many of its first files as fall to it.
	step, seen := 1+(total-1)/limit, 0
	var files []*source.File
	for _, pkg := range packages {
		due := (seen+pkg.Listed()+step-1)/step - (seen+step-1)/step
		seen += pkg.Listed()
		if due == 0 || pkg.IsMain() {
			continue
		}
		pkg.AnyFile(func(f *source.File) bool {
			if !f.IsTestDouble() {
				files = append(files, f)
			}
			due--
			return due == 0
		})
	}
	return files
}
