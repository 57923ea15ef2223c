// Package identity recognises a finding again: on the other side of a change, and in a later report.
package identity

import (
	"go/ast"
	"path"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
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
}

// clause names the rule and its clause.
func (t *traits) clause() string { return join(t.result.Rule.ID, t.result.Kind) }

// describer works out traits, and remembers each file's declarations for that.
type describer struct {
	declarations map[*source.File][]source.Declaration
}

func (d *describer) describe(r *judge.Result) *traits {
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
		if lines := r.File.Lines(); r.Position.Line <= len(lines) {
			t.text = strings.Join(strings.Fields(lines[r.Position.Line-1]), " ")
		}
		t.atImport = r.Import != nil && r.At == r.Import.Pos
		if !t.atImport {
			t.decl, t.declNode = d.declarationAt(r.File, r.Position.Offset)
		}
		t.self = t.decl != "" && t.decl == t.subjectName && t.dir == t.subjectDir
	}
	return t
}

func (d *describer) declarationsOf(f *source.File) []source.Declaration {
	if d.declarations == nil {
		d.declarations = make(map[*source.File][]source.Declaration)
	}
	if d.declarations[f] == nil {
		d.declarations[f] = source.Declarations(f.Syntax())
	}
	return d.declarations[f]
}

func (d *describer) declarationAt(f *source.File, offset int) (string, ast.Node) {
	for _, decl := range d.declarationsOf(f) {
		if f.Offset(decl.Node.Pos()) <= offset && offset < f.Offset(decl.Node.End()) {
			return decl.Name, decl.Node
		}
	}
	return "", nil
}

func join(parts ...string) string { return strings.Join(parts, "\x00") }
