package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
)

// Load reads the file at the top of tree, or returns Default if there is none.
// Its error is an *Error when the file is at fault, and another when the tree
// cannot be read.
func Load(tree fs.FS, ruleIDs []string) (*Config, error) {
	var found string
	for _, name := range Names {
		info, err := fs.Lstat(tree, name)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			continue
		case err != nil:
			return nil, fmt.Errorf("read %s: %w", name, err)
		case !info.Mode().IsRegular():
			return nil, fileError(name,
				"this is a directory or a symbolic link; the configuration must be a regular file")
		case found != "":
			return nil, fileError(name, fmt.Sprintf("both `%s` and `%s` exist; keep one of them", found, name))
		}
		found = name
	}
	if found == "" {
		return Default(), nil
	}
	data, err := readLimited(tree, found)
	if err != nil {
		return nil, err
	}
	return Parse(found, data, ruleIDs)
}

// readLimited reads no more of a file than it takes to tell that it is too large.
func readLimited(tree fs.FS, name string) (data []byte, err error) {
	file, err := tree.Open(name)
	if err == nil {
		defer file.Close()
		data, err = io.ReadAll(io.LimitReader(file, maxSize+1))
	}
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", name, err)
	}
	return data, nil
}

// Parse reads the content of a file. Its error is an *Error.
func Parse(name string, data []byte, ruleIDs []string) (*Config, error) {
	c := Default()
	c.Name, c.File = name, name
	if fault := decode(name, data, func(root value) { c.read(root.as("the configuration"), ruleIDs) }); fault != nil {
		return nil, fault
	}
	return c, nil
}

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

// Import adds the policies of a tree's files, where they are to be enforced. A file that is invalid gives a policy
// with a [Project.Fault].
func (c *Config) Import(tree fs.FS) (err error) {
	c.Files, err = Discover(tree)
	if err != nil || !c.TakesGoArchLint() {
		return err
	}
	for i, name := range c.Files.GoArchLint {
		if i == maxProjects {
			const tooMany = "the repository has more than %d such files; this one and the rest are not read"
			c.Imported = append(c.Imported, faultyProject(fileError(name, fmt.Sprintf(tooMany, maxProjects))))
			break
		}
		data, err := readLimited(tree, name)
		if err != nil {
			return err
		}
		c.Imported = append(c.Imported, parseGoArchLint(name, data))
	}
	return nil
}
