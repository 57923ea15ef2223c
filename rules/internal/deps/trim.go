package deps

import (
	"go/ast"
	"go/token"
	"slices"
	"strconv"
)

// trim cuts the files of a package down to its exported declarations and what
// those refer to, and returns the imports that are left. Most of a library's
// dependencies serve only its function bodies, and so are never read.
//
// It goes by names alone, so it keeps too much at times and never too little.
func trim(files []*ast.File, packageName func(importPath string) string) map[string]bool {
	t := trimmer{declared: map[string][]ast.Node{}, kept: map[ast.Node]bool{}}
	for _, file := range files {
		for _, decl := range file.Decls {
			t.index(decl)
		}
	}
	for name := range t.declared {
		if token.IsExported(name) {
			t.keep(name)
		}
	}
	imports := map[string]bool{}
	for _, file := range files {
		t.dropUnused(file, packageName, imports)
	}
	return imports
}

type trimmer struct {
	declared map[string][]ast.Node // by name, a type's with its methods; emptied as they are kept
	kept     map[ast.Node]bool
}

func (t *trimmer) index(decl ast.Decl) {
	declare := func(name string, node ast.Node) { t.declared[name] = append(t.declared[name], node) }
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		decl.Body = nil
		if decl.Recv == nil || len(decl.Recv.List) == 0 {
			declare(decl.Name.Name, decl)
		} else {
			declare(firstName(decl.Recv.List[0].Type), decl)
		}
	case *ast.GenDecl:
		for _, spec := range decl.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				declare(spec.Name.Name, spec)
				if spec.Assign.IsValid() { // methods may be declared on an alias
					declare(firstName(spec.Type), spec.Name)
				}
			case *ast.ValueSpec:
				var node ast.Node = decl // constants stay together, for iota
				if decl.Tok == token.VAR {
					node = spec
					trimInitializer(spec)
				}
				for _, name := range spec.Names {
					declare(name.Name, node)
				}
			}
		}
	}
}

// trimInitializer leaves what decides a variable's type.
func trimInitializer(spec *ast.ValueSpec) {
	if spec.Type != nil {
		spec.Values = nil
	}
	ast.Inspect(spec, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncLit:
			node.Body.List = nil
		case *ast.CompositeLit:
			array, ok := node.Type.(*ast.ArrayType)
			if !ok || array.Len == nil { // [...]T counts its elements
				node.Elts = nil
			}
		}
		return true
	})
}

// firstName returns T of *T or T[P].
func firstName(expr ast.Expr) string {
	for node := range ast.Preorder(expr) {
		if ident, ok := node.(*ast.Ident); ok {
			return ident.Name
		}
	}
	return ""
}

func (t *trimmer) keep(name string) {
	nodes := t.declared[name]
	if len(nodes) == 0 || name == "_" {
		return
	}
	delete(t.declared, name)
	for _, node := range nodes {
		if t.kept[node] {
			continue
		}
		t.kept[node] = true
		ast.Inspect(node, t.keepReferences)
	}
}

func (t *trimmer) keepReferences(node ast.Node) bool {
	switch node := node.(type) {
	case *ast.Ident:
		t.keep(node.Name)
	case *ast.Field: // its own names refer to nothing
		ast.Inspect(node.Type, t.keepReferences)
		return false
	}
	return true
}

func (t *trimmer) dropUnused(file *ast.File, packageName func(string) string, imports map[string]bool) {
	file.Decls = slices.DeleteFunc(file.Decls, func(decl ast.Decl) bool {
		group, ok := decl.(*ast.GenDecl)
		if !ok || group.Tok == token.CONST {
			return !t.kept[decl]
		}
		group.Specs = slices.DeleteFunc(group.Specs, func(spec ast.Spec) bool { return !t.kept[spec] })
		return len(group.Specs) == 0
	})

	qualifiers := map[string]bool{".": true} // a dot import may be behind any name
	for node := range ast.Preorder(file) {
		if selector, ok := node.(*ast.SelectorExpr); ok {
			qualifiers[firstName(selector.X)] = true
		}
	}
	used := &ast.GenDecl{Tok: token.IMPORT}
	for _, spec := range file.Imports {
		importPath, _ := strconv.Unquote(spec.Path.Value) // the parser accepted it
		name := packageName(importPath)
		if spec.Name != nil {
			name = spec.Name.Name
		}
		if qualifiers[name] {
			used.Specs = append(used.Specs, spec)
			imports[importPath] = true
		}
	}
	if len(used.Specs) > 0 {
		file.Decls = slices.Insert(file.Decls, 0, ast.Decl(used))
	}
}
