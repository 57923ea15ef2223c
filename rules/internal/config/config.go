// Package config reads .archbot.yml, and the layers of a .go-arch-lint.yml. A file is found (load.go), parsed into
// nodes (yaml.go), and read as values that collect its faults (value.go), by settings.go or goarchlint.go.
package config

import (
	"regexp"
	"slices"

	"github.com/archbot/archbot/rules/internal/layout"
)

// Names are the names that the file may have, at the top of a tree.
var Names = []string{".archbot.yml", ".archbot.yaml"}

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

// IsOff reports whether the file switches a rule off.
func (c *Config) IsOff(ruleID string) bool { return c.Rules[ruleID] == "off" }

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
	c := &Config{FailOn: "critical", Precedents: true, InlineIgnores: true, GoArchLint: true}
	c.Rules = map[string]string{}
	c.Comments.Max = 25
	c.Comments.MinSeverity = "info"
	return c
}

// Policy is what one file declares about imports, in archbot's syntax or in go-arch-lint's.
type Policy struct {
	File   string
	Layers []Layer
	// RequireLayer selects the directories in which every package must be in a layer.
	RequireLayer Patterns
	Forbid       []Forbid
	// Project is set for a file of go-arch-lint.
	Project *Project
}

// Dir returns the directory that the policy governs.
func (p *Policy) Dir() string {
	if p.Project != nil {
		return p.Project.Dir
	}
	return "."
}

// Layer is one of the user's own layers.
type Layer struct {
	Name  string
	Line  int
	Paths Patterns
	// MayImportAny allows all of the repository's packages, whatever MayImport says.
	MayImportAny bool
	MayImport    []Grant
	Deny         ImportPatterns
	// Libraries has the only third-party packages that are allowed, if LimitsLibraries is set.
	Libraries       ImportPatterns
	LimitsLibraries bool
	Terms
}

// Grant allows the import of a layer.
type Grant struct {
	Layer string
	// EveryCopy also allows the copies whose captures differ from the importer's.
	EveryCopy bool
}

// String returns the grant as may_import writes it.
func (g Grant) String() string {
	if g.EveryCopy {
		return everyCopy + g.Layer
	}
	return g.Layer
}

// Forbid forbids some imports to some packages, whatever their layers.
type Forbid struct {
	Line int
	From Patterns
	To   ImportPatterns
	// Indirect also forbids reaching To through the repository's other packages.
	Indirect bool
	Terms
}

// Terms say how a layer or a forbid entry is enforced.
type Terms struct {
	// AllFiles brings in tests and test doubles.
	AllFiles bool
	// Severity is "" for that of the rule.
	Severity string
	Why      string
}

// Project has what only go-arch-lint's files say. Their layers also differ in three ways: the smallest that
// matches holds a package, a grant allows all that its layer matches, and a layer needs one to import itself.
type Project struct {
	// Dir has the file and its go.mod. Only files under Workdir are checked.
	Dir, Workdir string
	Exclude      Patterns
	ExcludeFiles []*regexp.Regexp
	DeepScan     bool
	// AllowsStale says that a component's directories may be missing.
	AllowsStale bool
	// Skipped lists the parts of the file that mean nothing, and were passed over.
	Skipped *Error
	// Fault is set, and nothing else but Dir, for a file that cannot be understood.
	Fault *Error
}

// Policies returns the file's own policy, then the imported ones.
func (c *Config) Policies() []*Policy { return append([]*Policy{&c.Policy}, c.Imported...) }

// Declares reports whether there is any policy on imports.
func (c *Config) Declares() bool {
	return slices.ContainsFunc(c.Policies(), func(p *Policy) bool {
		return len(p.Layers)+len(p.RequireLayer)+len(p.Forbid) > 0
	})
}

// NamedDirs returns the directories that the policies name outright, as "tools/**" names "tools".
func (c *Config) NamedDirs() []string {
	var dirs []string
	add := func(patterns Patterns) {
		for _, pattern := range patterns {
			if !pattern.Negated {
				dirs = append(dirs, pattern.FixedPart())
			}
		}
	}
	for _, policy := range c.Policies() {
		add(policy.RequireLayer)
		for _, layer := range policy.Layers {
			add(layer.Paths)
		}
		for _, entry := range policy.Forbid {
			add(entry.From)
		}
	}
	return dirs
}
