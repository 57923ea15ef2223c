// Package rules checks the architecture of Go code. [Check] audits a tree and
// [Compare] judges a change. Both read source alone: the code need not
// compile, and no Go toolchain is needed.
//
// A tree is any [fs.FS] whose root is the top of the repository. It is read
// faster if it also has the method
//
//	Digests() iter.Seq2[string, string]
//
// which yields the path of every regular file with an id of its content, such
// as a git blob id, or "" where none is known. Trees are read concurrently.
package rules

import (
	"cmp"
	"context"
	"errors"
	"go/token"
	"io/fs"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/identity"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/starter"
)

// Options adjust a run. The zero value is ready to use.
type Options struct {
	// ConfigFile is used in place of the tree's .archbot.yml.
	ConfigFile *ConfigFile
	// ConfigTree is where [Compare] finds the configuration: the tip of the base
	// branch. The default is the base itself.
	ConfigTree fs.FS
	// Upstream are further trees whose findings [Compare] does not blame on the change: the tip
	// of the base branch, or a commit that is being merged. They are read only if a finding is new.
	Upstream []fs.FS
	// Within limits the run to a directory of the tree, given with slashes.
	Within string
	// Packages, unless nil, limits the run further: "a/b" is the package in that directory,
	// and "a/b/..." also has those below it. The top of the tree is ".".
	Packages []string
	// Strict turns strict mode on, whatever the configuration says.
	Strict bool
	// FailOn overrides the configuration's fail_on.
	FailOn Severity
	// Deps loads real dependencies with the go command, which gets this process's environment.
	Deps bool
	// Progress is told how many packages are done. Calls do not overlap.
	Progress func(done, total int)

	// Tests replace these, to load dependencies once and to hold the scope of a change to whole audits.
	loadDeps   depsLoader
	everywhere bool
}

// ConfigFile is a configuration as it was saved.
type ConfigFile struct {
	// Name stands in error messages.
	Name string
	Data []byte
}

// ErrInput marks errors that lie in the tree itself and that another try would
// meet again: an invalid configuration, a limit that is exceeded, or code on
// which a rule panics.
var ErrInput = errors.New("the input cannot be checked")

// Check audits a tree.
func Check(ctx context.Context, tree fs.FS, opts Options) (*Report, error) {
	audit, err := runAudit(ctx, tree, opts)
	if err == nil {
		err = audit.advise(ctx, func(result *judge.Result) bool { return result.IgnoredBy == nil })
	}
	if err != nil {
		return nil, classify(err)
	}
	return audit.report(), nil
}

// Compare judges the change from base, the merge base, to head.
func Compare(ctx context.Context, base, head fs.FS, opts Options) (*Report, error) {
	comparison, err := runComparison(ctx, base, head, opts)
	if err != nil {
		return nil, classify(err)
	}
	return comparison.report(), nil
}

// Match pairs findings with the fingerprints of earlier ones, across shifted
// lines, moves and renames. For each finding it returns an index into earlier,
// or -1. No index is returned twice; among equals, the earliest wins.
func Match(earlier []string, findings []Finding) []int {
	present := make([]string, len(findings))
	for i, f := range findings {
		present[i] = f.Fingerprint
	}
	return identity.Match(earlier, present)
}

// Reads reports whether a run without Deps may read the file at this path, so that callers can skip fetching the rest.
func Reads(path string) bool { return source.MayRead(path) || IsConfig(path) }

// Skips reports whether a run passes over a directory of the tree, such as testdata or a module's vendor.
// It does not where a layer of the tree's configuration names the directory.
func Skips(tree fs.FS, dir string) bool {
	if !source.Skips(tree, dir) {
		return false
	}
	cfg, err := readConfig(tree, nil)
	return err != nil || source.Skips(tree, dir, cfg.NamedDirs()...)
}

// StarterConfig returns a short, commented .archbot.yml for what is recognised in a tree.
// Where nothing would be guarded, it is that of [StarterLayers].
func StarterConfig(ctx context.Context, tree fs.FS) ([]byte, error) {
	return writeStarter(ctx, tree, false)
}

// StarterLayers returns an .archbot.yml with a dozen or so layers, each of which may import what it does today.
func StarterLayers(ctx context.Context, tree fs.FS) ([]byte, error) {
	return writeStarter(ctx, tree, true)
}

func writeStarter(ctx context.Context, tree fs.FS, withLayers bool) ([]byte, error) {
	program, err := source.Load(tree, token.NewFileSet())
	if err != nil {
		return nil, classify(err)
	}
	files, err := config.Discover(tree)
	if err != nil {
		return nil, classify(err)
	}
	text := starter.Write(program, files, withLayers)
	return text, cmp.Or(ctx.Err(), program.Err())
}

// inputError is an error that matches ErrInput and keeps its own words.
type inputError struct{ error }

func (e inputError) Unwrap() []error { return []error{e.error, ErrInput} }

// classify marks the errors that another try would meet again.
func classify(err error) error {
	invalid, panicked := errors.As(err, new(*config.Error)), errors.As(err, new(*judge.PanicError))
	if invalid || panicked || errors.Is(err, source.ErrTooManyFiles) {
		return inputError{err}
	}
	return err
}
