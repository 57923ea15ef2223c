package source

import (
	"bytes"
	"path"
	"strings"

	"golang.org/x/mod/modfile"
)

// Module is a directory with a go.mod.
type Module struct {
	Dir string

	file *File
	read bool
	path string
}

// Path returns the module path, or "" if go.mod declares none.
func (m *Module) Path() string {
	if !m.read {
		m.read = true
		data := m.file.Bytes()
		if m.path = modfile.ModulePath(data); m.path == "(" {
			m.path = ""
			if file, err := modfile.ParseLax("go.mod", data, nil); err == nil && file.Module != nil {
				m.path = file.Module.Mod.Path
			}
		}
	}
	return m.path
}

type moduleIndex struct {
	byDir  map[string]*Module
	byPath map[string][]*Module
}

// ModuleOf returns the module that a directory belongs to, or nil.
func (p *Program) ModuleOf(dir string) *Module {
	if p.modules.byDir == nil {
		p.modules.byDir = make(map[string]*Module)
		for _, m := range p.Modules {
			p.modules.byDir[m.Dir] = m
		}
	}
	for p.modules.byDir[dir] == nil && dir != "." {
		dir = Parent(dir)
	}
	return p.modules.byDir[dir]
}

// resolve returns the directory that an import path names, or "" for an outside package.
func (p *Program) resolve(importPath, fromDir string) string {
	if p.modules.byPath == nil {
		p.modules.byPath = make(map[string][]*Module)
		InParallel(p.Modules, func(m *Module) { m.Path() })
		for _, m := range p.Modules {
			p.modules.byPath[m.Path()] = append(p.modules.byPath[m.Path()], m)
		}
	}
	for end := len(importPath); end > 0; end = strings.LastIndexByte(importPath[:end], '/') {
		modules := p.modules.byPath[importPath[:end]]
		if len(modules) == 0 {
			continue
		}
		dir := path.Join(nearest(modules, fromDir).Dir, importPath[end:])
		// A module may share its name with a part of the standard library, as "log" or "go" would.
		if p.byDir[dir] == nil && !strings.Contains(importPath[:end], ".") || strings.HasPrefix(dir, "..") {
			return ""
		}
		return dir
	}
	return ""
}

// nearest chooses among modules with the same path, such as the steps of a tutorial.
func nearest(modules []*Module, dir string) *Module {
	for ; len(modules) > 1; dir = path.Dir(dir) {
		for _, m := range modules {
			if m.Dir == dir {
				return m
			}
		}
		for _, m := range modules {
			if Under(m.Dir, dir) {
				return m
			}
		}
	}
	return modules[0]
}

// MayRequire reports whether go.mod names a module whose path starts so, or requires none at all.
func (m *Module) MayRequire(pathPrefix string) bool {
	data := m.file.Bytes()
	return bytes.Contains(data, []byte(pathPrefix)) || !HasWord(data, "require")
}
