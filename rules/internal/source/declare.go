package source

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// Types returns all the package's declarations, type-checked without function bodies. To look
// one up, [Symbol.Object] is much cheaper.
func (p *Package) Types() *types.Package {
	p.wantAll()
	p.Program.settle()
	return p.typesSoFar()
}

// TypeNames returns those of the package's types that accept takes by their text, ordered by name.
// It is much cheaper than [Package.Types].
func (p *Package) TypeNames(accept func(Excerpt) bool) (found []*types.TypeName) {
	var names []string
	for name := range p.declarations().byName {
		if e, _ := p.Excerpt(name); e.Token == token.TYPE && accept(e) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	for _, name := range names {
		p.wantName(name, inUse)
	}
	p.Program.settle()
	for _, name := range names {
		if typeName, ok := p.typesSoFar().Scope().Lookup(name).(*types.TypeName); ok {
			found = append(found, typeName)
		}
	}
	return found
}

// MemberOf returns a field or a method of t or of a pointer to it, promoted ones included, or nil. Unlike a
// lookup by go/types it also finds a generated method that no code has selected yet.
func (p *Program) MemberOf(t types.Type, name string) types.Object {
	seen := make(map[Symbol]bool)
	for queue := []types.Type{t}; len(queue) > 0; queue = queue[1:] {
		owner := p.TypeSymbol(queue[0])
		if owner.Package == nil || seen[owner] {
			continue
		}
		seen[owner] = true
		owner.Package.wantMember(owner.Name, name)
		for field := range Fields(queue[0]) {
			if field.Embedded() {
				queue = append(queue, field.Type())
			}
		}
	}
	p.settle()
	var from *types.Package
	if named := Named(t); named != nil {
		from = named.Obj().Pkg()
	}
	member, _, _ := types.LookupFieldOrMethod(t, true, from, name)
	return member
}

func (p *Package) typesSoFar() *types.Package {
	if p.types == nil {
		p.types = types.NewPackage(p.importPath(), p.Name())
		p.types.MarkComplete()
		p.Program.byTypes[p.types] = p
	}
	return p.types
}

// settle declares all that is wanted.
func (p *Program) settle() {
	d := &p.demands
	for i := 0; i < len(d.unwalked); i++ {
		p.walk(d.unwalked[i])
	}
	d.unwalked = d.unwalked[:0]
	for _, pkg := range d.unsettled {
		pkg.declarePending()
	}
	d.unsettled = d.unsettled[:0]
}

// declarePending checks a batch. The importer settles the packages that it needs first.
func (p *Package) declarePending() {
	if len(p.pending) == 0 {
		return
	}
	batch := p.pending
	p.pending, p.beingChecked = nil, true
	defer func() { p.beingChecked = false }()

	slices.SortFunc(batch, func(a, b unit) int {
		return cmp.Or(strings.Compare(a.file.Path, b.file.Path), a.start-b.start)
	})
	fresh := p.freshTypes(batch)
	var files []*ast.File
	var decls []ast.Decl
	var late []lateMethod
	for i, u := range batch {
		decl := u.file.content.outlineOf(u.span)
		if method, ok := decl.(*ast.FuncDecl); ok && method.Recv != nil && !fresh[receiverName(method)] {
			blank := withBlankName(method)
			decl, late = blank, append(late, lateMethod{method.Name.Name, blank.Name})
		}
		decls = append(decls, decl)
		if i+1 == len(batch) || batch[i+1].file != u.file {
			u.file.declareOutsideTypes(decls)
			files, decls = append(files, u.file.prepare(decls)), nil
		}
	}
	info := &types.Info{}
	if len(late) > 0 {
		info.Defs = make(map[*ast.Ident]types.Object)
	}
	p.check(p.typesSoFar(), files, info, skipBodies)
	for _, method := range late {
		method.attach(info)
	}
}

// freshTypes returns the defined types of a batch, which are the only ones to which the checker can give methods.
func (p *Package) freshTypes(batch []unit) map[string]bool {
	fresh := make(map[string]bool)
	for _, u := range batch {
		if u.token != token.TYPE {
			continue
		}
		for _, declared := range appendDeclarations(nil, u.file.content.outlineOf(u.span)) {
			spec, isType := declared.Node.(*ast.TypeSpec)
			if _, seen := fresh[declared.Name]; isType && !seen {
				fresh[declared.Name] = !spec.Assign.IsValid() && p.typesSoFar().Scope().Lookup(declared.Name) == nil
			}
		}
	}
	return fresh
}

// lateMethod is a method of a type from an earlier batch. It is checked under a blank name, and attached by hand.
type lateMethod struct {
	name  string
	blank *ast.Ident
}

func (m lateMethod) attach(info *types.Info) {
	checked, ok := info.Defs[m.blank].(*types.Func)
	if !ok || checked.Signature().Recv() == nil {
		return
	}
	owner := Named(checked.Signature().Recv().Type())
	if owner == nil || owner.Obj().Pkg() != checked.Pkg() {
		return
	}
	if owner.TypeParams().Len() == 0 && !types.IsInterface(owner) {
		owner.AddMethod(types.NewFunc(checked.Pos(), checked.Pkg(), m.name, checked.Signature()))
	}
}
