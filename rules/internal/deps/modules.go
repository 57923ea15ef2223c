package deps

import (
	"errors"
	"maps"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/mod/modfile"
	gomodule "golang.org/x/mod/module"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/source"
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
		if len(modulePath) > len(provider) && source.Under(importPath, modulePath) {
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
		case provider == "" && !config.IsStandard(importPath) && m.workFile == "":
			missing[importPath] = errors.New("no required module provides it")
		default:
			asked = append(asked, importPath)
		}
	}
	return asked, missing
}

// addModules copies every go.mod and go.work, changed so that none names a
// directory outside the copy. One that cannot be parsed is not copied.
func (s *scratch) addModules() error {
	for _, name := range s.named("go.mod") {
		// -mod=mod completes go.sum, in the copy.
		m := &module{dir: path.Dir(name), unavailable: map[string]error{}, mode: "mod"}
		m.file, m.err = parseFile(s, name, modfile.Parse)
		s.modules[m.dir] = m
		if s.useVendor(m.dir) {
			m.mode = "vendor"
		}
	}
	// The outermost goes first, so that a nearer go.work overrules it.
	workFiles := s.named("go.work")
	slices.SortStableFunc(workFiles, func(a, b string) int { return len(a) - len(b) })
	for _, name := range workFiles {
		if err := s.addWorkspace(name); err != nil {
			return err
		}
	}
	for _, m := range s.modules {
		if m.err != nil {
			continue
		}
		if m.mode != "vendor" { // which reads no replacement, and insists on the go.mod it was made from
			maps.Copy(m.unavailable, s.confine(m.dir, m.file.Replace))
		}
		if err := s.write(path.Join(m.dir, "go.mod"), modfile.Format(m.file.Syntax)); err != nil {
			return err
		}
	}
	return nil
}

func (s *scratch) addWorkspace(name string) error {
	work, err := parseFile(s, name, modfile.ParseWork)
	if err != nil {
		return nil //nolint:nilerr // its modules are loaded each on its own
	}
	dir, mode := path.Dir(name), "readonly" // a workspace refuses -mod=mod, and completes go.work.sum anyway
	outside := map[string]error{}
	if s.useVendor(dir) && s.isWorkspaceVendor(dir) {
		mode = "vendor"
	} else {
		outside = s.confine(dir, work.Replace)
	}
	for _, use := range slices.Clone(work.Use) {
		m, ok := s.modules[resolve(dir, use.Path)]
		if !ok || m.err != nil {
			if err := work.DropUse(use.Path); err != nil {
				return err
			}
			continue
		}
		s.sources[m.dir] = true
		if source.Under(m.dir, dir) {
			m.workFile, m.mode, m.unavailable = name, mode, maps.Clone(outside)
		}
		if mode != "vendor" {
			s.confine(m.dir, m.file.Replace) // even if the module is vendored when run on its own
		}
	}
	work.Cleanup()
	return s.write(name, modfile.Format(work.Syntax))
}

type parseFunc[F any] func(name string, data []byte, fix modfile.VersionFixer) (*F, error)

func parseFile[F any](s *scratch, name string, parse parseFunc[F]) (*F, error) {
	data, err := readRegular(s.tree, name)
	if err != nil {
		return nil, err
	}
	return parse(name, data, nil)
}

// useVendor reports whether dir has a vendor directory, which is then copied.
func (s *scratch) useVendor(dir string) bool {
	vendor := path.Join(dir, "vendor")
	if !s.files[path.Join(vendor, "modules.txt")] {
		return false
	}
	s.sources[vendor] = true
	return true
}

func (s *scratch) isWorkspaceVendor(dir string) bool {
	data, err := readRegular(s.tree, path.Join(dir, "vendor", "modules.txt"))
	return err == nil && strings.HasPrefix(string(data), "## workspace")
}

// confine points the replacements that leave the tree at empty modules, and
// returns the modules that are unavailable for that reason.
func (s *scratch) confine(dir string, replacements []*modfile.Replace) map[string]error {
	outside := map[string]error{}
	for _, r := range replacements {
		if r.New.Version != "" {
			continue
		}
		if target := resolve(dir, r.New.Path); target != "" {
			s.sources[target] = true
			continue
		}
		r.Syntax.Token[len(r.Syntax.Token)-1] = strconv.Quote(s.emptyModule(r.Old.Path))
		outside[r.Old.Path] = errors.New("its module is replaced by a directory outside the repository")
	}
	return outside
}

// doWithout replaces a requirement of m with an empty module.
func (s *scratch) doWithout(m *module, modulePath string, cause error) error {
	m.unavailable[modulePath] = cause
	if err := m.file.AddReplace(modulePath, "", s.emptyModule(modulePath), ""); err != nil {
		return err
	}
	m.file.Cleanup()
	// By renaming, since the go command of another module may be reading it.
	name := path.Join(m.dir, "go.mod")
	if err := s.write(name+".new", modfile.Format(m.file.Syntax)); err != nil {
		return err
	}
	return os.Rename(s.path(name+".new"), s.path(name))
}

// resolve returns the directory of the tree that target names from dir, or ""
// if it names none.
func resolve(dir, target string) string {
	if path.IsAbs(target) || strings.ContainsAny(target, `\:`) {
		return ""
	}
	if target = path.Join(dir, target); target == ".." || strings.HasPrefix(target, "../") {
		return ""
	}
	return target
}
