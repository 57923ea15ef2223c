package source

import (
	"bytes"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/mod/modfile"

	"github.com/archbot/archbot/rules/internal/catalog"
)

// Module is a directory with a go.mod.
type Module struct {
	Dir string

	file     *File
	readOnce sync.Once
	path     string
	replaced map[string]string
}

// Path returns the module path, or "" if go.mod declares none.
func (m *Module) Path() string {
	m.readOnce.Do(m.read)
	return m.path
}

// Replaced returns, by module path, the directories of the tree that replace directives lead to.
func (m *Module) Replaced() map[string]string {
	m.readOnce.Do(m.read)
	return m.replaced
}

func (m *Module) read() {
	data := m.file.Bytes()
	m.path = modfile.ModulePath(data)
	isBlock := m.path == "("
	if isBlock {
		m.path = ""
	}
	if !isBlock && !bytes.Contains(data, []byte("=>")) {
		return
	}
	anyVersion := func(_, _ string) (string, error) { return "v0.0.0", nil }
	file, err := modfile.ParseLax("go.mod", data, anyVersion)
	if err != nil {
		return
	}
	if isBlock && file.Module != nil {
		m.path = file.Module.Mod.Path
	}
	// ParseLax passes over replace directives, and Parse refuses a file with one that it does not know.
	m.replaced = make(map[string]string)
	for _, stmt := range file.Syntax.Stmt {
		switch stmt := stmt.(type) {
		case *modfile.Line:
			m.addReplacement(stmt.Token)
		case *modfile.LineBlock:
			for _, line := range stmt.Line {
				m.addReplacement(slices.Concat(stmt.Token, line.Token))
			}
		}
	}
}

// addReplacement notes a directive of the form `replace path [version] => directory`.
func (m *Module) addReplacement(tokens []string) {
	last := len(tokens) - 1
	if len(tokens) < 4 || tokens[0] != "replace" || tokens[last-1] != "=>" {
		return
	}
	target := strings.ReplaceAll(unquoted(tokens[last]), `\`, "/")
	isRelative := strings.HasPrefix(target, ".") && modfile.IsDirectoryPath(target)
	if dir := path.Join(m.Dir, target); isRelative && !Under(dir, "..") {
		m.replaced[unquoted(tokens[1])] = dir
	}
}

func unquoted(token string) string {
	if text, err := strconv.Unquote(token); err == nil {
		return text
	}
	return token
}

type moduleIndex struct {
	byDir  map[string]*Module
	byPath map[string][]*Module
	// replaced has the module paths that some go.mod leads into the tree.
	replaced map[string]bool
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
	p.indexModules()
	for end := len(importPath); end > 0; end = strings.LastIndexByte(importPath[:end], '/') {
		modulePath := importPath[:end]
		root := p.moduleRoot(modulePath, fromDir)
		if root == "" {
			continue
		}
		dir := path.Join(root, importPath[end:])
		// A module may share its name with a part of the standard library, as "log" or "go" would.
		isStandard := p.byDir[dir] == nil && !strings.Contains(modulePath, ".")
		isForkedLibrary := p.modules.replaced[modulePath] && !p.inModuleAt(fromDir, root) && isCatalogued(importPath)
		if isStandard || isForkedLibrary || Under(dir, "..") {
			return ""
		}
		return dir
	}
	return ""
}

func (p *Program) indexModules() {
	if p.modules.byPath != nil {
		return
	}
	p.modules.byPath, p.modules.replaced = make(map[string][]*Module), make(map[string]bool)
	InParallel(p.Modules, func(m *Module) { m.Path() })
	for _, m := range p.Modules {
		p.modules.byPath[m.Path()] = append(p.modules.byPath[m.Path()], m)
		for modulePath := range m.Replaced() {
			p.modules.replaced[modulePath] = true
		}
	}
}

// moduleRoot returns the directory of the module with this path, as code in fromDir sees it, or "".
func (p *Program) moduleRoot(modulePath, fromDir string) string {
	if p.modules.replaced[modulePath] {
		if m := p.ModuleOf(fromDir); m != nil && m.Replaced()[modulePath] != "" {
			return m.Replaced()[modulePath]
		}
	}
	if modules := p.modules.byPath[modulePath]; len(modules) > 0 {
		return nearest(modules, fromDir).Dir
	}
	return ""
}

func (p *Program) inModuleAt(dir, root string) bool {
	m := p.ModuleOf(dir)
	return m != nil && m.Dir == root
}

func isCatalogued(importPath string) bool {
	return catalog.KindOf(importPath) != "" || len(catalog.Funcs(importPath)) > 0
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
