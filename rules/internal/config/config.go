// Package config reads .archbot.yml, and the layers of a .go-arch-lint.yml.
package config

import (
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
	// Policy is the file's own.
	Policy
	GoArchLint bool
	// Files is what else the tree has, and Imported the policies that are taken from those; see [Config.Import].
	Files    Files
	Imported []*Policy
	Comments struct {
		Max         int
		MinSeverity string
	}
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
		entries = append(entries, layout.Entry{
			Matches: s.Root.Match, IsGlob: isGlob(s.Root.Glob), Convention: s.Convention, Layers: s.Layers,
		})
	}
	return entries
}

// Default returns the configuration of a tree that has no file.
func Default() *Config {
	c := &Config{FailOn: "critical", Precedents: true, InlineIgnores: true, GoArchLint: true, Rules: map[string]string{}}
	c.Comments.Max = 25
	c.Comments.MinSeverity = "info"
	return c
}
