package deps

import (
	"errors"
	"strings"

	"golang.org/x/mod/modfile"
	gomodule "golang.org/x/mod/module"
)

// module says how the go command is to be run in a directory with a go.mod.
type module struct {
	dir         string
	file        *modfile.File
	err         error            // it cannot be run there
	workFile    string           // the go.work that uses the module, if any
	mode        string           // for the -mod flag
	unavailable map[string]error // why, by module path
}

// provider returns the path of the required module that holds a package, or "".
func (m *module) provider(importPath string) string {
	var provider string
	for _, required := range m.file.Require {
		modulePath := required.Mod.Path
		if len(modulePath) > len(provider) && strings.HasPrefix(importPath+"/", modulePath+"/") {
			provider = modulePath
		}
	}
	return provider
}

// split keeps back the imports that the go command is not to be asked for. Left
// to itself, it would search the network for a module that is not required.
func (m *module) split(importPaths []string) (asked []string, missing map[string]error) {
	missing = map[string]error{}
	for _, importPath := range importPaths {
		switch provider := m.provider(importPath); {
		case importPath == "C":
		case gomodule.CheckImportPath(importPath) != nil:
			missing[importPath] = errors.New("it is not a valid import path")
		case m.unavailable[provider] != nil:
			missing[importPath] = m.unavailable[provider]
		case provider == "" && hasHost(importPath) && m.workFile == "":
			missing[importPath] = errors.New("no required module provides it")
		default:
			asked = append(asked, importPath)
		}
	}
	return asked, missing
}

// hasHost is false for the standard library.
func hasHost(importPath string) bool {
	first, _, _ := strings.Cut(importPath, "/")
	return strings.Contains(first, ".")
}
