package source

import (
	"errors"
	"go/types"
)

// errIncomplete goes with a package that lacks names. The checker then uses the package
// and does not spend time on an error message for each name.
var errIncomplete = errors.New("incomplete")

type importer struct{ from *Package }

func (i importer) Import(importPath string) (*types.Package, error) {
	program := i.from.Program
	if own := i.from.ownImport(importPath); own != nil {
		if !own.beingChecked {
			own.declarePending()
			return own.typesSoFar(), nil
		}
		// In an import cycle, a stub at least gives the package's types their names.
		pkg := program.stub(importPath).pkg
		pkg.SetName(own.Name())
		program.byTypes[pkg] = own
		return pkg, errIncomplete
	}
	if pkg := i.from.dependency(importPath); pkg != nil {
		return pkg, nil
	}
	return program.stub(importPath).pkg, errIncomplete
}

// ownImport returns the repository's package that an import path names, if it has more than tests, or nil.
func (p *Package) ownImport(importPath string) *Package {
	if own := p.Program.byDir[p.Program.resolve(importPath, p.Dir)]; own != nil && len(own.listed) > 0 {
		return own
	}
	return nil
}

func (p *Package) dependency(importPath string) *types.Package {
	if importPath == "unsafe" {
		return types.Unsafe
	}
	if p.Program.Dependencies == nil {
		return nil
	}
	if m := p.Program.ModuleOf(p.Dir); m != nil {
		return p.Program.Dependencies[m.Dir][importPath]
	}
	return nil
}
