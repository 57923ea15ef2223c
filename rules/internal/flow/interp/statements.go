package interp

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

type variable struct {
	value Value
	// branch is where it was declared. Only there does an assignment replace the value.
	branch int
}

type scope struct {
	outer     *scope
	variables map[types.Object]*variable
}

// frame is one reading of a function, or of a package-level variable's declaration.
type frame struct {
	*Walker
	file    *source.File
	code    *source.Func
	scope   *scope
	results *[]Value
	// deferred has the calls that wait for the end of the function.
	deferred *[]func(frame)
}

func (f frame) bind(obj types.Object, value Value) {
	if f.scope.variables == nil {
		f.scope.variables = make(map[types.Object]*variable)
	}
	if obj != nil {
		f.scope.variables[obj] = &variable{value: f.copied(value, obj.Type()), branch: f.branch}
	}
}

// variable returns the local or package-level variable that an expression names, or nil.
func (f frame) variable(expr ast.Expr) *variable {
	obj, ok := f.file.ObjectOf(expr).(*types.Var)
	if !ok {
		return nil
	}
	for s := f.scope; s != nil; s = s.outer {
		if v := s.variables[obj]; v != nil {
			return v
		}
	}
	return f.global(f.file.Package.Program.SymbolFor(obj))
}

func (f frame) assign(target ast.Expr, value Value) {
	switch target := ast.Unparen(target).(type) {
	case *ast.Ident:
		if declared := f.file.Info().Defs[target]; declared != nil {
			f.bind(declared, value)
		} else {
			f.set(f.variable(target), f.copied(value, f.file.TypeOf(target)))
		}
	case *ast.SelectorExpr:
		value = f.copied(value, f.file.TypeOf(target))
		if v := f.variable(target); v != nil {
			f.set(v, value)
		} else {
			f.setField(f.value(target.X), target.Sel.Name, value)
		}
	case *ast.IndexExpr:
		f.setItems(target.X, &List{[]Value{value}})
		return
	case *ast.StarExpr:
		owner := f.value(target.X)
		for field := range source.Fields(f.file.TypeOf(target)) {
			f.setField(owner, field.Name(), fieldOf(value, field.Name()))
		}
		return
	}
	if obj := f.file.ObjectOf(target); obj != nil {
		f.model.Assigned(obj, value)
	}
}

// setItems lets the items of one list take the place of any in a slice, for all that share the slice.
func (f frame) setItems(slice ast.Expr, items Value) {
	before := f.value(slice)
	for _, option := range Options(before) {
		list, isList := option.(*List)
		if !isList || !f.budget.Spend(len(list.Items)) {
			continue
		}
		list.Items = Items(either(list, items))
		if slices.ContainsFunc(list.Items, mayBeList) {
			list.Items = []Value{nil} // unknown, so that no list comes to hold itself
		}
	}
	f.assign(slice, either(before, items))
}

func (f frame) set(v *variable, value Value) {
	switch {
	case v == nil:
	case v.branch == f.branch:
		v.value = value
	default:
		v.value = either(v.value, value)
	}
}

func (f frame) setField(owner Value, name string, value Value) {
	for _, option := range Options(owner) {
		switch record, ok := option.(*Record); {
		case !ok:
		case record.fields[name] == nil:
			record.fields[name] = &variable{value: value, branch: f.branch}
		default:
			f.set(record.fields[name], value)
		}
	}
}

// copied returns what a variable of a type, which may be nil, holds once it is given a value: a struct is copied.
func (f frame) copied(value Value, t types.Type) Value {
	original, isRecord := value.(*Record)
	if !isRecord || t == nil {
		return value
	}
	structure, isStruct := t.Underlying().(*types.Struct)
	if !isStruct || !f.budget.Spend(structure.NumFields()) {
		return value
	}
	record := newRecord()
	for field := range structure.Fields() {
		if v := original.fields[field.Name()]; v != nil {
			f.setField(record, field.Name(), f.copied(v.value, field.Type()))
		}
	}
	return record
}

// zero returns the value of a variable that is declared without one.
func zero(t types.Type) Value {
	if t == nil {
		return nil
	}
	switch underlying := t.Underlying().(type) {
	case *types.Struct:
		return newRecord()
	case *types.Map:
		return nil
	case *types.Basic:
		if underlying.Kind() != types.Invalid { // else it is an outside type, most likely an interface
			return nil
		}
	}
	return Nothing{}
}

// statements reads statements, any of which may be nil.
func (f frame) statements(list ...ast.Stmt) {
	for _, stmt := range list {
		if stmt != nil {
			ast.Inspect(stmt, f.visit)
		}
	}
}

// visit reads a part of a statement. It reports true for one that is read by reading its own parts in their order.
func (f frame) visit(node ast.Node) bool {
	if node == nil || !f.budget.Spend(1) {
		return false
	}
	switch node := node.(type) {
	case ast.Expr:
		f.value(node)
	case *ast.AssignStmt:
		f.assignment(node)
	case *ast.ValueSpec:
		f.declaration(node)
	case *ast.ReturnStmt:
		f.returned(f.values(f.code.Returned(node)))
	case *ast.DeferStmt:
		callee, args := f.operands(node.Call)
		*f.deferred = append(*f.deferred, func(f frame) { f.apply(node.Call, callee, args) })
	case *ast.IfStmt:
		f.statements(node.Init)
		f.value(node.Cond)
		f.mayRun(node.Body)
		f.mayRun(node.Else)
	case *ast.CaseClause:
		f.values(node.List)
		f.mayRun(node.Body...)
	case *ast.CommClause:
		f.mayRun(node.Body...)
	case *ast.ForStmt:
		f.statements(node.Init)
		f.value(node.Cond)
		f.mayRun(node.Body, node.Post)
	case *ast.RangeStmt:
		f.iterate(node)
	case *ast.TypeSpec:
	default:
		return true
	}
	return false
}

func (f frame) mayRun(list ...ast.Stmt) {
	f.conditionally(func(f frame) { f.statements(list...) })
}

// conditionally reads code that may not run, or may run several times.
func (f frame) conditionally(read func(frame)) {
	around := f.branch
	f.branches++
	f.branch, f.scope = f.branches, &scope{outer: f.scope}
	read(f)
	f.branch = around
}

func (f frame) assignment(stmt *ast.AssignStmt) {
	values := f.values(stmt.Rhs)
	for i, target := range stmt.Lhs {
		switch stmt.Tok {
		case token.DEFINE, token.ASSIGN:
			f.assign(target, at(values, i))
		case token.ADD_ASSIGN:
			f.assign(target, concatenate(f.value(target), at(values, i)))
		default:
			f.assign(target, nil)
		}
	}
}

func (f frame) declaration(spec *ast.ValueSpec) {
	values := f.values(spec.Values)
	for i, name := range spec.Names {
		if len(spec.Values) == 0 {
			f.assign(name, zero(f.file.TypeOf(name)))
		} else {
			f.assign(name, at(values, i))
		}
	}
}

func (f frame) returned(values []Value) {
	if *f.results == nil {
		*f.results = slices.Clone(values)
	}
	for i, earlier := range *f.results {
		(*f.results)[i] = either(earlier, at(values, i))
	}
}

func (f frame) iterate(loop *ast.RangeStmt) {
	items := Items(f.value(loop.X))
	if len(items) == 0 {
		items = []Value{nil}
	}
	for _, item := range items {
		f.conditionally(func(f frame) {
			f.assign(loop.Key, nil)
			f.assign(loop.Value, item)
			f.statements(loop.Body)
		})
	}
}
