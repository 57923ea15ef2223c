package starter

import (
	"path"
	"regexp"
	"slices"

	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// directory is one that has code written by hand, in it or below it.
type directory struct {
	path     string
	children []*directory
	// own are its own packages, at most one, and all also has those below it.
	own, all []*source.Package
	// files counts those of all.
	files int
}

// plainName matches the names that mean nothing special in a pattern or in YAML.
var plainName = regexp.MustCompile(`^[\pL\pN_]([\pL\pN_.-]*[\pL\pN_])?$`)

func readDirectory(program *source.Program, dir string) *directory {
	d := &directory{path: dir}
	if pkg := program.Package(dir); pkg != nil && program.ModuleOf(dir) != nil && len(pkg.Reportable()) > 0 {
		d.own, d.all = []*source.Package{pkg}, []*source.Package{pkg}
	}
	for _, childDir := range layout.Children(program, dir) {
		if !plainName.MatchString(path.Base(childDir)) {
			continue
		}
		if child := readDirectory(program, childDir); child.files > 0 {
			d.children, d.all = append(d.children, child), append(d.all, child.all...)
		}
	}
	d.files = countFiles(d.all)
	return d
}

func countFiles(packages []*source.Package) (files int) {
	for _, pkg := range packages {
		files += len(pkg.Reportable())
	}
	return files
}

// isContainer reports whether the directory's name says only who may import what is in it.
func (d *directory) isContainer() bool {
	return len(d.children) > 0 && slices.Contains([]string{"internal", "pkg", "src"}, path.Base(d.path))
}

// parts returns the children, with each container replaced by its own parts.
func (d *directory) parts() (parts []*directory) {
	for _, child := range d.children {
		if child.isContainer() {
			parts = append(parts, child.parts()...)
		} else {
			parts = append(parts, child)
		}
	}
	return parts
}

// ownImports returns the imports of the repository's own code.
func ownImports(packages []*source.Package) (imports []*source.Import) {
	for _, pkg := range packages {
		imports = append(imports, source.ImportsOf(pkg.Reportable())...)
	}
	return slices.DeleteFunc(imports, func(imp *source.Import) bool { return !imp.Own() })
}
