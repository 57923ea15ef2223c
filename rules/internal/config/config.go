// Package config reads .archbot.yml.
package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
)

// Names are the names that the file may have, at the top of a tree.
var Names = []string{".archbot.yml", ".archbot.yaml"}

// MaxSize is the size of the largest file accepted, in bytes.
const MaxSize = 64 << 10

// Config is a valid configuration, with defaults for what the file leaves out.
type Config struct {
	Name          string // of the file; "" when there is none
	FailOn        string // critical, warning, info or never
	Strict        bool
	InlineIgnores bool
	Exclude       []Pattern
	Rules         map[string]string // upper-case rule id to off, critical, warning or info
	Services      []Service
	DomainImports struct{ Allow, Deny []string }
	Layers        []Layer
	Comments      struct {
		Max         int
		MinSeverity string
	}
}

// Service declares the directories that match Root to be services.
type Service struct {
	Root       Pattern
	Convention string              // "" keeps what is recognised
	Layers     map[string][]string // layer name to clean directories, relative to the root
	Line       int
}

// Layer is one of the user's own layers.
type Layer struct {
	Name      string
	Paths     []Pattern
	MayImport []string // names of layers
	Deny      []string // import paths, each with its subpackages
	Why       string
}

// Error says where and why a file is invalid. Lines and columns start at 1.
type Error struct {
	Name         string
	Line, Column int
	Message      string
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s:%d:%d: %s", e.Name, e.Line, e.Column, e.Message)
}

// Default returns the configuration of a tree that has no file.
func Default() *Config {
	c := &Config{FailOn: "critical", InlineIgnores: true, Rules: map[string]string{}}
	c.Comments.Max = 25
	c.Comments.MinSeverity = "info"
	return c
}

// Parse reads the content of a file. Its error is an *Error for the first fault.
func Parse(name string, data []byte, ruleIDs []string) (*Config, error) {
	c, fault := parse(data, ruleIDs)
	if fault != nil {
		fault.Name = name
		return nil, fault
	}
	c.Name = name
	return c, nil
}

func parse(data []byte, ruleIDs []string) (*Config, *Error) {
	text, fault := decodeText(data)
	if fault != nil {
		return nil, fault
	}
	root, fault := readYAML(text)
	if fault != nil {
		return nil, fault
	}
	d := decoder{ruleIDs: ruleIDs}
	c := d.config(root)
	return c, d.fault
}

// Load reads the file at the top of tree, or returns Default if there is none.
// Its error is an *Error when the file is at fault, and another when the tree
// cannot be read.
func Load(tree fs.FS, ruleIDs []string) (*Config, error) {
	var found string
	for _, name := range Names {
		info, err := fs.Lstat(tree, name)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			continue
		case err != nil:
			return nil, fmt.Errorf("read %s: %w", name, err)
		case !info.Mode().IsRegular():
			return nil, &Error{name, 1, 1, "this is a directory or a symbolic link; the configuration must be a regular file"}
		case found != "":
			return nil, &Error{name, 1, 1, fmt.Sprintf("both `%s` and `%s` exist; keep one of them", found, name)}
		}
		found = name
	}
	if found == "" {
		return Default(), nil
	}
	data, err := readStart(tree, found, MaxSize+1)
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", found, err)
	}
	return Parse(found, data, ruleIDs)
}

func readStart(tree fs.FS, name string, size int64) ([]byte, error) {
	file, err := tree.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, size))
}
