package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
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
			return nil, fileError(name, "this is a directory or a symbolic link; the configuration must be a regular file")
		case found != "":
			return nil, fileError(name, fmt.Sprintf("both `%s` and `%s` exist; keep one of them", found, name))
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

// Parse reads the content of a file. Its error is an *Error.
func Parse(name string, data []byte, ruleIDs []string) (*Config, error) {
	var c *Config
	d := decoder{ruleIDs: ruleIDs}
	if fault := d.decode(name, data, func(root *node) { c = d.config(root) }); fault != nil {
		return nil, fault
	}
	c.Name, c.File = name, name
	return c, nil
}

// decode gives the file's document to read, and returns all that is wrong with it.
func (d *decoder) decode(name string, data []byte, read func(root *node)) *Error {
	text, fault := decodeText(data)
	if fault != nil {
		return joinErrors(name, []*Error{fault})
	}
	root, faults := readYAML(text)
	d.faults = faults
	if root != nil {
		read(root)
	}
	return joinErrors(name, d.faults)
}
