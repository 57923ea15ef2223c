package change

import (
	"bytes"
	"go/ast"
	"go/token"
	"hash/maphash"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// name is that of a top-level declaration or a method.
type name struct{ dir, receiver, name string }

// declaration is as much of one as a rule may look at from another package.
type declaration struct {
	source.Excerpt
	// showsBody is false for a function that rules do not follow into.
	showsBody bool
}

func (d *declaration) key() name { return name{d.File.Package.Dir, d.Receiver, d.Name} }

// isQuiet reports whether rules, from other packages, only look at a layer's declarations. In
// the others they follow calls, to find what a factory opens or where an adapter publishes.
func isQuiet(layer layout.Layer) bool {
	facesOutward := layer == layout.Ports || layer == layout.Presentation || layer == layout.DTO
	return facts.IsInnerLayer(layer) || facesOutward
}

func declarationsOf(repo *facts.Repo, f *source.File) []declaration {
	// Even in a quiet layer, a function may open a client or hand a topic to Watermill.
	isFollowed := !isQuiet(repo.PlaceOf(f.Package).Layer) || f.FirstImport(opensClients) != nil
	excerpts := f.Excerpts()
	declarations := make([]declaration, len(excerpts))
	for i, excerpt := range excerpts {
		declarations[i] = declaration{excerpt, isFollowed && !f.Generated()}
	}
	return declarations
}

func opensClients(imp *source.Import) bool {
	kind := imp.Kind()
	return kind != "" && kind != catalog.Logger && kind != catalog.HTTP
}

// methods returns those that an interface lists, and whether the declaration is one.
func (d *declaration) methods() (names []string, isInterface bool) {
	contract, isInterface := d.Type().(*ast.InterfaceType)
	if !isInterface {
		return nil, false
	}
	for _, field := range contract.Methods.List {
		for _, method := range field.Names {
			names = append(names, method.Name)
		}
	}
	return names, true
}

var seed = maphash.MakeSeed()

// digest sums up a text without its spacing, and with the imports that it relies on, which give it its meaning.
func digest(f *source.File, text []byte) uint64 {
	var hash maphash.Hash
	hash.SetSeed(seed)
	for field := range bytes.FieldsSeq(text) {
		hash.Write(field)
		hash.WriteByte(' ')
	}
	for word := range source.Words(text) {
		if imp := f.ImportNamed(word.Qualifier); imp != nil {
			hash.WriteString(imp.Path)
		}
	}
	for _, imp := range f.DotImports() {
		hash.WriteString(imp.Path)
	}
	return hash.Sum64()
}

// version is what one side declares under a name.
type version struct {
	*declaration
	digest uint64
	// repeated is true for a name that is declared again, as under another build constraint.
	repeated bool
}

func versionsOf(declarations []declaration) map[name]version {
	versions := make(map[name]version, len(declarations))
	for i := range declarations {
		d := &declarations[i]
		earlier, repeated := versions[d.key()]
		sum := earlier.digest + digest(d.File, d.Head)
		if d.showsBody && len(d.Body) > 0 {
			sum += digest(d.File, d.Body)
		}
		versions[d.key()] = version{d, sum, repeated}
	}
	return versions
}

// shapesItsType reports whether a method matters by being there: it can make its type implement an
// interface, or make it concrete. Generated code in no layer gains many, and rules ask for few.
func shapesItsType(method version, layer layout.Layer) bool {
	switch {
	case method.Receiver == "":
		return false
	case layer == "" && method.File.Generated():
		return source.IsAskedFor(method.Name)
	}
	return !isQuiet(layer) || layer == layout.Usecase
}

// altered returns the declarations whose change may matter to code that did not change with them.
// A plain addition does not: nothing that stayed the same can refer to it.
func altered(head *facts.Repo, before, after []declaration, layer layout.Layer) (found []*declaration) {
	onlyGrows := func(was, is version) bool {
		gained, keptAll := gainedFields(was, is)
		return keptAll && (isQuiet(layer) || arePlainData(head, is.File, gained))
	}
	addReceiver := func(method version) {
		owner := source.Excerpt{File: method.File, Token: token.IDENT, Name: method.Receiver}
		found = append(found, &declaration{Excerpt: owner})
	}
	old, now := versionsOf(before), versionsOf(after)
	for key, was := range old {
		is, stays := now[key]
		switch {
		case !stays:
			found = append(found, was.declaration)
			if shapesItsType(was, layer) {
				addReceiver(was)
			}
		case was.digest == is.digest, onlyGrows(was, is):
		default:
			found = append(found, was.declaration, is.declaration)
			if is.Receiver != "" && layer == layout.Usecase {
				addReceiver(is)
			}
		}
	}
	for key, is := range now {
		if _, existed := old[key]; existed {
			continue
		}
		if _, isInterface := is.methods(); isInterface {
			found = append(found, is.declaration)
		} else if shapesItsType(is, layer) {
			found = append(found, is.declaration)
			addReceiver(is)
		}
	}
	return found
}
