package identity

import (
	"cmp"
	"go/ast"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// Side is one side of a change with its findings.
type Side struct {
	Repo    *facts.Repo
	Results []*judge.Result
}

// A key is what two findings must have in common to be paired.
type key func(*traits) string

// A test tells whether two findings with the same key are one.
type test func(before, after *traits) bool

// The places that two findings of one package may share, the best evidence first.
var (
	sameFileAndDeclaration = []key{
		func(t *traits) string { return join(t.file, t.decl, t.text) },
		func(t *traits) string { return join(t.file, t.decl) },
	}
	sameDeclaration = []key{
		func(t *traits) string { return join(t.decl, t.text) },
		func(t *traits) string { return t.decl },
	}
	anywhere = []key{
		func(t *traits) string { return join(t.file, t.text) },
		func(t *traits) string { return t.text },
		func(t *traits) string { return t.file },
		func(*traits) string { return "" },
	}
)

// Pair returns, for each finding at the head that the base already had, that earlier finding.
// Several may have the same one, where a refactoring repeats it.
func Pair(base, head Side, changed []string) map[*judge.Result]*judge.Result {
	if len(base.Results) == 0 || len(head.Results) == 0 {
		return make(map[*judge.Result]*judge.Result)
	}
	p := newPairing(base.Results)
	p.base, p.head, p.renames = base.Repo, head.Repo, findRenames(base, head.Repo, changed)
	for _, t := range p.before {
		p.translate(t)
	}
	p.after = describeAll(head.Results)
	p.pairByPlace((*traits).inPackage, noWorse, sameFileAndDeclaration)
	p.followUsers()
	p.pairByPlace((*traits).inPackage, noWorse, sameDeclaration, anywhere)
	anySubject := func(t *traits) string { return join(t.kind, t.dir) }
	p.pairByPlace(anySubject, p.subjectRenamed, sameFileAndDeclaration, sameDeclaration, anywhere)
	p.followRefactors()
	return p.earlier
}

// PairInPlace pairs the head's old findings, and then the added ones, with those of a tree that is no ancestor of it.
// A copy elsewhere in that tree would stand beside the change's own after a merge, so only the same file or
// declaration counts.
func PairInPlace(other, old, added []*judge.Result) map[*judge.Result]*judge.Result {
	p := newPairing(other)
	samePlace := func(before, after *traits) bool {
		return noWorse(before, after) && (before.file == after.file || isUnique(before.decl))
	}
	for _, results := range [][]*judge.Result{old, added} {
		p.after = describeAll(results)
		p.pairByPlace((*traits).inPackage, samePlace, sameFileAndDeclaration, sameDeclaration)
	}
	return p.earlier
}

// WithoutWorsened returns the findings that are gone, less those that an added one repeats in a worse form.
func WithoutWorsened(gone, added []*judge.Result) (rest []*judge.Result) {
	p := newPairing(gone)
	p.after = describeAll(added)
	p.pairBy(func(t *traits) string { return join(t.inPackage(), t.decl) }, func(before, after *traits) bool {
		return !noWorse(before, after)
	})
	for _, t := range p.before {
		if !t.paired {
			rest = append(rest, t.result)
		}
	}
	return rest
}

type pairing struct {
	base, head    *facts.Repo
	renames       *renames
	before, after []*traits
	earlier       map[*judge.Result]*judge.Result
}

func newPairing(before []*judge.Result) *pairing {
	return &pairing{before: describeAll(before), earlier: make(map[*judge.Result]*judge.Result)}
}

func (p *pairing) pair(before, after *traits) {
	p.earlier[after.result] = before.result
	before.paired, after.paired = true, true
}

// translate gives a finding of the base the paths that it would have at the head.
func (p *pairing) translate(t *traits) {
	switch to := p.renames.file(t.file); {
	case t.result.OfService:
		t.dir = p.renames.root(t.dir)
	case to != t.file && !t.result.OfPackage:
		t.file, t.dir = to, path.Dir(to)
	default:
		t.dir = p.renames.dir(t.dir)
	}
	// A service's finding on a directory is about all that lies below it too.
	stillStands := t.result.OfService && layout.HoldsSource(p.head.Program, t.subjectDir)
	if t.self {
		t.subjectDir = t.dir
	} else if t.subjectDir != "" && !stillStands {
		t.subjectDir = p.renames.dir(t.subjectDir)
	}
}

// noWorse reports whether a finding has neither gained a fault nor risen in severity.
func noWorse(before, after *traits) bool {
	old, now := before.result, after.result
	rose := (old.Lowered && !now.Lowered) || now.Severity.Above(old.Severity)
	return !rose && isSubset(now.Faults, old.Faults)
}

func isSubset(some, all []string) bool {
	return !slices.ContainsFunc(some, func(s string) bool { return !slices.Contains(all, s) })
}

// subjectRenamed reports whether the one subject has gone and the other has come in its place.
func (p *pairing) subjectRenamed(before, after *traits) bool {
	if !noWorse(before, after) {
		return false
	}
	// A service's directory is followed by its content alone, which translate has done.
	bothOwn := before.subjectDir != "" && after.subjectDir != ""
	if before.result.OfService || !bothOwn || before.self != after.self {
		return false
	}
	if exists(p.head, before.subjectDir, before.subjectName) || exists(p.base, after.subjectDir, after.subjectName) {
		return false
	}
	return !before.self || likeness(before, after) >= alike
}

// likeness is the share of words that two subjects have in common, where they are declarations.
func likeness(before, after *traits) float64 {
	if !before.self || !after.self {
		return 0
	}
	return wordOverlap(bodyText(before.result.File, before.declNode), bodyText(after.result.File, after.declNode))
}

// bodyText is a declaration's text without a function's signature, which unrelated handlers share.
func bodyText(f *source.File, decl ast.Node) string {
	if fn, ok := decl.(*ast.FuncDecl); ok && fn.Body != nil && len(fn.Body.List) > 0 {
		return f.Text(fn.Body)
	}
	return f.Text(decl)
}

func exists(repo *facts.Repo, dir, name string) bool {
	pkg := repo.Package(dir)
	if pkg == nil || name == "" {
		return pkg != nil && layout.HoldsSource(repo.Program, dir)
	}
	return source.Symbol{Path: dir, Package: pkg}.Member(name).Object() != nil
}

func wordOverlap(a, b string) float64 {
	words := func(text string) []string {
		all := strings.FieldsFunc(text, source.SeparatesWords)
		slices.Sort(all)
		return slices.Compact(all)
	}
	first, second := words(a), words(b)
	total := len(first) + len(second)
	shared := len(slices.DeleteFunc(first, func(word string) bool {
		_, found := slices.BinarySearch(second, word)
		return !found
	}))
	return 2 * float64(shared) / float64(max(total, 1))
}

// pairByPlace is pairBy for each of the places in turn, within a group.
func (p *pairing) pairByPlace(group key, accept test, places ...[]key) {
	for _, place := range slices.Concat(places...) {
		p.pairBy(func(t *traits) string { return join(group(t), place(t)) }, accept)
	}
}

// pairBy pairs the findings that are still single and have the same key.
func (p *pairing) pairBy(keyOf key, accept test) {
	singles := func(all []*traits) map[string][]*traits {
		byKey := make(map[string][]*traits)
		for _, t := range all {
			if !t.paired {
				k := keyOf(t)
				byKey[k] = append(byKey[k], t)
			}
		}
		return byKey
	}
	after := singles(p.after)
	for k, before := range singles(p.before) {
		p.pairWithin(before, after[k], accept)
	}
}

// pairWithin prefers the copies whose surroundings did not change, so that the one on the changed lines is left as new.
func (p *pairing) pairWithin(before, after []*traits, accept test) {
	// Of thousands of copies, only those near each other in order are compared.
	const reach = 64
	type candidate struct {
		before, after *traits
		score         float64
	}
	var candidates []candidate
	shift := len(after) - len(before)
	clamp := func(i int) int { return min(max(i, 0), len(after)) }
	for i, b := range before {
		for _, j := range []int{i, i + shift} {
			for _, a := range after[clamp(j-reach):clamp(j+reach)] {
				if accept(b, a) {
					score := float64(sameSurroundings(b.result, a.result)) + likeness(b, a)
					candidates = append(candidates, candidate{b, a, score})
				}
			}
		}
	}
	slices.SortStableFunc(candidates, func(x, y candidate) int { return cmp.Compare(y.score, x.score) })
	for _, c := range candidates {
		if !c.before.paired && !c.after.paired {
			p.pair(c.before, c.after)
		}
	}
}

// sameSurroundings counts the equal lines from two findings upwards and downwards.
func sameSurroundings(before, after *judge.Result) int {
	const span = 12
	if before.File == nil || after.File == nil {
		return 0
	}
	old, now := before.File.Lines(), after.File.Lines()
	same := 0
	for _, step := range []int{-1, 1} {
		for n := range span {
			i, j := before.Position.Line-1+n*step, after.Position.Line-1+n*step
			inBoth := min(i, j) >= 0 && i < len(old) && j < len(now)
			if !inBoth || old[i] != now[j] {
				break
			}
			same++
		}
	}
	return same
}
