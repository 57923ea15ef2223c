package source

import (
	"go/ast"
	"go/constant"
	"go/types"
	"iter"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
)

// Symbol names a package, a package-level declaration or a method. Symbols are
// comparable, and the same with stand-ins as with real dependencies. The zero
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
	if found := lookup(s.Package.Types(), s.Receiver, s.Name); found != nil || s.Receiver == "" {
		return found
	}
	if owner := s.Owner().Object(); owner != nil { // an interface
		found, _, _ := types.LookupFieldOrMethod(owner.Type(), true, owner.Pkg(), s.Name)
		return found
	}
	return nil
}

// File returns the file that declares a symbol of the repository's own, or nil.
func (s Symbol) File() *File {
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

// TypeSymbol names the named type that t is or points to. t may be nil.
func (p *Program) TypeSymbol(t types.Type) Symbol {
	if named := Named(t); named != nil {
		return p.SymbolFor(named.Origin().Obj())
	}
	return Symbol{}
}

// Named returns the named type that t is or points to, or nil. t may be nil.
func Named(t types.Type) *types.Named {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	named, _ := types.Unalias(t).(*types.Named)
	return named
}

// TypeOf returns the type of an expression of Syntax, or nil where it is unknown.
func (f *File) TypeOf(expr ast.Expr) types.Type {
	if t := f.Info().TypeOf(expr); t != nil && t != types.Typ[types.Invalid] {
		return t
	}
	return nil
}

// TypeSymbolOf names the type of an expression of Syntax.
func (f *File) TypeSymbolOf(expr ast.Expr) Symbol {
	return f.Package.Program.TypeSymbol(f.TypeOf(expr))
}

// SymbolOf returns the function, method, type, constant or package-level variable that an
// expression names. A method belongs to the type on which it is selected, if that is an
// interface or from outside, and else to the type that declares it.
func (f *File) SymbolOf(expr ast.Expr) Symbol {
	program := f.Package.Program
	switch expr := ast.Unparen(expr).(type) {
	case *ast.IndexExpr:
		return f.genericSymbol(expr.X)
	case *ast.IndexListExpr:
		return f.genericSymbol(expr.X)
	case *ast.Ident:
		if obj := f.Info().ObjectOf(expr); obj != nil {
			return program.SymbolFor(obj)
		}
		if imp := f.dotImportOf(expr); imp != nil {
			return Symbol{Path: imp.Path, Name: expr.Name}
		}
	case *ast.SelectorExpr:
		if qualifier, ok := expr.X.(*ast.Ident); ok {
			if name, ok := f.Info().Uses[qualifier].(*types.PkgName); ok {
				return Symbol{Path: name.Imported().Path(), Name: expr.Sel.Name, Package: program.byTypes[name.Imported()]}
			}
		}
		return f.methodSymbol(expr)
	}
	return Symbol{}
}

func (f *File) genericSymbol(expr ast.Expr) Symbol {
	if name := NameIn(expr); name != nil {
		if _, isElement := f.Info().Uses[name].(*types.Var); isElement {
			return Symbol{}
		}
	}
	return f.SymbolOf(expr)
}

func (f *File) methodSymbol(selector *ast.SelectorExpr) Symbol {
	program := f.Package.Program
	selected := f.Info().Uses[selector.Sel]
	if _, isField := selected.(*types.Var); isField {
		return Symbol{}
	}
	receiver := f.TypeOf(selector.X)
	owner := program.TypeSymbol(receiver)
	if owner.Known() && (owner.Package == nil || types.IsInterface(receiver)) {
		return owner.method(selector.Sel.Name)
	}
	if selected != nil || receiver == nil {
		return program.SymbolFor(selected)
	}
	// The checker cannot see a method promoted from a stand-in.
	if embedded := program.embeddedOutsideTypes(receiver, 0); len(embedded) == 1 {
		return embedded[0].method(selector.Sel.Name)
	}
	return Symbol{}
}

func (p *Program) embeddedOutsideTypes(t types.Type, depth int) []Symbol {
	const maxDepth = 4
	var found []Symbol
	for field := range Fields(t) {
		symbol := p.TypeSymbol(field.Type())
		switch {
		case !field.Embedded() || !symbol.Known() || symbol.In("sync"):
		case symbol.Package == nil:
			found = append(found, symbol)
		case depth < maxDepth:
			found = append(found, p.embeddedOutsideTypes(field.Type(), depth+1)...)
		}
	}
	return found
}

// Fields yields the fields of the struct that t is or points to; none for any other type, or nil.
func Fields(t types.Type) iter.Seq[*types.Var] {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if t != nil {
		if structure, ok := t.Underlying().(*types.Struct); ok {
			return structure.Fields()
		}
	}
	return func(func(*types.Var) bool) {}
}

// StringValue returns the value of a constant string expression.
func (f *File) StringValue(expr ast.Expr) (string, bool) {
	if value := f.Info().Types[expr].Value; value != nil && value.Kind() == constant.String {
		return constant.StringVal(value), true
	}
	return "", false
}

// IsNil reports whether expr is the predeclared nil.
func (f *File) IsNil(expr ast.Expr) bool {
	id, ok := ast.Unparen(expr).(*ast.Ident)
	return ok && f.Info().Uses[id] == types.Universe.Lookup("nil")
}

// IsError reports whether t is the predeclared error. t may be nil.
func IsError(t types.Type) bool { return types.Unalias(t) == types.Universe.Lookup("error").Type() }

// Uses yields each place where the file refers to a name of the imported package.
func (i *Import) Uses() iter.Seq2[ast.Expr, Symbol] {
	return func(yield func(ast.Expr, Symbol) bool) {
		f, name := i.File, i.Name()
		symbolOf := f.SymbolOf
		if i.isUnshadowed() {
			symbolOf = i.member
		}
		for expr := range Nodes[ast.Expr](f.Syntax()) {
			switch expr := expr.(type) {
			case *ast.SelectorExpr:
				if qualifier, ok := expr.X.(*ast.Ident); !ok || qualifier.Name != name {
					continue
				}
			case *ast.Ident:
				if name != "." || !expr.IsExported() || f.isMemberName(expr) {
					continue
				}
			default:
				continue
			}
			symbol := symbolOf(expr)
			if symbol.Receiver == "" && symbol.Package == i.Package && (i.Package != nil || symbol.Path == i.Path) && !yield(expr, symbol) {
				return
			}
		}
	}
}

func (f *File) isMemberName(name *ast.Ident) bool {
	switch parent := f.Parent(name).(type) {
	case *ast.SelectorExpr:
		return parent.Sel == name
	case *ast.KeyValueExpr:
		return parent.Key == name && f.Info().Uses[name] == nil
	}
	return false
}
