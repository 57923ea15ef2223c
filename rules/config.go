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

func readConfig(tree fs.FS, override *ConfigFile) (*config.Config, error) {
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

// configReading is the outcome of reading one tree's configuration: a config or a fault.
type configReading struct {
	config *config.Config
	fault  *config.Error
}

// configForChange takes the base branch's configuration, so that a change cannot loosen its own
// review. Only where that is broken does the change's own count, so that the repair can merge.
func configForChange(base, head fs.FS, opts Options) (changeConfig, error) {
	var failure error
	read := func(tree fs.FS, override *ConfigFile) (reading configReading) {
		var err error
		if reading.config, err = readConfig(tree, override); !errors.As(err, &reading.fault) {
			failure = errors.Join(failure, err)
		}
		return reading
	}
	before, after := read(base, nil), read(head, nil)
	binding := before
	if opts.ConfigTree != nil || opts.ConfigFile != nil {
		binding = read(opts.ConfigTree, opts.ConfigFile)
	}
	if failure != nil {
		return changeConfig{}, failure
	}

	chosen := changeConfig{config: binding.config}
	note := func(format string, args ...any) {
		chosen.notes = append(chosen.notes, Note{Configuration, fmt.Sprintf(format, args...)})
	}
	edited := !reflect.DeepEqual(before, after)
	if edited {
		chosen.fault = after.fault
	}
	switch {
	case binding.fault != nil && opts.ConfigFile != nil:
		return chosen, binding.fault
	case binding.fault != nil && after.fault == nil:
		chosen.config = after.config
		note("The base branch's configuration is invalid (%s), so this change is judged by its own.", binding.fault)
	case binding.fault != nil && edited:
		chosen.config = config.Default()
		note("The configuration is invalid on the base branch and in this change, so the defaults apply.")
	case binding.fault != nil:
		return chosen, fmt.Errorf("the base branch's configuration is invalid, and needs a change that repairs it: %w", binding.fault)
	case edited && after.fault == nil && after.config.Name == "":
		note("This change removes `%s`. It is still judged by the base branch's configuration.", config.Names[0])
	case edited && after.fault == nil:
		note("This change edits `%s`. The new version is valid, and applies once it is merged.", after.config.Name)
	}
	return chosen, nil
}
