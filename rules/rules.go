// Package rules checks the architecture of Go code. [Check] audits a tree and
// [Compare] judges a change. Both read source alone: the code need not
// compile, and no Go toolchain is needed.
//
// A tree is any [fs.FS] whose root is the top of the repository. It is read
// faster if it also has the method
//
//	Digests() (map[string]string, error)
//
// which lists the path of every regular file with an id of its content, such
// as a git blob id, or "" where none is known. Trees are read concurrently.
package rules

import (
	"context"
	"errors"
	"io/fs"
)

// Options adjust a run. The zero value is ready to use.
type Options struct {
	// ConfigFile is used in place of the tree's .archbot.yml.
	ConfigFile *ConfigFile
	// ConfigTree is where [Compare] finds the configuration: the tip of the base
	// branch. The default is the base itself.
	ConfigTree fs.FS
	// Within limits the run to a directory of the tree, given with slashes.
	Within string
	// Strict turns strict mode on, whatever the configuration says.
	Strict bool
	// FailOn overrides the configuration's fail_on.
	FailOn Severity
	// Deps loads real dependencies with the go command, which gets this process's environment.
	Deps bool
	// Progress is told how many packages are done. Calls do not overlap.
	Progress func(done, total int)
}

// ConfigFile is a configuration as it was saved.
type ConfigFile struct {
	// Name stands in error messages.
	Name string
	Data []byte
}

// ErrInput marks errors that lie in the tree itself and that another try would
// meet again: an invalid configuration, or a limit that is exceeded.
var ErrInput = errors.New("the input cannot be checked")

// Rule describes a rule. Its texts are Markdown, and trusted.
type Rule struct {
	ID       string
	Title    string
	Severity Severity
	// Convention is "threedots", "clean", "hexagonal", "wire", or "" for any repository.
	Convention string
	// Why says in a sentence or two why the rule matters.
	Why string
	// Fix says how a violation is mended in general.
	Fix string
	// Details says exactly what is reported, what is left alone and what strict mode adds.
	Details string
	// Wrong is reported by the rule, and Right is not.
	Wrong, Right []ExampleFile
}

// ExampleFile is a file of a rule's example.
type ExampleFile struct {
	Path   string
	Source string
}

var errPending = errors.New("the engine is not linked in")

// Check audits a tree.
func Check(ctx context.Context, tree fs.FS, opts Options) (*Report, error) { return nil, errPending }

// Compare judges the change from base, the merge base, to head.
func Compare(ctx context.Context, base, head fs.FS, opts Options) (*Report, error) {
	return nil, errPending
}

// Graphs draws the imports between the layers of each service of a tree.
func Graphs(ctx context.Context, tree fs.FS, opts Options) ([]Graph, error) { return nil, errPending }

// StarterConfig returns a short, commented .archbot.yml for what is recognised in a tree.
func StarterConfig(ctx context.Context, tree fs.FS) ([]byte, error) { return nil, errPending }

// Match pairs findings with the fingerprints of earlier ones, across shifted
// lines, moves and renames. For each finding it returns an index into earlier,
// or -1. No index is returned twice; among equals, the earliest wins.
func Match(earlier []string, findings []Finding) []int { return nil }

// Reads reports whether a run may read the file at this path, so that callers can skip fetching the rest.
func Reads(path string) bool { return true }

// All returns every rule, in the order of the reference.
func All() []Rule { return nil }

// Lookup finds a rule by its id, in any letter case. The error names the nearest id.
func Lookup(id string) (Rule, error) { return Rule{}, errPending }
