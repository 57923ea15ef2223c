package source

import (
	"bytes"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"io"
	"sync"
)

// content is a file's bytes and what is parsed from them, each worked out on first
// use. Both sides of a change share the content of a file that did not change.
type content struct {
	program *Program // the side that reads it
	path    string
	digest  string

	readOnce sync.Once
	data     []byte
	tooLarge bool
	err      error

	headerOnce sync.Once
	head       *ast.File // the package clause and imports
	generated  bool
	ignored    bool

	syntaxOnce sync.Once
	full       *ast.File
	fault      *Fault

	outlineOnce sync.Once
	declared    *ast.File
}

// Fault says why a file was not understood.
type Fault struct {
	Pos      token.Pos
	Message  string
	TooLarge bool
}

// headerSize is how much of an oversized file is read, for its imports.
const headerSize = 256 << 10

func (c *content) bytes() []byte {
	c.readOnce.Do(func() {
		if err := c.read(); err != nil {
			c.err = fmt.Errorf("read %s: %w", c.path, err)
		}
	})
	return c.data
}

func (c *content) read() error {
	file, err := c.program.Tree.Open(c.path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	size := info.Size()
	if c.tooLarge = size > maxFileSize; c.tooLarge {
		size = headerSize
	}
	data := make([]byte, size)
	n, err := io.ReadFull(file, data)
	c.data = bytes.TrimPrefix(data[:n], []byte("\ufeff"))
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil // it shrank while an editor saved it
	}
	return err
}

func (c *content) parse(data []byte, mode parser.Mode) (*ast.File, error) {
	if data == nil {
		data = []byte{} // given nil, the parser would open the path itself
	}
	file, err := parser.ParseFile(c.program.Fset, c.path, data, mode|parser.SkipObjectResolution)
	return file, acceptGenericMethods(file, data, err)
}

func (c *content) header() *ast.File {
	c.headerOnce.Do(func() {
		c.head, _ = c.parse(c.bytes(), parser.ImportsOnly|parser.ParseComments) // syntax reports the error
		c.generated = ast.IsGenerated(c.head)
		c.ignored = needsTag(c.head, "ignore")
	})
	return c.head
}

// syntax parses the whole file. Of a broken one it keeps the declarations before the
// first error, since what the parser makes of the rest could mislead a rule.
func (c *content) syntax() *ast.File {
	c.syntaxOnce.Do(func() {
		if c.bytes(); c.tooLarge {
			c.full = c.header()
			c.fault = &Fault{Pos: c.full.FileStart, Message: fmt.Sprintf("it is larger than %d MB", maxFileSize>>20), TooLarge: true}
			return
		}
		var err error
		c.full, err = c.parse(c.data, parser.AllErrors)
		var faults scanner.ErrorList
		if !errors.As(err, &faults) {
			return
		}
		first := faults[0]
		for _, fault := range faults { // sorted by line, which //line directives distort
			if fault.Pos.Offset < first.Pos.Offset {
				first = fault
			}
		}
		c.fault = &Fault{Pos: c.full.FileStart + token.Pos(first.Pos.Offset), Message: first.Msg}
		for i, decl := range c.full.Decls {
			if decl.End() > c.fault.Pos || !decl.End().IsValid() || decl.End() == c.fault.Pos && i == len(c.full.Decls)-1 {
				c.full.Decls = c.full.Decls[:i]
				break
			}
		}
	})
	return c.full
}

// outline parses the declarations alone.
func (c *content) outline() *ast.File {
	c.outlineOnce.Do(func() {
		if c.bytes(); c.tooLarge {
			c.declared = c.header()
			return
		}
		c.declared, _ = c.parse(withoutBodies(c.data), parser.AllErrors) // syntax reports the error
	})
	return c.declared
}
