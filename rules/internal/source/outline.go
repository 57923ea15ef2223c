package source

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"slices"
)

// spans returns the file's declarations, imports aside, with their names.
func (c *content) spans() []*span {
	c.spansOnce.Do(func() {
		head := c.header()
		if c.tooLarge || !head.Package.IsValid() {
			return
		}
		c.scanned = scanSpans(c.data, min(int(head.Name.End()-head.FileStart), len(c.data)))
		for _, s := range c.scanned {
			if s.names == nil {
				s.receiver, s.names = namesIn(c.outlineOf(s))
			}
		}
	})
	return c.scanned
}

func namesIn(decl ast.Decl) (receiver string, names []string) {
	if fn, ok := decl.(*ast.FuncDecl); ok {
		return receiverName(fn), []string{fn.Name.Name}
	}
	for _, declared := range appendDeclarations(nil, decl) {
		names = append(names, declared.Name)
	}
	return "", names
}

// outline parses the declarations alone.
func (c *content) outline() *ast.File {
	c.outlineOnce.Do(func() {
		file := *c.header()
		file.Decls = slices.Clone(file.Decls)
		for _, s := range c.spans() {
			file.Decls = append(file.Decls, c.outlineOf(s))
		}
		c.declared = &file
	})
	return c.declared
}

// outlineOf parses a declaration with the braces of function bodies and composite literals emptied.
// Its nodes have the positions that they have in the whole file.
func (c *content) outlineOf(s *span) ast.Decl {
	if decl := s.outline.Load(); decl != nil {
		return *decl
	}
	const clause = "package p;"
	src := slices.Concat([]byte(clause), c.data[s.start:s.body], []byte("{}"))
	if s.body == s.end {
		src = src[:len(src)-len("{}")]
	}
	if s.token == token.VAR || s.token == token.CONST {
		blankBodies(src)
	}
	start := c.file.Pos(s.start)
	file, _ := parseAt(start-token.Pos(len(clause)), src, parser.AllErrors) // syntax reports the error
	var decl ast.Decl = &ast.BadDecl{From: start, To: start}
	if len(file.Decls) > 0 {
		decl = file.Decls[0]
	}
	s.outline.CompareAndSwap(nil, &decl)
	return *s.outline.Load()
}

// blankBodies overwrites what stands in the braces of function and composite literals.
func blankBodies(src []byte) {
	for i := nextBrace(src, 0); i < len(src); i = nextBrace(src, i+1) {
		if src[i] != '{' {
			continue
		}
		open := i
		i = closingBrace(src, open)
		if i < len(src) && !opensType(bytes.TrimRight(src[:open], " \t")) {
			for j := open + 1; j < i; j++ {
				src[j] = ' '
			}
		}
	}
}
