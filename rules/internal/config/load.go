package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// goArchLintName is the name of go-arch-lint's file, which stands beside a go.mod.
const goArchLintName = ".go-arch-lint.yml"

// Reads reports whether the file at this path may be read as configuration.
func Reads(name string) bool {
	dir, base := path.Split(name)
	return slices.Contains(Names, name) || (base == goArchLintName && source.MayRead(dir+"go.mod"))
}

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
			return nil, &Error{name, 1, 1, "this is a directory or a symbolic link; the configuration must be a regular file"}
		case found != "":
			return nil, &Error{name, 1, 1, fmt.Sprintf("both `%s` and `%s` exist; keep one of them", found, name)}
		}
		found = name
	}
	if found == "" {
		return Default(), nil
	}
	data, err := readStart(tree, found, maxSize+1)
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", found, err)
	}
	return Parse(found, data, ruleIDs)
}

func readStart(tree fs.FS, name string, size int64) ([]byte, error) {
	file, err := tree.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, size))
}

// Parse reads the content of a file. Its error is an *Error for the first fault.
func Parse(name string, data []byte, ruleIDs []string) (*Config, error) {
	c, fault := parse(data, ruleIDs)
	if fault != nil {
		fault.Name = name
		return nil, fault
	}
	c.Name = name
	return c, nil
}

func parse(data []byte, ruleIDs []string) (*Config, *Error) {
	text, fault := decodeText(data)
	if fault != nil {
		return nil, fault
	}
	root, fault := readYAML(text)
	if fault != nil {
		return nil, fault
	}
	d := decoder{ruleIDs: ruleIDs}
	c := d.config(root)
	return c, d.fault
}
