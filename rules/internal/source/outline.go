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
	c.outlineOnce.Do(func() { c.declared = c.assemble(c.outlineOf) })
	return c.declared
}

// assemble makes a file of the header and each declaration.
func (c *content) assemble(parse func(*span) ast.Decl) *ast.File {
	file := *c.header()
	file.Decls = slices.Clone(file.Decls)
	for _, s := range c.spans() {
		file.Decls = append(file.Decls, parse(s))
	}
	return &file
}

// packageClause makes a file of one declaration.
const packageClause = "package p;"

// outlineOf parses a declaration with the braces of function bodies and composite literals emptied.
func (c *content) outlineOf(s *span) ast.Decl {
	if s.outline.Load() == nil {
		src := slices.Concat([]byte(packageClause), c.data[s.start:s.body], []byte("{}"))
		if s.body == s.end {
			src = src[:len(src)-len("{}")]
		}
		if s.token == token.VAR || s.token == token.CONST {
			blankBodies(src)
		}
		decl, _ := c.parseSpan(s, src) // syntax reports the error
		s.outline.CompareAndSwap(nil, &decl)
	}
	return *s.outline.Load()
}

// wholeOf parses a declaration in full. A broken one is left out, since its remains could mislead a rule.
func (c *content) wholeOf(s *span) ast.Decl {
	if s.whole.Load() == nil {
		decl, err := c.parseSpan(s, slices.Concat([]byte(packageClause), c.data[s.start:s.end]))
		if err != nil {
			decl = &ast.BadDecl{From: decl.Pos(), To: decl.Pos()}
		}
		s.whole.CompareAndSwap(nil, &decl)
	}
	return *s.whole.Load()
}

// parseSpan gives the nodes the positions that they have in the whole file.
func (c *content) parseSpan(s *span, src []byte) (ast.Decl, error) {
	start := c.file.Pos(s.start)
	file, err := parseAt(start-token.Pos(len(packageClause)), src, parser.AllErrors)
	if len(file.Decls) == 0 {
		return &ast.BadDecl{From: start, To: start}, err
	}
	return file.Decls[0], err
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
