// Package config reads .archbot.yml.
package config

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/layout"
)

// Names are the names that the file may have, at the top of a tree.
var Names = []string{".archbot.yml", ".archbot.yaml"}

// maxSize is the size of the largest file accepted, in bytes.
const maxSize = 64 << 10

// Config is a valid configuration, with defaults for what the file leaves out.
type Config struct {
	Name          string // of the file; "" when there is none
	FailOn        string // critical, warning, info or never
	Strict        bool
	Precedents    bool // whether a change may repeat, with a warning, what its base already does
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

// NamedDirs returns the directories that the layers name outright, as "tools/**" names "tools".
func (c *Config) NamedDirs() []string {
	var dirs []string
	for _, layer := range c.Layers {
		for _, pattern := range layer.Paths {
			dirs = append(dirs, pattern.fixedPart())
		}
	}
	return dirs
}

// SetsSeverity reports whether the file names the rule under "rules".
func (c *Config) SetsSeverity(ruleID string) bool { return c.Rules[ruleID] != "" }

// Service declares the directories that match Root to be services.
type Service struct {
	Root       Pattern
	Convention layout.Convention         // "" keeps what is recognised
	Layers     map[layout.Layer][]string // layer to clean directories, relative to the root
	Line       int
}

// Entries returns the services as package layout takes them.
func (c *Config) Entries() []layout.Entry {
	var entries []layout.Entry
	for _, s := range c.Services {
		entries = append(entries, layout.Entry{Matches: s.Root.Match, IsGlob: isGlob(s.Root.Glob), Convention: s.Convention, Layers: s.Layers})
	}
	return entries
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
	c := &Config{FailOn: "critical", Precedents: true, InlineIgnores: true, Rules: map[string]string{}}
	c.Comments.Max = 25
	c.Comments.MinSeverity = "info"
	return c
}
