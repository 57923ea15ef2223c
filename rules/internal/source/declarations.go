package source

import (
	"go/ast"
	"go/token"
	"slices"
)

// Declaration is one top-level name of a file.
type Declaration struct {
	// Name is "T.m" for a method.
	Name string
	// Token is FUNC, TYPE, VAR or CONST.
	Token token.Token
	// Node is a FuncDecl, TypeSpec or ValueSpec.
	Node ast.Node
}

// Ident returns the identifier that is declared.
func (d Declaration) Ident() *ast.Ident {
	switch node := d.Node.(type) {
	case *ast.FuncDecl:
		return node.Name
	case *ast.TypeSpec:
		return node.Name
	}
	names := d.Node.(*ast.ValueSpec).Names
	return names[slices.IndexFunc(names, func(name *ast.Ident) bool { return name.Name == d.Name })]
}

// Declarations lists the top-level names of a file.
func Declarations(file *ast.File) []Declaration {
	var all []Declaration
	for _, decl := range file.Decls {
		all = appendDeclarations(all, decl)
	}
	return all
}

// Interfaces returns the interfaces that the file declares at its top level, by name. Their nodes have no types.
func (f *File) Interfaces() map[string]*ast.InterfaceType {
	if !f.Mentions("interface") {
		return nil
	}
	found := make(map[string]*ast.InterfaceType)
	for spec := range Nodes[*ast.TypeSpec](f.Outline()) {
		if listed, ok := spec.Type.(*ast.InterfaceType); ok {
			found[spec.Name.Name] = listed
		}
	}
	return found
}

func appendDeclarations(all []Declaration, decl ast.Decl) []Declaration {
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		name := decl.Name.Name
		if receiver := receiverName(decl); receiver != "" {
			name = receiver + "." + name
		}
		all = append(all, Declaration{name, token.FUNC, decl})
	case *ast.GenDecl:
		for _, spec := range decl.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				all = append(all, Declaration{spec.Name.Name, decl.Tok, spec})
			case *ast.ValueSpec:
				for _, name := range spec.Names {
					all = append(all, Declaration{name.Name, decl.Tok, spec})
				}
			}
		}
	}
	return all
}

func receiverName(decl *ast.FuncDecl) string {
	if decl.Recv != nil && len(decl.Recv.List) > 0 {
		if name := NameIn(decl.Recv.List[0].Type); name != nil {
			return name.Name
		}
	}
	return ""
}

// unit is a top-level declaration on one side of a change.
type unit struct {
	file *File
	*span
}

// index finds a package's declarations by name. Of two under different build constraints, the first counts.
type index struct {
	byName map[string]unit
	// methods is keyed by the name of the receiver's type.
	methods map[string][]unit
}

func (p *Package) declarations() *index {
	if p.index != nil {
		return p.index
	}
	ScanAhead([]*Package{p})
	p.index = &index{byName: make(map[string]unit), methods: make(map[string][]unit)}
	for _, f := range p.Files() {
		if f.content.header().Name.Name == p.Name() {
			p.index.add(f)
		}
	}
	return p.index
}

func (x *index) add(f *File) {
	for _, s := range f.content.spans() {
		if s.receiver != "" {
			x.methods[s.receiver] = append(x.methods[s.receiver], unit{f, s})
			continue
		}
		for _, name := range s.names {
			if _, taken := x.byName[name]; !taken && name != "_" {
				x.byName[name] = unit{f, s}
			}
		}
	}
}

// find returns the declaration of a name, or of a method of the named receiver.
func (x *index) find(receiver, name string) (unit, bool) {
	if receiver == "" {
		found, ok := x.byName[name]
		return found, ok
	}
	for _, method := range x.methods[receiver] {
		if method.names[0] == name {
			return method, true
		}
	}
	return unit{}, false
}
