package source

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// A package's types are made by name. Before code is checked, demand walks it and wants each
// declaration that it names, and what those name in turn. Then settle gives the checker the wanted
// declarations, one batch for each package, to add to what the package has already.
//
// A type comes with its methods. Generated ones are the exception, since a generated package may
// have tens of thousands that lead to all its other types: such a method is declared once any code
// selects its name, or lists it in an interface.

// askedMethods are the methods that rules look for on a type though no code may mention them.
var askedMethods = []string{"Close", "Disconnect", "Error", "Handle", "Is", "Shutdown", "Stop", "Unwrap", "Validate"}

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

// demands is what a program has been asked to declare.
type demands struct {
	wanted map[*span]bool
	// unwalked has the wanted declarations whose own demands are not yet known.
	unwalked []unit
	// unsettled has the packages with pending declarations.
	unsettled []*Package
	// methodNames has the names that are selected; waiting has the generated methods with other names.
	methodNames map[string]bool
	waiting     map[string][]unit
}

func newDemands() demands {
	d := demands{wanted: make(map[*span]bool), methodNames: make(map[string]bool), waiting: make(map[string][]unit)}
	for _, name := range askedMethods {
		d.methodNames[name] = true
	}
	return d
}

// Types returns all the package's declarations, type-checked without function bodies. To look
// one up, [Symbol.Object] is much cheaper.
func (p *Package) Types() *types.Package {
	p.wantAll()
	p.Program.settle()
	return p.typesSoFar()
}

func (p *Package) typesSoFar() *types.Package {
	if p.types == nil {
		p.types = types.NewPackage(p.importPath(), p.Name())
		p.types.MarkComplete()
		p.Program.byTypes[p.types] = p
	}
	return p.types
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

func (p *Package) wantAll() {
	if p.wantsAll {
		return
	}
	p.wantsAll = true
	p.declarations()
	for _, f := range p.Files() {
		for _, s := range f.content.spans() {
			for _, name := range s.names {
				p.wantMember(s.receiver, name)
			}
		}
	}
}

// wantMember wants a top-level name, or a method with its type.
func (p *Package) wantMember(receiver, name string) {
	if receiver != "" {
		p.wantName(receiver)
	}
	if found, ok := p.declarations().find(receiver, name); ok {
		p.Program.want(found)
	}
}

func (p *Package) wantName(name string) {
	if p.Program.unfiltered {
		p.wantAll()
	}
	if found, ok := p.declarations().byName[name]; ok {
		p.Program.want(found)
	}
}

func (p *Program) want(u unit) {
	if !p.demands.wanted[u.span] {
		p.demands.wanted[u.span] = true
		p.demands.unwalked = append(p.demands.unwalked, u)
	}
}

func (p *Program) wantMethodsNamed(name string) {
	if p.demands.methodNames[name] {
		return
	}
	p.demands.methodNames[name] = true
	for _, method := range p.demands.waiting[name] {
		p.want(method)
	}
	delete(p.demands.waiting, name)
}

func (p *Package) wantMethodsOf(spec *ast.TypeSpec) {
	program := p.Program
	// The checker cannot add a method to a generic type later, and real dependencies may ask for any.
	wantsAll := spec.TypeParams != nil || program.Dependencies != nil
	for i, method := range p.index.methods[spec.Name.Name] {
		name := method.names[0]
		isFirst := i == 0 // it shows that the type has methods
		mayWait := method.file.content.generated && !wantsAll && !isFirst
		if mayWait && !program.demands.methodNames[name] {
			program.demands.waiting[name] = append(program.demands.waiting[name], method)
		} else {
			program.want(method)
		}
	}
}

// demand wants what a declaration names. It returns false if the declaration must not be checked.
func (f *File) demand(decl ast.Decl) bool {
	program, sizes := f.Package.Program, stringSizes{file: f}
	var visit func(ast.Node) bool
	visit = func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.Ident:
			f.demandName(node.Name)
		case *ast.SelectorExpr:
			imp := f.qualifiedBy(node)
			if imp != nil && imp.Package != nil {
				imp.Package.wantName(node.Sel.Name)
			}
			program.wantMethodsNamed(node.Sel.Name) // a variable may shadow the import
			ast.Inspect(node.X, visit)
			return false
		case *ast.InterfaceType:
			for _, method := range node.Methods.List {
				for _, name := range method.Names {
					program.wantMethodsNamed(name.Name)
				}
			}
		case *ast.Field:
			ast.Inspect(node.Type, visit)
			return false
		case *ast.GenDecl, *ast.BinaryExpr:
			sizes.add(node)
		}
		return true
	}
	ast.Inspect(decl, visit)
	return sizes.accept()
}

func (f *File) demandName(name string) {
	f.Package.wantName(name)
	for _, imp := range f.importsByName().dotted {
		if imp.Package != nil {
			imp.Package.wantName(name)
		}
	}
}

// settle declares all that is wanted.
func (p *Program) settle() {
	d := &p.demands
	for i := 0; i < len(d.unwalked); i++ {
		d.unwalked[i].walk()
	}
	d.unwalked = d.unwalked[:0]
	for _, pkg := range d.unsettled {
		pkg.declarePending()
	}
	d.unsettled = d.unsettled[:0]
}

func (u unit) walk() {
	pkg, decl := u.file.Package, u.file.content.outlineOf(u.span)
	if !u.file.demand(decl) {
		return
	}
	for _, declared := range appendDeclarations(nil, decl) {
		if spec, ok := declared.Node.(*ast.TypeSpec); ok {
			pkg.wantMethodsOf(spec)
		}
	}
	if len(pkg.pending) == 0 {
		pkg.Program.demands.unsettled = append(pkg.Program.demands.unsettled, pkg)
	}
	pkg.pending = append(pkg.pending, u)
}

// declarePending checks a batch. The importer settles the packages that it needs first.
func (p *Package) declarePending() {
	if len(p.pending) == 0 {
		return
	}
	batch := p.pending
	p.pending, p.beingChecked = nil, true
	defer func() { p.beingChecked = false }()

	slices.SortFunc(batch, func(a, b unit) int { return cmp.Or(strings.Compare(a.file.Path, b.file.Path), a.start-b.start) })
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
