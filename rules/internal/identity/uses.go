package identity

import (
	"cmp"
	"go/ast"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
)

// An import is a finding in every file that has it, so splitting a file repeats the finding. The repeat is old if
// each declaration that uses it was moved. Such a declaration has kept its name in the package, or has most of its
// words from one of the base that used the same names of the import, and that has lost these words.

// user is a declaration that uses a reported import.
type user struct {
	finding *traits
	source.Declaration
	// names are those that it uses of the imported package.
	names []string
}

// donor is a user at the base.
type donor struct {
	user
	// successor is the declaration of its name at the head, or nil.
	successor ast.Node
	// lines are the successor's.
	lines []string
	// departed counts the words that it has lost, and that no declaration has claimed yet.
	departed map[string]int
}

// followMovedUses pairs the imports that only moved code needs. Several may share one earlier finding.
func (p *pairing) followMovedUses() {
	var settled, open []*traits
	wanted := make(map[string]bool)
	for _, t := range p.after {
		if t.atImport && t.paired {
			settled = append(settled, t)
		} else if t.atImport {
			open, wanted[t.dependency(p.head)] = append(open, t), true
		}
	}
	if len(open) == 0 {
		return
	}
	donors := p.findDonors(wanted)
	// Code that was renamed or rewritten under an old import has the first claim.
	for _, t := range slices.Concat(settled, open) {
		candidates := donors[t.dependency(p.head)]
		if len(candidates) == 0 {
			continue
		}
		var origins []*donor
		for _, u := range t.users() {
			origins = append(origins, p.claimOrigin(u, candidates))
		}
		if allMoved := len(origins) > 0 && !slices.Contains(origins, nil); allMoved && !t.paired {
			p.pair(origins[0].finding, t)
		}
	}
}

// dependency is equal for the findings of one rule on one layer, one library, or libraries that do the same job.
func (t *traits) dependency(repo *facts.Repo) string {
	subject := t.result.Subject
	return join(t.result.Rule.ID, cmp.Or(string(jobOf(subject)), Reach(repo, t.result.File, subject)))
}

// findDonors returns, for each wanted dependency, its users at the base. A finding may stand for more imports than its
// own: some rules report only a file's first import of a layer or library, or a call in the place of its import.
func (p *pairing) findDonors(wanted map[string]bool) map[string][]*donor {
	type ruleAt struct {
		id  string
		imp *source.Import
	}
	taken := make(map[ruleAt]bool)
	for _, t := range p.before {
		taken[ruleAt{t.result.Rule.ID, t.result.Import}] = t.atImport
	}
	donors := make(map[string][]*donor)
	for _, t := range p.before {
		file := t.result.File
		if file == nil || t.self || !t.result.Subject.Known() {
			continue
		}
		var covered []*source.Import
		reach := Reach(p.base, file, t.result.Subject)
		for _, imp := range file.Imports() {
			at := ruleAt{t.result.Rule.ID, imp}
			if imp == t.result.Import || (!taken[at] && Reach(p.base, file, imp.Symbol()) == reach) {
				covered, taken[at] = append(covered, imp), true
			}
		}
		if dependency := t.dependency(p.base); wanted[dependency] {
			for _, u := range usersOf(t, covered...) {
				donors[dependency] = append(donors[dependency], p.newDonor(u))
			}
		}
	}
	return donors
}

// followUsers pairs an import with the one that its users now have. Left single, it would pass for the same
// import in a file of new code.
func (p *pairing) followUsers() {
	p.pairBy((*traits).inDeclaration, func(before, after *traits) bool {
		return isRespelled(before, after) && shareUser(before, after)
	})
	p.pairBy((*traits).inPackage, func(before, after *traits) bool {
		return noWorse(before, after) && shareUser(before, after)
	})
	p.retireMerged()
}

// shareUser reports whether two findings are at imports that a declaration of the same name uses.
func shareUser(before, after *traits) bool {
	return slices.ContainsFunc(before.users(), func(old user) bool {
		isSuccessor := func(now user) bool { return now.Name == old.Name }
		return isUnique(old.Name) && slices.ContainsFunc(after.users(), isSuccessor)
	})
}

// retireMerged sets aside the imports of the base whose users all went to files that have an old finding of their
// own. Such an import is gone but its violation is not, so it cannot pass for one in yet another file.
func (p *pairing) retireMerged() {
	settled, wanted := make(map[string]bool), make(map[string]bool)
	for _, t := range p.after {
		if t.paired {
			settled[join(t.inPackage(), t.file)] = true
		} else {
			wanted[t.inPackage()] = true
		}
	}
	for _, t := range p.before {
		if !t.atImport || t.paired || !wanted[t.inPackage()] {
			continue
		}
		users := t.users()
		t.paired = len(users) > 0 && !slices.ContainsFunc(users, func(u user) bool {
			file, _ := p.successorOf(u)
			return file == nil || !settled[join(t.inPackage(), file.Path)]
		})
	}
}

// users returns the declarations that use the import at which a finding points, if it points at one.
func (t *traits) users() []user {
	if t.atImport && t.importUsers == nil {
		t.importUsers = usersOf(t, t.result.Import)
	}
	return t.importUsers
}

func usersOf(t *traits, imports ...*source.Import) []user {
	declarations := declarationsOf(t.result.File)
	users := make([]user, len(declarations))
	for _, imp := range imports {
		for use, symbol := range imp.Uses() {
			i := slices.IndexFunc(declarations, func(d source.Declaration) bool { return source.Encloses(d.Node, use) })
			if i >= 0 {
				users[i] = user{t, declarations[i], append(users[i].names, symbol.Name)}
			}
		}
	}
	return slices.DeleteFunc(users, func(u user) bool { return u.finding == nil })
}

func (p *pairing) newDonor(u user) *donor {
	d := &donor{user: u}
	d.departed, _ = countWords(bodyText(u.finding.result.File, u.Node))
	if file, successor := p.successorOf(u); file != nil {
		text := bodyText(file, successor)
		d.successor, d.lines = successor, strings.Split(text, "\n")
		for word := range strings.FieldsFuncSeq(text, source.SeparatesWords) {
			d.departed[word]--
		}
	}
	return d
}

// successorOf finds the declaration of a user's name at the head, in its file or else in its package.
func (p *pairing) successorOf(u user) (*source.File, ast.Node) {
	var files []*source.File
	if own := p.head.File(u.finding.file); own != nil {
		files = append(files, own)
	}
	if pkg := p.head.Package(u.finding.dir); pkg != nil && isUnique(u.Name) {
		files = append(files, pkg.Files()...)
	}
	for _, f := range files {
		for _, declaration := range declarationsOf(f) {
			if declaration.Name == u.Name {
				return f, declaration.Node
			}
		}
	}
	return nil, nil
}

// isUnique reports whether a package can declare a name only once.
func isUnique(name string) bool { return name != "" && name != "init" && name != "_" }

// claimOrigin returns the declaration that a user was made from, or nil.
func (p *pairing) claimOrigin(u user, donors []*donor) *donor {
	var namesakes []*donor
	for _, d := range donors {
		if d.Name != u.Name {
			continue
		}
		namesakes = append(namesakes, d)
		sameImport := p.sameSubject(d.finding, u.finding) || isRespelled(d.finding, u.finding)
		usesTheSame := sameImport || isSubset(u.names, d.names)
		if d.successor == u.Node && usesTheSame && p.mayMove(d.finding, u.finding) {
			return d
		}
	}
	// Most code keeps its name, which spares a large move the comparison of all with all.
	if origin := p.claimWords(u, namesakes); origin != nil {
		return origin
	}
	return p.claimWords(u, donors)
}

// claimWords returns the donor that has lost most of a user's words, or nil, and takes those words.
func (p *pairing) claimWords(u user, donors []*donor) (origin *donor) {
	words, total := countWords(bodyText(u.finding.result.File, u.Node))
	most := total / 2
	for _, d := range donors {
		shared := d.shares(words, u.Ident().Name)
		if shared > most && isSubset(u.names, d.names) && p.mayMove(d.finding, u.finding) {
			origin, most = d, shared
		}
	}
	if origin != nil {
		for word, n := range words {
			origin.departed[word] -= n
		}
	}
	return origin
}

// shares counts those of a helper's words that the donor has lost, or keeps only to call the helper.
func (d *donor) shares(words map[string]int, helper string) (shared int) {
	var calls string
	for _, line := range d.lines {
		if strings.Contains(line, helper) && source.HasWord([]byte(line), helper) {
			calls += line + "\n"
		}
	}
	inCalls, _ := countWords(calls)
	for word, n := range words {
		shared += min(n, max(d.departed[word]+inCalls[word], 0))
	}
	return shared
}

func countWords(text string) (counts map[string]int, total int) {
	counts = make(map[string]int)
	for word := range strings.FieldsFuncSeq(text, source.SeparatesWords) {
		counts[word]++
		total++
	}
	return counts, total
}
