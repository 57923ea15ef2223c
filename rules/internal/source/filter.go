package source

import (
	"bytes"
	"go/ast"
	"io/fs"
	"slices"
	"sync"
)

// The filters in this file look at raw bytes, so that a rule can pass over a file without paying
// for its syntax and types. They see comments and strings too, so "no" is certain and "yes" only
// means "look closer": a filter may skip work, and never decides a finding.

// WithoutFilters returns a tree in whose program every filter says yes. Findings must be the same in it.
func WithoutFilters(tree fs.FS) fs.FS { return unfilteredTree{tree} }

type unfilteredTree struct{ fs.FS }

// Mentions is a filter: one of the words may stand in the file, not as part of a longer identifier.
func (f *File) Mentions(words ...string) bool {
	return f.Package.Program.unfiltered || slices.ContainsFunc(words, f.content.hasWord)
}

// largeFile is the size from which a search of a file costs more than remembering its answer.
const largeFile = 32 << 10

func (c *content) hasWord(word string) bool {
	if len(c.bytes()) < largeFile {
		return HasWord(c.data, word)
	}
	return c.words.get(word, func() bool { return HasWord(c.data, word) })
}

// answers keeps what searches of a file found, since the other side of a change mostly asks the same.
type answers[V bool | map[string]bool] struct{ byWord sync.Map }

func (a *answers[V]) get(word string, search func() V) V {
	answer, known := a.byWord.Load(word)
	if !known {
		answer, _ = a.byWord.LoadOrStore(word, search())
	}
	return answer.(V)
}

// Contains is Mentions for parts of identifiers.
func (f *File) Contains(parts ...string) bool {
	return f.Package.Program.unfiltered ||
		slices.ContainsFunc(parts, func(part string) bool { return bytes.Contains(f.Bytes(), []byte(part)) })
}

// DeclsMentioning is Mentions for each top-level declaration of Syntax.
func (f *File) DeclsMentioning(words ...string) []ast.Decl {
	if !f.Mentions(words...) {
		return nil
	}
	var decls []ast.Decl
	parts := f.listParts()
	for i := range parts {
		part := &parts[i]
		text := f.Bytes()[f.Offset(part.start):f.Offset(part.end)]
		isInText := func(word string) bool { return HasWord(text, word) }
		if f.Package.Program.unfiltered || slices.ContainsFunc(words, isInText) {
			decls = append(decls, f.parsed(part).decl)
		}
	}
	return decls
}

// Mentions is [File.Mentions] for any of Files.
func (p *Package) Mentions(words ...string) bool {
	return slices.ContainsFunc(p.Files(), func(f *File) bool { return f.Mentions(words...) })
}

// maySelect is a filter: the import's name may stand before a dot and a name that is accepted.
func (i *Import) maySelect(accept func(name string) bool) bool {
	if i.spelled == nil {
		c, qualifier := i.File.content, i.Name()
		search := func() map[string]bool { return namesAfter(c.bytes(), []byte(qualifier)) }
		i.spelled = c.selected.get(qualifier, search)
	}
	if i.spelled[anyName] || i.File.Package.Program.unfiltered {
		return true
	}
	for name := range i.spelled {
		if accept(name) {
			return true
		}
	}
	return false
}

// anyName stands for a name that a comment or a line break parts from its qualifier.
const anyName = ""

func namesAfter(text, qualifier []byte) map[string]bool {
	names := make(map[string]bool)
	for len(qualifier) > 0 {
		_, after, found := bytes.Cut(text, qualifier)
		if !found {
			break
		}
		text = bytes.TrimLeft(after, " \t")
		if rest, selects := bytes.CutPrefix(text, []byte(".")); selects {
			if name := rest[:wordEnd(rest, 0)]; !names[string(name)] {
				names[string(name)] = true
			}
		} else if bytes.HasPrefix(text, []byte("/*")) {
			names[anyName] = true
		}
	}
	return names
}

// MayRequire is a filter: go.mod names a module whose path starts so, or requires none at all.
func (m *Module) MayRequire(pathPrefix string) bool {
	data := m.file.Bytes()
	return m.file.content.program.unfiltered || bytes.Contains(data, []byte(pathPrefix)) || !HasWord(data, "require")
}
