package source

import (
	"go/ast"
	"go/token"
	"slices"
)

// Excerpt is the text of one top-level name's declaration. Finding it needs no parse of the file.
type Excerpt struct {
	File *File
	// Token is FUNC, TYPE, VAR or CONST.
	Token token.Token
	// Receiver is the name of a method's type.
	Receiver, Name string
	// Head is all but a function's Body.
	Head, Body []byte

	span *span
}

// Excerpts returns the file's declarations in their order.
func (f *File) Excerpts() []Excerpt {
	spans, data := f.content.spans(), f.Bytes()
	excerpts := make([]Excerpt, 0, len(spans))
	for _, s := range spans {
		e := Excerpt{File: f, Token: s.token, Receiver: s.receiver, span: s}
		if len(s.names) == 1 {
			e.Name, e.Head, e.Body = s.names[0], data[s.start:s.body], data[s.body:s.end]
			excerpts = append(excerpts, e)
			continue
		}
		for _, member := range appendDeclarations(nil, f.content.outlineOf(s)) {
			e.Name, e.Head = member.Name, e.Text(member.Node)
			excerpts = append(excerpts, e)
		}
	}
	return excerpts
}

// Excerpt returns the declaration of a top-level name, without its text.
func (p *Package) Excerpt(name string) (Excerpt, bool) {
	u, found := p.declarations().byName[name]
	if !found {
		return Excerpt{}, false
	}
	return Excerpt{File: u.file, Token: u.token, Name: name, span: u.span}, true
}

// Type parses the right side of a type's declaration. It is nil for any other, and its nodes have no types.
func (e Excerpt) Type() ast.Expr {
	if e.Token != token.TYPE {
		return nil
	}
	for _, member := range appendDeclarations(nil, e.File.content.outlineOf(e.span)) {
		if spec, isType := member.Node.(*ast.TypeSpec); isType && member.Name == e.Name {
			return spec.Type
		}
	}
	return nil
}

// MayHaveMethod reports whether a type declares a method, or embeds or stands for another type that could.
func (e Excerpt) MayHaveMethod(name string) bool {
	if _, declares := e.File.Package.declarations().find(e.Name, name); declares {
		return true
	}
	structure, isStruct := e.Type().(*ast.StructType)
	isEmbedded := func(field *ast.Field) bool { return len(field.Names) == 0 }
	return !isStruct || slices.ContainsFunc(structure.Fields.List, isEmbedded)
}

// Text returns the source of a node of [Excerpt.Type].
func (e Excerpt) Text(node ast.Node) []byte {
	start := e.File.Offset(node.Pos())
	return e.File.Bytes()[start:max(start, e.File.Offset(node.End()))]
}
