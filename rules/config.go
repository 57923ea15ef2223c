package rules

import (
	"errors"
	"fmt"
	"io/fs"
	"reflect"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/rule"
)

// IsConfig reports whether the file at this path may be read as configuration.
// Of [Options.ConfigTree] no other file is opened, though all are listed.
func IsConfig(path string) bool { return config.Reads(path) }

// readConfig returns all of a tree's configuration.
func readConfig(tree fs.FS, override *ConfigFile) (*config.Config, error) {
	cfg, err := readOwnFile(tree, override)
	if err != nil {
		return nil, err
	}
	return cfg, cfg.Import(tree)
}

func readOwnFile(tree fs.FS, override *ConfigFile) (*config.Config, error) {
	if override != nil {
		return config.Parse(override.Name, override.Data, rule.IDs(registry))
	}
	return config.Load(tree, rule.IDs(registry))
}

// changeConfig is the configuration by which a change is judged.
type changeConfig struct {
	config *config.Config
	// fault is what the change leaves wrong with the file.
	fault *config.Error
	notes []Note
}

func (c *changeConfig) note(format string, args ...any) {
	c.notes = append(c.notes, Note{Configuration, fmt.Sprintf(format, args...)})
}

func (c *changeConfig) noteEdited(file string) {
	c.note("This change edits `%s`. The new version is valid, and applies once it is merged.", file)
}

func (c *changeConfig) noteRemoved(file string) {
	c.note("This change removes `%s`. It is still judged by the base branch's configuration.", file)
}

// configReading is the outcome of reading one tree's configuration: a config or a fault.
type configReading struct {
	config *config.Config
	fault  *config.Error
}

func (r configReading) name() string {
	if r.fault != nil {
		return r.fault.Name
	}
	return r.config.Name
}

// configForChange takes the base branch's configuration, so that a change cannot loosen its own
// review. Only where that is broken does the change's own count, so that the repair can merge.
func configForChange(base, head fs.FS, opts Options) (changeConfig, error) {
	var failure error
	read := func(tree fs.FS, override *ConfigFile) (reading configReading) {
		var err error
		reading.config, err = readOwnFile(tree, override)
		if !errors.As(err, &reading.fault) {
			failure = errors.Join(failure, err)
		}
		return reading
	}
	before, after := read(base, nil), read(head, nil)
	binding, tip := before, base
	if opts.ConfigTree != nil {
		tip = opts.ConfigTree
	}
	if opts.ConfigTree != nil || opts.ConfigFile != nil {
		binding = read(tip, opts.ConfigFile)
	}
	if failure != nil {
		return changeConfig{}, failure
	}
	if binding.fault != nil && opts.ConfigFile != nil {
		return changeConfig{}, binding.fault
	}
	chosen, err := chooseConfig(binding, before, after)
	if err != nil {
		return chosen, err
	}
	if err := chosen.config.Import(tip); err != nil {
		return chosen, err
	}
	atHead, err := config.Discover(head)
	if err != nil {
		return chosen, err
	}
	chosen.config.Files.Misplaced = atHead.Misplaced
	hasGoArchLint := len(atHead.GoArchLint)+len(chosen.config.Imported) > 0
	if hasGoArchLint && after.fault == nil && after.config.TakesGoArchLint() {
		err = chosen.noteGoArchLintEdits(base, head)
	}
	return chosen, err
}

// chooseConfig is given the file that should judge the change, and that of its two sides.
func chooseConfig(binding, before, after configReading) (changeConfig, error) {
	chosen := changeConfig{config: binding.config}
	edited := !reflect.DeepEqual(before, after)
	if edited {
		chosen.fault = after.fault
	}
	switch {
	case binding.fault != nil && after.fault == nil:
		chosen.config = after.config
		chosen.note("The base branch's configuration is invalid (%s), so this change is judged by its own.",
			binding.fault.Brief())
	case binding.fault != nil && edited:
		chosen.config = config.Default()
		chosen.note("The configuration is invalid on the base branch and in this change, so the defaults apply.")
	case binding.fault != nil:
		return chosen, fmt.Errorf("the base branch's configuration is invalid, and needs a change that repairs it: %w",
			binding.fault)
	case edited && after.fault == nil && after.config.Name == "":
		chosen.noteRemoved(before.name())
	case edited && after.fault == nil:
		chosen.noteEdited(after.config.Name)
	}
	return chosen, nil
}

// noteGoArchLintEdits says what a change does to go-arch-lint's files. Breaking one that was valid is a fault,
// since merging that would switch its rules off.
func (c *changeConfig) noteGoArchLintEdits(base, head fs.FS) error {
	before, after := config.Default(), config.Default()
	if err := errors.Join(before.Import(base), after.Import(head)); err != nil {
		return err
	}
	for _, now := range after.Imported {
		old := policyOf(before, now.File)
		wasValid := old != nil && old.Project.Fault == nil
		switch fault := now.Project.Fault; {
		case reflect.DeepEqual(old, now):
		case fault == nil:
			c.noteEdited(now.File)
		case wasValid && c.fault == nil:
			c.fault = fault
		default:
			c.note("This change leaves `%s` invalid, so it will not be enforced (%s).", now.File, fault.Brief())
		}
	}
	for _, old := range before.Imported {
		if policyOf(after, old.File) == nil {
			c.noteRemoved(old.File)
		}
	}
	return nil
}

func policyOf(cfg *config.Config, file string) *config.Policy {
	for _, policy := range cfg.Imported {
		if policy.File == file {
			return policy
		}
	}
	return nil
}
