package source

import (
	"go/ast"
	"slices"
)

// A package's types are made by name. Before code is checked, demand walks it and wants each
// declaration that it names, and what those name in turn. Then settle (declare.go) gives the checker the
// wanted declarations, one batch for each package, to add to what the package has already.
//
// A type comes with its methods. Generated ones are the exception, since a generated package may have tens
// of thousands. Such a method is declared once some code selects its name, or lists it in an interface, and
// only on a type that code can get a value of: by naming it, or through the fields and methods that it selects.

// askedMethods are the methods that rules look for on a type though no code may mention them.
// For any other, they have [Program.MemberOf].
var askedMethods = []string{
	"Close", "Disconnect", "Error", "Handle", "Is", "MarshalJSON", "MarshalText", "ServeHTTP", "Shutdown", "Stop",
	"Unwrap", "Validate",
}

// IsAskedFor reports whether rules look for a method of that name on any type.
func IsAskedFor(method string) bool { return slices.Contains(askedMethods, method) }

// need says why a declaration is wanted.
type need int8

const (
	// behind is for what generated code names, but checked code has no way to.
	behind need = iota + 1
	inUse
)

// demands is what a program has been asked to declare.
type demands struct {
	wanted map[*span]need
	// unwalked has the wanted declarations whose own demands are not yet known.
	unwalked []wish
	// unsettled has the packages with pending declarations.
	unsettled []*Package
	// selected has the names of members that code selects; waiting has what to do when another joins them.
	selected map[string]bool
	waiting  map[string][]func()
}

// wish is a declaration whose need has risen.
type wish struct {
	unit
	need  need
	isNew bool
}

func newDemands() demands {
	return demands{wanted: make(map[*span]need), selected: make(map[string]bool), waiting: make(map[string][]func())}
}

func (d *demands) selectName(name string) {
	if d.selected[name] {
		return
	}
	d.selected[name] = true
	for _, do := range d.waiting[name] {
		do()
	}
	delete(d.waiting, name)
}

func (d *demands) onceSelected(name string, do func()) {
	if d.selected[name] {
		do()
	} else {
		d.waiting[name] = append(d.waiting[name], do)
	}
}

func (p *Program) want(u unit, n need) {
	if !u.file.content.generated {
		n = inUse // rules look into hand-written types wherever they lie
	}
	if earlier := p.demands.wanted[u.span]; earlier < n {
		p.demands.wanted[u.span] = n
		p.demands.unwalked = append(p.demands.unwalked, wish{u, n, earlier == 0})
	}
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
		p.wantName(receiver, behind)
	}
	if found, ok := p.declarations().find(receiver, name); ok {
		p.Program.want(found, inUse)
	}
}

func (p *Package) wantName(name string, n need) {
	if p.Program.unfiltered {
		p.wantAll()
	}
	if found, ok := p.declarations().byName[name]; ok {
		p.Program.want(found, n)
	}
}

// walk wants what a declaration needs in turn, and queues it for the checker.
func (p *Program) walk(w wish) {
	pkg, decl := w.file.Package, w.file.content.outlineOf(w.span)
	if !w.file.demand(decl, w.need, skipBodies) {
		return
	}
	if types, ok := decl.(*ast.GenDecl); ok {
		for _, spec := range types.Specs {
			if spec, isType := spec.(*ast.TypeSpec); isType {
				pkg.wantMethodsOf(spec, w.need)
			}
		}
	}
	if !w.isNew {
		return
	}
	if len(pkg.pending) == 0 {
		p.demands.unsettled = append(p.demands.unsettled, pkg)
	}
	pkg.pending = append(pkg.pending, w.unit)
}

func (p *Package) wantMethodsOf(spec *ast.TypeSpec, n need) {
	program := p.Program
	// The checker cannot add a method to a generic type later, and real dependencies may ask for any.
	wantsAll := spec.TypeParams != nil || program.Dependencies != nil
	for i, method := range p.index.methods[spec.Name.Name] {
		name := method.names[0]
		if wantsAll || !method.file.content.generated {
			program.want(method, inUse)
			continue
		}
		showsMethods := i == 0
		if showsMethods || IsAskedFor(name) {
			program.want(method, behind)
		}
		if n == inUse {
			program.demands.onceSelected(name, func() { program.want(method, inUse) })
		}
	}
}

// demand wants what a declaration names. It returns false if the declaration must not be checked.
func (f *File) demand(decl ast.Decl, n need, depth depth) bool {
	sizes := stringSizes{file: f}
	ast.Walk(&demander{f, n, depth, &sizes}, decl)
	return sizes.accept()
}

type demander struct {
	file  *File
	need  need
	depth depth
	sizes *stringSizes
}

func (d *demander) Visit(node ast.Node) ast.Visitor {
	demands := &d.file.Package.Program.demands
	switch node := node.(type) {
	case *ast.Ident:
		d.wantName(node.Name)
	case *ast.SelectorExpr:
		d.selector(node)
		return nil
	case *ast.InterfaceType:
		for _, method := range node.Methods.List {
			for _, name := range method.Names {
				demands.selectName(name.Name)
			}
		}
	case *ast.StructType:
		if d.need == inUse && d.file.content.generated {
			d.generatedFields(node.Fields.List)
			return nil
		}
	case *ast.Field:
		ast.Walk(d, node.Type)
		return nil
	case *ast.GenDecl, *ast.BinaryExpr:
		d.sizes.add(node)
	}
	return d
}

// selector wants the name of an import, or else takes note of a member that is selected.
func (d *demander) selector(node *ast.SelectorExpr) {
	imp := d.file.qualifiedBy(node)
	if d.depth == checkBodies { // only there can a variable hide an import
		imp = d.file.importIn(node)
	}
	if imp != nil && imp.Package != nil {
		imp.Package.wantName(node.Sel.Name, d.need)
	}
	if imp == nil && d.need == inUse {
		d.file.Package.Program.demands.selectName(node.Sel.Name)
	}
	ast.Walk(d, node.X)
}

// generatedFields takes the type of a field to be in use only once code selects the field.
func (d *demander) generatedFields(fields []*ast.Field) {
	hidden := &demander{d.file, behind, d.depth, d.sizes}
	for _, field := range fields {
		if len(field.Names) == 0 {
			ast.Walk(d, field.Type)
			continue
		}
		ast.Walk(hidden, field.Type)
		for _, name := range field.Names {
			d.file.Package.Program.demands.onceSelected(name.Name, func() { ast.Walk(d, field.Type) })
		}
	}
}

func (d *demander) wantName(name string) {
	d.file.Package.wantName(name, d.need)
	for _, imp := range d.file.DotImports() {
		if imp.Package != nil {
			imp.Package.wantName(name, d.need)
		}
	}
}
