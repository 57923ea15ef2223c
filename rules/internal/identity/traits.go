// Package identity recognises a finding again, by its traits: in a later report (fingerprint.go), and on the other
// side of a change (pair.go). There it follows renamed files (renames.go), refactors (refactors.go), and the code that
// uses a reported import (uses.go).
package identity

import (
	"go/ast"
	"path"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/source"
)

// traits are what is known of a finding apart from its line number and its wording.
type traits struct {
	result *judge.Result
	// kind never differs between two sightings of a finding: rule, clause, layer and any outside subject.
	kind string
	// subjectDir and subjectName name a subject of the repository's own, which may get renamed.
	subjectDir, subjectName string
	// self is true where the subject is the declaration that holds the finding.
	self bool
	// atImport is true for a finding that points at the import which it is about.
	atImport    bool
	importUsers []user // see users

	dir, file, decl, text string
	declNode              ast.Node

	// paired is set once the finding on the other side is known.
	paired bool
}

// clause names the rule and its clause.
func (t *traits) clause() string { return join(t.result.Rule.ID, t.result.Kind) }

// inPackage is equal for the copies of one violation in one package.
func (t *traits) inPackage() string { return join(t.kind, t.dir, t.subjectDir, t.subjectName) }

// inDeclaration is equal for the findings of one clause in one declaration, unless its file has changed layers.
func (t *traits) inDeclaration() string {
	return join(t.clause(), string(t.result.Place.Layer), t.file, t.decl)
}

func describe(r *judge.Result) *traits {
	t := &traits{result: r, kind: join(r.Rule.ID, r.Kind, string(r.Place.Layer)), file: r.Position.Filename}
	t.dir = path.Dir(t.file)
	if subject := r.Subject; subject.Package != nil {
		t.subjectDir, t.subjectName = subject.Package.Dir, subject.Local()
	} else {
		t.kind = join(t.kind, catalog.Canonical(subject.Path), subject.Local())
	}
	switch {
	case r.OfService:
		t.dir, t.file = r.Place.Service.Root, ""
	case r.File != nil:
		t.text = strings.Join(strings.Fields(r.SourceLine()), " ")
		t.atImport = r.AtImport()
		if !t.atImport {
			t.decl, t.declNode = declarationAt(r.File, r.Position.Offset)
		}
		t.self = t.decl != "" && t.decl == t.subjectName && t.dir == t.subjectDir
	}
	return t
}

func describeAll(results []*judge.Result) []*traits {
	all := make([]*traits, len(results))
	for i, r := range results {
		all[i] = describe(r)
	}
	return all
}

func declarationsOf(f *source.File) []source.Declaration {
	type file struct{ *source.File }
	return source.Once(f.Package.Program, file{f}, func() []source.Declaration {
		return source.Declarations(f.Syntax())
	})
}

func declarationAt(f *source.File, offset int) (string, ast.Node) {
	for _, decl := range declarationsOf(f) {
		if f.Offset(decl.Node.Pos()) <= offset && offset < f.Offset(decl.Node.End()) {
			return decl.Name, decl.Node
		}
	}
	return "", nil
}

func join(parts ...string) string { return strings.Join(parts, "\x00") }

// Kind is the same for findings that one decision settles: those with the same rule and clause, in the same
// layer, that reach the same layer or library.
func Kind(repo *facts.Repo, r *judge.Result) string {
	return digest(join(r.Rule.ID, r.Kind, string(r.Place.Layer), Reach(repo, r.File, r.Subject)), 6)
}

// Reach names the layer or the library of a symbol that a file uses. It is empty for own code in no layer.
func Reach(repo *facts.Repo, from *source.File, symbol source.Symbol) string {
	if from == nil {
		return ""
	}
	if symbol.Package != nil {
		return LayerOf(repo, symbol.Package.Dir)
	}
	// The repository's own import has no package where that is generated at build time.
	own := from.FirstImport(func(imp *source.Import) bool { return imp.Own() && imp.Path == symbol.Path })
	if own != nil {
		return LayerOf(repo, own.Dir)
	}
	var required []string
	if module := repo.ModuleOf(from.Package.Dir); module != nil {
		required = facts.Once(repo, requirementsOf{module}, module.Requirements)
	}
	return catalog.Canonical(source.Library(symbol.Path, required))
}

type requirementsOf struct{ module *source.Module }

// LayerOf names the layer of a directory, a service's or a declared one. It is empty if there is none.
func LayerOf(repo *facts.Repo, dir string) string {
	if layer := repo.Layout.PlaceByPath(dir).Layer; layer != "" {
		return string(layer)
	}
	if declared := repo.Declared().PlaceOf(dir).Layer; declared != nil {
		return declared.Name
	}
	return ""
}
