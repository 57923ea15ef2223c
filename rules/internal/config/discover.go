package config

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
)

// goArchLintName is the name of go-arch-lint's file, which stands beside a go.mod.
const goArchLintName = ".go-arch-lint.yml"

// maxProjects is how many of go-arch-lint's files are read in one tree.
const maxProjects = 100

// Reads reports whether the file at this path may be read as configuration.
func Reads(name string) bool {
	dir, base := path.Split(name)
	return slices.Contains(Names, name) || (base == goArchLintName && source.MayRead(dir+"go.mod"))
}

// Files lists what a tree has beside its .archbot.yml.
type Files struct {
	// GoArchLint has the files of go-arch-lint that stand beside a go.mod.
	GoArchLint []string
	// Misplaced has those that look like configuration, and by their place or name are not read.
	Misplaced []string
}

// Discover looks through a tree. It opens no file.
func Discover(tree fs.FS) (Files, error) {
	enter := func(dir string) bool { return dir == "." || dir == ".github" || !source.Skips(tree, dir, dir) }
	entries, _, err := source.List(tree, enter, func(name string) bool {
		return path.Base(name) == "go.mod" || (looksLikeConfig(name) && enter(path.Dir(name)))
	})
	modules := make(map[string]bool)
	for _, entry := range entries {
		if dir, base := path.Split(entry.Path); base == "go.mod" {
			modules[dir] = true
		}
	}
	var files Files
	for _, entry := range entries {
		switch dir, base := path.Split(entry.Path); {
		case base == "go.mod" || slices.Contains(Names, entry.Path):
		case Reads(entry.Path) && modules[dir]:
			files.GoArchLint = append(files.GoArchLint, entry.Path)
		default:
			files.Misplaced = append(files.Misplaced, entry.Path)
		}
	}
	return files, err
}

func looksLikeConfig(name string) bool {
	if !strings.HasSuffix(name, ".yml") && !strings.HasSuffix(name, ".yaml") {
		return false
	}
	dir, base := path.Split(name)
	switch strings.ToLower(strings.TrimSuffix(base, path.Ext(base))) {
	case "archbot":
		return dir == "" || dir == ".github/" // elsewhere it is a workflow or a deployment
	case ".archbot", ".go-arch-lint":
		return true
	}
	return false
}

// TakesGoArchLint reports whether go-arch-lint's files are to be enforced.
func (c *Config) TakesGoArchLint() bool { return c.GoArchLint && len(c.Layers) == 0 }

// Import adds the policies of a tree's files, where they are to be enforced.
func (c *Config) Import(tree fs.FS) (err error) {
	c.Files, err = Discover(tree)
	if err == nil && c.TakesGoArchLint() {
		c.Imported, err = c.Files.readGoArchLint(tree)
	}
	return err
}

// readGoArchLint reads those of go-arch-lint's files. One that is invalid gives a policy with a [Project.Fault].
func (f Files) readGoArchLint(tree fs.FS) ([]*Policy, error) {
	var policies []*Policy
	for i, name := range f.GoArchLint {
		if i == maxProjects {
			limit := fmt.Sprintf("the repository has more than %d such files; this one and the rest are not read", maxProjects)
			return append(policies, faultyProject(fileError(name, limit))), nil
		}
		data, err := readStart(tree, name, maxSize+1)
		if err != nil {
			return nil, fmt.Errorf("read %s: %w", name, err)
		}
		policies = append(policies, parseGoArchLint(name, data))
	}
	return policies, nil
}
