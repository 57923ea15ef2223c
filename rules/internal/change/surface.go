package change

import (
	"cmp"
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// entry is as much of a declaration as a rule may look at from another package.
type entry struct {
	receiver, name string
	// parts are the texts of a struct's fields; of anything else, one text.
	parts       []string
	isConstant  bool
	isInterface bool
	// methods are those that an interface lists.
	methods []string
}

func (e entry) key() string { return e.receiver + "." + e.name }

func (e entry) mentions(names map[string]bool) bool {
	for _, part := range e.parts {
		for word := range strings.FieldsFuncSeq(part, source.SeparatesWords) {
			if names[word] {
				return true
			}
		}
	}
	return false
}

// isQuiet reports whether rules, from other packages, only look at a layer's declarations. In
// the others they follow calls, to find what a factory opens or where an adapter publishes.
func isQuiet(layer layout.Layer) bool {
	return facts.IsInnerLayer(layer) || layer == layout.Ports || layer == layout.Presentation || layer == layout.DTO
}

func surfaceOf(repo *facts.Repo, f *source.File) []entry {
	// Even in a quiet layer, a function may open a client or hand a topic to Watermill.
	withBodies := !f.Generated() && (!isQuiet(repo.PlaceOf(f.Package).Layer) || f.FirstImport(func(imp *source.Import) bool {
		return imp.Kind() != "" && imp.Kind() != catalog.Logger && imp.Kind() != catalog.HTTP
	}) != nil)
	var entries []entry
	for _, decl := range source.Declarations(f.Syntax()) {
		symbol := source.Symbol{}.Member(decl.Name)
		e := entry{receiver: symbol.Receiver, name: symbol.Name, isConstant: decl.Token == token.CONST}
		text := f.Text(decl.Node)
		switch node := decl.Node.(type) {
		case *ast.FuncDecl:
			if !withBodies && node.Body != nil {
				text = strings.TrimSuffix(text, f.Text(node.Body))
			}
		case *ast.TypeSpec:
			switch t := node.Type.(type) {
			case *ast.StructType:
				text = strings.TrimSuffix(text, f.Text(t.Fields))
				for _, field := range t.Fields.List {
					e.parts = append(e.parts, withImports(f, f.Text(field)))
				}
			case *ast.InterfaceType:
				e.isInterface = true
				for _, field := range t.Methods.List {
					for _, name := range field.Names {
						e.methods = append(e.methods, name.Name)
					}
				}
			}
		}
		e.parts = append(e.parts, withImports(f, text))
		entries = append(entries, e)
	}
	return entries
}

// withImports adds the imports that a text relies on, since changing one changes what it means.
func withImports(f *source.File, text string) string {
	text = strings.Join(strings.Fields(text), " ")
	for _, imp := range f.Imports() {
		if name := cmp.Or(imp.Alias, catalog.PackageName(imp.Path)); name == "." || strings.Contains(text, name+".") {
			text += " " + strings.Map(func(r rune) rune { // as one word, which no declaration is named
				if source.SeparatesWords(r) {
					return '_'
				}
				return r
			}, "_"+imp.Path)
		}
	}
	return text
}

// altered returns the declarations whose change may matter to code that did not change with them.
// A plain addition does not: nothing that stayed the same can refer to it.
func altered(before, after []entry, layer layout.Layer) []entry {
	index := func(entries []entry) map[string]entry {
		byKey := make(map[string]entry)
		for _, e := range entries {
			e.parts = append(e.parts, byKey[e.key()].parts...) // declared again under another build constraint
			byKey[e.key()] = e
		}
		return byKey
	}
	lacks := func(e, other entry) bool {
		return slices.ContainsFunc(e.parts, func(part string) bool { return !slices.Contains(other.parts, part) })
	}
	old, now := index(before), index(after)
	var found []entry
	for key, e := range old {
		if lacks(e, now[key]) {
			found = append(found, e)
		}
	}
	// Elsewhere a new method can make a type implement an interface, or make it concrete.
	methodsMatter := !isQuiet(layer) || layer == layout.Usecase
	for key, e := range now {
		_, existed := old[key]
		switch {
		case !lacks(e, old[key]):
		case e.isInterface || existed && !isQuiet(layer):
			found = append(found, e)
		case e.receiver != "" && methodsMatter:
			found = append(found, e, entry{name: e.receiver})
		}
	}
	for key, e := range old {
		if _, stays := now[key]; !stays && e.receiver != "" && methodsMatter {
			found = append(found, entry{name: e.receiver})
		}
	}
	return found
}
