package declared

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// project gives the verdicts of go-arch-lint 1.13, where they differ from those on archbot's own layers.
type project struct {
	*config.Project
	policy  *config.Policy
	program *source.Program

	// excluded has the directories that exclude matches.
	excluded []string
	checked  map[*source.Package][]*source.File
}

func newProject(program *source.Program, policy *config.Policy) *project {
	p := &project{
		Project: policy.Project, policy: policy, program: program, checked: make(map[*source.Package][]*source.File),
	}
	for _, pattern := range p.Exclude {
		p.excluded = append(p.excluded, p.directories(pattern)...)
	}
	return p
}

// directories returns the outermost directories that a pattern matches. Of those without Go code it knows only
// one that is named outright.
func (p *project) directories(pattern config.Pattern) []string {
	if dir := pattern.FixedPart(); pattern.Match(dir) {
		if info, err := fs.Stat(p.program.Tree, dir); err == nil && info.IsDir() {
			return []string{dir}
		}
		return nil
	}
	return slices.DeleteFunc(layout.Directories(p.program), func(dir string) bool { return !pattern.Match(dir) })
}

// files returns all that go-arch-lint checks of a package: tests, mocks and generated code too.
func (p *project) files(pkg *source.Package) []*source.File {
	files, known := p.checked[pkg]
	if !known && p.Fault == nil && source.Under(pkg.Dir, p.Workdir) {
		files = slices.DeleteFunc(pkg.AllFiles(), func(f *source.File) bool { return p.leavesOut(f.Path) })
		p.checked[pkg] = files
	}
	return slices.Clone(files)
}

func (p *project) leavesOut(name string) bool {
	// It compares text and not directories, so that "gen" also leaves out "generic".
	startsName := func(dir string) bool { return dir == "." || strings.HasPrefix(name, dir) }
	// Its expressions are written for absolute paths.
	return slices.ContainsFunc(p.excluded, startsName) || config.MatchesAny(p.ExcludeFiles, "/"+name)
}

// owner returns the component that holds a directory, or nil.
func (p *project) owner(dir string) *config.Layer {
	var owner *config.Layer
	for i := range p.policy.Layers {
		layer := &p.policy.Layers[i]
		if layer.Paths.Match(dir) && (owner == nil || p.precedes(layer, owner)) {
			owner = layer
		}
	}
	return owner
}

func (p *project) precedes(a, b *config.Layer) bool {
	return cmp.Or(
		p.size(a)-p.size(b),
		strings.Count(b.Name, "/")-strings.Count(a.Name, "/"),
		len(b.Name)-len(a.Name),
		strings.Compare(a.Name, b.Name),
	) < 0
}

// size counts the checked files that a component matches.
func (p *project) size(layer *config.Layer) int {
	type key struct{ *config.Layer }
	return source.Once(p.program, key{layer}, func() (size int) {
		for _, pkg := range p.program.PackagesUnder(p.Workdir) {
			if layer.Paths.Match(pkg.Dir) {
				size += len(p.files(pkg))
			}
		}
		return size
	})
}

func (p *project) judge(layer *config.Layer, imp *source.Import) (v Violation, broken bool) {
	dir := p.resolve(imp.Path)
	if dir == "" {
		isStandard := config.IsStandard(imp.Path) && imp.Path != "C" && !imp.Own()
		isListed := layer.Libraries.Find(imp.Path, "") != nil
		return Violation{Cause: Library}, layer.LimitsLibraries && !isStandard && !isListed
	}
	granted := slices.ContainsFunc(p.policy.Layers, func(other config.Layer) bool {
		return slices.Contains(layer.MayImport, config.Grant{Layer: other.Name}) && other.Paths.Match(dir)
	})
	if granted || layer.MayImportAny {
		return v, false
	}
	if owner := p.owner(dir); owner != nil {
		return Violation{Cause: NotGranted, To: Place{Policy: p.policy, Layer: owner}}, true
	}
	return Violation{Cause: Unlayered}, true
}

// resolve returns the directory of an import under the project's own module path. To go-arch-lint all else is a vendor.
func (p *project) resolve(importPath string) string {
	module := p.program.ModuleOf(p.Dir)
	if module == nil || module.Path() == "" || !source.Under(importPath, module.Path()) {
		return ""
	}
	return path.Join(module.Dir, strings.TrimPrefix(importPath, module.Path()))
}
