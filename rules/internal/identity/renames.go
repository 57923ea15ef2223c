package identity

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// renames tells where the files and directories of the base went. It goes by content, since a tree need not
// come from git.
type renames struct {
	base, head *facts.Repo
	files      map[string]string
}

// alike is the share of their text from which two texts count as one that was edited.
const alike = 0.5

// findRenames reads tests only if the base has a finding in one.
func findRenames(base Side, head *facts.Repo, changed []string) *renames {
	inTest := func(r *judge.Result) bool { return r.File != nil && r.File.IsTest() }
	withTests := slices.ContainsFunc(base.Results, inTest)
	var removed, added []*source.File
	for _, name := range changed {
		switch before, after := base.Repo.File(name), head.File(name); {
		case !strings.HasSuffix(name, ".go") || (strings.HasSuffix(name, "_test.go") && !withTests):
		case after == nil:
			removed = append(removed, before)
		case before == nil:
			added = append(added, after)
		}
	}
	r := &renames{base: base.Repo, head: head, files: make(map[string]string)}
	if len(removed) == 0 || len(added) == 0 {
		return r
	}
	source.InParallel(slices.Concat(removed, added), func(f *source.File) { f.Bytes() })

	type candidate struct {
		from, to string
		score    float64
	}
	var candidates []candidate
	index := newLineIndex(added)
	for _, from := range removed {
		for to, score := range index.similarTo(from) {
			// Twins in several services are told apart by their paths.
			score += 0.01 * float64(commonSegments(from.Path, to.Path))
			candidates = append(candidates, candidate{from.Path, to.Path, score})
		}
	}
	slices.SortFunc(candidates, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(b.score, a.score), cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to))
	})
	taken := make(map[string]bool)
	for _, c := range candidates {
		if r.files[c.from] == "" && !taken[c.to] {
			r.files[c.from], taken[c.to] = c.to, true
		}
	}
	return r
}

func commonSegments(a, b string) int {
	others := strings.Split(b, "/")
	return len(slices.DeleteFunc(strings.Split(a, "/"), func(s string) bool { return !slices.Contains(others, s) }))
}

// file returns the path that a file of the base has at the head.
func (r *renames) file(name string) string { return cmp.Or(r.files[name], name) }

// dir returns where a directory went if it is gone: where most of its files are now.
func (r *renames) dir(dir string) string {
	if len(r.files) == 0 || r.stillStands(dir) {
		return dir
	}
	if own := r.base.Package(dir); own != nil {
		return r.vote(dir, []*source.Package{own})
	}
	return r.vote(dir, r.base.PackagesUnder(dir))
}

// stillStands reports whether the head has the package. Tests that stay behind their code do not count.
func (r *renames) stillStands(dir string) bool {
	if r.head.Package(dir) == nil {
		return false
	}
	return layout.HoldsSource(r.head.Program, dir) || !layout.HoldsSource(r.base.Program, dir)
}

// root returns the root that a service of the base has at the head.
func (r *renames) root(root string) string {
	if r.head.Layout.Service(root) != nil {
		return root
	}
	return r.vote(root, r.base.PackagesUnder(root))
}

// vote returns the directory that now stands where dir stood for most of the packages' files.
func (r *renames) vote(dir string, packages []*source.Package) string {
	votes := make(map[string]int)
	winner := dir
	for _, pkg := range packages {
		voters := pkg.Files()
		if len(voters) == 0 {
			voters = pkg.AllFiles() // it has nothing but tests or generators
		}
		for _, f := range voters {
			to, moved := r.files[f.Path]
			if !moved {
				continue
			}
			to = path.Dir(to)
			for below := pkg.Dir; below != dir; below = path.Dir(below) {
				to = path.Dir(to)
			}
			votes[to]++
			if votes[to] > votes[winner] {
				winner = to
			}
		}
	}
	return winner
}

// lineIndex finds, among many files, those that share most lines with another. A line weighs by its length.
type lineIndex struct {
	files map[string][]*source.File
	sizes map[*source.File]int
}

// maxSharers is how many files may have a line before it is boilerplate, such as a licence header. Boilerplate does
// not count, or every file would be compared with every other.
const maxSharers = 100

func newLineIndex(files []*source.File) lineIndex {
	index := lineIndex{make(map[string][]*source.File), make(map[*source.File]int)}
	for _, f := range files {
		for line := range significantLines(f) {
			index.files[line] = append(index.files[line], f)
		}
	}
	for line, sharers := range index.files {
		if len(sharers) <= maxSharers {
			for _, f := range sharers {
				index.sizes[f] += len(line)
			}
		}
	}
	return index
}

// similarTo scores, from 0 to 1, the files that f may have become.
func (index lineIndex) similarTo(f *source.File) map[*source.File]float64 {
	size := 0
	scores := make(map[*source.File]float64)
	for line := range significantLines(f) {
		if sharers := index.files[line]; len(sharers) <= maxSharers {
			size += len(line)
			for _, other := range sharers {
				scores[other] += float64(len(line))
			}
		}
	}
	for other, shared := range scores {
		least := alike
		if path.Base(other.Path) == path.Base(f.Path) {
			least /= 2 // the name is evidence too
		}
		scores[other] = 2 * shared / float64(size+index.sizes[other])
		if scores[other] < least {
			delete(scores, other)
		}
	}
	return scores
}

// significantLines leaves out blank lines and lone brackets. A move changes the package clause,
// so that is the same short line in every file.
func significantLines(f *source.File) map[string]bool {
	lines := make(map[string]bool)
	for _, line := range f.Lines() {
		line = strings.TrimSpace(line)
		if strings.HasPrefix(line, "package ") {
			lines["p"] = true
		} else if len(line) > 2 {
			lines[line] = true
		}
	}
	return lines
}
