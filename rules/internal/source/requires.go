package source

import (
	"strings"

	"golang.org/x/mod/modfile"
)

// Requirements returns the paths of the modules that go.mod requires; none if it is malformed.
func (m *Module) Requirements() []string {
	file, err := modfile.ParseLax("go.mod", m.file.Bytes(), nil)
	if err != nil {
		return nil
	}
	paths := make([]string, len(file.Require))
	for i, required := range file.Require {
		paths[i] = required.Mod.Path
	}
	return paths
}

// Library returns the module that provides an outside package: the longest of the required ones, or else
// a guess from the path. A package of the standard library stands for itself.
func Library(importPath string, required []string) string {
	library := ""
	for _, module := range required {
		if Under(importPath, module) && len(module) > len(library) {
			library = module
		}
	}
	segments := strings.Split(importPath, "/")
	switch host := segments[0]; {
	case library != "":
		return library
	case !strings.Contains(host, "."):
		return importPath
	case host == "github.com", host == "gitlab.com", host == "bitbucket.org", host == "golang.org":
		return strings.Join(segments[:min(len(segments), 3)], "/")
	}
	return strings.Join(segments[:min(len(segments), 2)], "/")
}
