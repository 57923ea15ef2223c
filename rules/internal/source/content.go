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
	"io/fs"
	"sync"
)

// content is a file's bytes and what is parsed from them, each worked out on first
// use. Both sides of a change share the content of a file that did not change.
type content struct {
	program *Program // the side that reads it
	path    string
	digest  string

	readOnce  sync.Once
	data      []byte
	tooLarge  bool
	err       error
	file      *token.File // gives every parse of the bytes the same positions
	linesOnce sync.Once

	words    answers[bool]            // whether a word stands in data
	selected answers[map[string]bool] // the names that stand behind a qualifier

	headerOnce sync.Once
	head       *ast.File // the package clause and imports
	generated  bool
	ignored    bool

	syntaxOnce sync.Once
	full       *ast.File
	fault      *Fault

	spansOnce sync.Once
	scanned   []*span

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
		c.file = c.program.Fset.AddFile(c.path, -1, len(c.data))
	})
	return c.data
}

// numberLines waits until a position is shown, which in most files none is.
func (c *content) numberLines() {
	c.linesOnce.Do(func() {
		if data := c.bytes(); len(data) > 0 {
			c.file.SetLinesForContent(data)
		}
	})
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
	data, err := readStart(file, size)
	c.data = bytes.TrimPrefix(data, []byte("\ufeff"))
	return err
}

// heldFile is an open file that is in memory already, as one from git is.
type heldFile interface{ Bytes() []byte }

func readStart(file fs.File, size int64) ([]byte, error) {
	if held, ok := file.(heldFile); ok && int64(len(held.Bytes())) == size {
		return held.Bytes(), nil
	}
	data := make([]byte, size)
	n, err := io.ReadFull(file, data)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil // it shrank while an editor saved it
	}
	return data[:n], err
}

func (c *content) parse(mode parser.Mode) (*ast.File, error) {
	data := c.bytes()
	if data == nil {
		data = []byte{} // given nil, the parser would open a path
	}
	return parseAt(token.Pos(c.file.Base()), data, mode)
}

// parseAt parses text so that its first byte has the given position.
func parseAt(start token.Pos, src []byte, mode parser.Mode) (*ast.File, error) {
	file, err := parser.ParseFile(fileSetFrom(start), "", src, mode|parser.SkipObjectResolution)
	return file, acceptGenericMethods(file, src, err)
}

func fileSetFrom(start token.Pos) *token.FileSet {
	fset := token.NewFileSet()
	if int(start) > fset.Base() {
		fset.AddFile("", int(start)-1, 0)
	}
	return fset
}

func (c *content) header() *ast.File {
	c.headerOnce.Do(func() {
		c.head, _ = c.parse(parser.ImportsOnly | parser.ParseComments) // syntax reports the error
		c.generated = ast.IsGenerated(c.head)
		// A program for developers is never built into a service either.
		isTool := c.head.Name.Name == "main" && needsTag(c.head, "mage", "generate", "tools", "ignore")
		c.ignored = isTool || needsTag(c.head, "ignore")
	})
	return c.head
}

// isParsedInParts holds for generated code, where a rule may need one function of megabytes and no fault is reported.
func (c *content) isParsedInParts() bool {
	c.header()
	return c.generated
}

// syntax parses the whole file. Of a broken one it keeps the declarations before the
// first error, since what the parser makes of the rest could mislead a rule.
func (c *content) syntax() *ast.File {
	c.syntaxOnce.Do(func() {
		if c.bytes(); c.tooLarge {
			c.full = c.header()
			message := fmt.Sprintf("it is larger than %d MB", maxFileSize>>20)
			c.fault = &Fault{Pos: c.full.FileStart, Message: message, TooLarge: true}
			return
		}
		if c.isParsedInParts() {
			c.full = c.assemble(c.wholeOf)
			return
		}
		var err error
		c.full, err = c.parse(parser.AllErrors)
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
			holdsFault := decl.End() > c.fault.Pos || !decl.End().IsValid()
			isCutOff := decl.End() == c.fault.Pos && i == len(c.full.Decls)-1
			if holdsFault || isCutOff {
				c.full.Decls = c.full.Decls[:i]
				break
			}
		}
	})
	return c.full
}
