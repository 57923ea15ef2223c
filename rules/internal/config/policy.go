package config

import "regexp"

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
	for _, policy := range c.Policies() {
		if len(policy.Layers)+len(policy.RequireLayer)+len(policy.Forbid) > 0 {
			return true
		}
	}
	return false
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
