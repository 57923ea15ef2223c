package deps

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
)

// treeDir is where the copy lies in the temporary directory. The go command
// ignores a go.mod directly in the system's.
const treeDir = "tree"

// scratch is a temporary copy of what the go command needs from a tree. It
// holds regular files only, so no link leads out of it.
type scratch struct {
	dir     string
	tree    fs.FS
	files   map[string]bool
	modules map[string]*module // by directory
	sources map[string]bool    // directories whose Go files are needed, with all below them
}

func newScratch(tree fs.FS, files []string) (*scratch, error) {
	dir, err := os.MkdirTemp("", "archbot-deps-")
	if err != nil {
		return nil, err
	}
	s := &scratch{
		dir: dir, tree: tree,
		files: map[string]bool{}, modules: map[string]*module{}, sources: map[string]bool{},
	}
	for _, name := range files {
		if _, err := filepath.Localize(name); err == nil {
			s.files[name] = true
		}
	}
	if err := s.fill(); err != nil {
		s.remove()
		return nil, fmt.Errorf("copy the tree: %w", err)
	}
	return s, nil
}

func (s *scratch) fill() error {
	// The go command prints, and wants for GOWORK, absolute paths without links.
	dir, err := filepath.Abs(s.dir)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err != nil {
		return err
	}
	s.dir = dir
	if err := s.addModules(); err != nil {
		return err
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for name := range s.files {
		if s.needs(name) {
			group.Go(func() error {
				data, err := readRegular(s.tree, name)
				if err != nil {
					return nil //nolint:nilerr // the go command says so if it misses the file
				}
				return s.write(name, data)
			})
		}
	}
	return group.Wait()
}

// needs leaves out the tree's own packages, unless a dependency may be among them.
func (s *scratch) needs(name string) bool {
	switch base := path.Base(name); {
	case base == "go.sum" || base == "go.work.sum":
		return true
	case base != "modules.txt" && (path.Ext(base) != ".go" || strings.HasSuffix(base, "_test.go")):
		return false
	}
	for name != "." {
		if name = path.Dir(name); s.sources[name] {
			return true
		}
	}
	return false
}

func (s *scratch) named(base string) []string {
	var names []string
	for name := range s.files {
		if path.Base(name) == base {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// inputs returns a test for the files of the tree that the go command read in order to list a module's imports.
func (s *scratch) inputs(m *module, listed listing) func(name string) bool {
	dirs := make(map[string]bool)
	for _, pkg := range withImports(listed) {
		if dir, err := filepath.Rel(s.path("."), pkg.Dir); err == nil {
			dirs[filepath.ToSlash(dir)] = true
		}
	}
	return func(name string) bool {
		switch dir := path.Dir(name); path.Base(name) {
		case "go.work", "go.work.sum", "modules.txt":
			return true
		case "go.mod", "go.sum":
			return dir == m.dir || s.sources[dir]
		default:
			return dirs[dir] && s.needs(name)
		}
	}
}

func readRegular(tree fs.FS, name string) ([]byte, error) {
	info, err := fs.Lstat(tree, name)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", name)
	}
	data, err := fs.ReadFile(tree, name)
	return bytes.TrimPrefix(data, []byte("\uFEFF")), err
}

func (s *scratch) write(name string, data []byte) error {
	file := s.path(name)
	if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
		return err
	}
	return os.WriteFile(file, data, 0o600)
}

// emptyModule returns a directory beside the copy, to take the place of a
// module that is outside the tree or cannot be downloaded. The go command
// wants one directory for each module path.
func (s *scratch) emptyModule(modulePath string) string {
	dir := fmt.Sprintf("../empty/%x", sha256.Sum256([]byte(modulePath)))
	_ = s.write(dir+"/go.mod", nil) // the go command says so if it misses the file
	return s.path(dir)
}

// addImporter adds a package that imports importPaths to a module, and returns
// its pattern. Given as arguments, the paths would be patterns themselves.
func (s *scratch) addImporter(moduleDir string, importPaths []string) (string, error) {
	dir, err := os.MkdirTemp(s.path(moduleDir), "archbot")
	if err != nil {
		return "", err
	}
	source := []byte("package importer\n")
	for _, importPath := range importPaths {
		source = fmt.Appendf(source, "import _ %q\n", importPath)
	}
	return "./" + filepath.Base(dir), os.WriteFile(filepath.Join(dir, "importer.go"), source, 0o600)
}

// path returns where a path of the tree is on disk.
func (s *scratch) path(name string) string {
	return filepath.Join(s.dir, treeDir, filepath.FromSlash(name))
}

// hide turns the copy's paths in a message back into the tree's.
func (s *scratch) hide(message string) string {
	top := s.path(".")
	return strings.NewReplacer(top+string(filepath.Separator), "", top, ".").Replace(message)
}

func (s *scratch) remove() {
	_ = os.RemoveAll(s.dir) // what stays behind is in the system's temporary directory
}
