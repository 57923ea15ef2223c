package source

import (
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
)

// Symbol names a package, a package-level declaration or a method. Symbols are
// comparable, and the same with stubs as with real dependencies. The zero
// value means that nothing is known.
type Symbol struct {
	// Path is the import path.
	Path string
	// Receiver is the name of a method's type.
	Receiver string
	Name     string
	// Package is nil for outside code.
	Package *Package
}

// Known reports whether the symbol names anything.
func (s Symbol) Known() bool { return s.Path != "" }

// In reports whether the symbol is from the outside package with this path, in any major version.
func (s Symbol) In(importPath string) bool {
	return s.Package == nil && catalog.Canonical(s.Path) == importPath
}

// Is reports whether the symbol is one of an outside package's names, given as "F" or "T.M".
func (s Symbol) Is(importPath string, names ...string) bool {
	return s.In(importPath) && slices.Contains(names, s.Local())
}

// Role returns what the catalogue knows of an outside symbol.
func (s Symbol) Role() catalog.Role {
	if s.Package != nil || !s.Known() {
		return ""
	}
	return catalog.RoleOf(s.Path, s.Receiver, s.Name)
}

// Kind says which kind of infrastructure an outside symbol belongs to, if any.
func (s Symbol) Kind() catalog.Kind {
	if s.Package != nil || !s.Known() {
		return ""
	}
	return catalog.KindOf(s.Path)
}

// Owner returns the type of which the symbol is a method, or else the zero Symbol.
func (s Symbol) Owner() Symbol {
	if s.Receiver == "" {
		return Symbol{}
	}
	return Symbol{Path: s.Path, Name: s.Receiver, Package: s.Package}
}

// Local returns the name within the package: "F" or "T.M".
func (s Symbol) Local() string {
	if s.Receiver != "" {
		return s.Receiver + "." + s.Name
	}
	return s.Name
}

// Member names a declaration of the symbol's package, given as "F" or "T.M".
func (s Symbol) Member(local string) Symbol {
	s.Receiver, s.Name = "", local
	if receiver, name, isMethod := strings.Cut(local, "."); isMethod {
		s.Receiver, s.Name = receiver, name
	}
	return s
}

// PackageName returns the name of the symbol's package.
func (s Symbol) PackageName() string {
	if s.Package != nil {
		return s.Package.Name()
	}
	return catalog.PackageName(s.Path)
}

// String returns the name as code in another package would write it.
func (s Symbol) String() string {
	if s.Name == "" {
		return s.Path
	}
	return s.PackageName() + "." + s.Local()
}

// Object returns the declaration of a symbol of the repository's own, or nil.
func (s Symbol) Object() types.Object {
	if s.Package == nil || s.Name == "" {
		return nil
	}
	if found := s.Package.lookup(s.Receiver, s.Name); found != nil || s.Receiver == "" {
		return found
	}
	if owner := s.Owner().Object(); owner != nil { // an interface, or a type that embeds the method
		return s.Package.Program.MemberOf(owner.Type(), s.Name)
	}
	return nil
}

// Type returns the type that a symbol of the repository's own names or has, or nil.
func (s Symbol) Type() types.Type {
	if obj := s.Object(); obj != nil {
		return obj.Type()
	}
	return nil
}

// IsInterface reports whether the symbol is of the repository's own, and its Type an interface.
func (s Symbol) IsInterface() bool {
	t := s.Type()
	return t != nil && types.IsInterface(t)
}

// Generated reports whether a generated file of the repository declares the symbol.
func (s Symbol) Generated() bool {
	f := s.File()
	return f != nil && f.Generated()
}

// File returns the file that declares a symbol of the repository's own, or nil.
func (s Symbol) File() *File {
	if s.Package == nil {
		return nil
	}
	if found, ok := s.Package.declarations().find(s.Receiver, s.Name); ok {
		return found.file
	}
	if obj := s.Object(); obj != nil {
		return s.Package.Program.FileAt(obj.Pos())
	}
	return nil
}

// SymbolFor names a package-level object or a method. Locals and fields have no symbol.
func (p *Program) SymbolFor(obj types.Object) Symbol {
	if obj == nil || obj.Pkg() == nil {
		return Symbol{}
	}
	if fn, ok := obj.(*types.Func); ok && fn.Signature().Recv() != nil {
		return p.TypeSymbol(fn.Signature().Recv().Type()).method(fn.Name())
	}
	if obj.Pkg().Scope().Lookup(obj.Name()) != obj {
		return Symbol{}
	}
	return Symbol{Path: obj.Pkg().Path(), Name: obj.Name(), Package: p.byTypes[obj.Pkg()]}
}

func (s Symbol) method(name string) Symbol {
	if s.Known() {
		s.Receiver, s.Name = s.Name, name
	}
	return s
}
