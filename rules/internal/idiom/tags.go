package idiom

import (
	"go/ast"
	"iter"
	"reflect"
	"strconv"

	"github.com/archbot/archbot/rules/internal/source"
)

// Tags yields the tag of each field of a top-level type, those of anonymous structs in it
// included, with the name of that type. It needs no types.
func Tags(f *source.File) iter.Seq2[*ast.Ident, reflect.StructTag] {
	return func(yield func(*ast.Ident, reflect.StructTag) bool) {
		for _, decl := range source.Declarations(f.Syntax()) {
			spec, ok := decl.Node.(*ast.TypeSpec)
			if !ok {
				continue
			}
			for field := range source.Nodes[*ast.Field](spec.Type) {
				if field.Tag == nil {
					continue
				}
				tag, err := strconv.Unquote(field.Tag.Value)
				if err == nil && !yield(spec.Name, reflect.StructTag(tag)) {
					return
				}
			}
		}
	}
}
