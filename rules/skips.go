package rules

import (
	"io/fs"

	"github.com/archbot/archbot/rules/internal/source"
)

// Skips reports whether a run passes over a directory of the tree, such as testdata or a module's vendor.
// It does not where a layer of the tree's configuration names the directory.
func Skips(tree fs.FS, dir string) bool {
	if !source.Skips(tree, dir) {
		return false
	}
	cfg, err := readConfig(tree, nil)
	return err != nil || source.Skips(tree, dir, cfg.NamedDirs()...)
}
