package source

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// Param is a parameter or a result.
type Param struct {
	// Name is nil where there is none, and so is Object.
	Name   *ast.Ident
	Object types.Object
	Expr   ast.Expr
	// Type is nil where it is unknown.
	Type types.Type
}

// Pos is the position of the name, or else of the type.
func (p Param) Pos() token.Pos {
	if p.Name != nil {
		return p.Name.Pos()
	}
	return p.Expr.Pos()
}

// Params returns the parameters, without the receiver.
func (fn *Func) Params() []Param { return fn.File.ParamsOf(fn.Type.Params) }

// Results returns the results.
func (fn *Func) Results() []Param { return fn.File.ParamsOf(fn.Type.Results) }

// ParamsOf flattens a list of parameters, results or struct fields, which may be nil.
func (f *File) ParamsOf(list *ast.FieldList) []Param {
	if list == nil {
		return nil
	}
	var params []Param
	for _, field := range list.List {
		param := Param{Expr: field.Type, Type: f.TypeOf(field.Type)}
		if len(field.Names) == 0 {
			params = append(params, param)
		}
		for _, name := range field.Names {
			param.Name, param.Object = name, f.InfoAt(name).Defs[name]
			params = append(params, param)
		}
	}
	return params
}

// ParamIndex returns which of the parameters obj is, or -1.
func (fn *Func) ParamIndex(obj types.Object) int {
	return slices.IndexFunc(fn.Params(), func(param Param) bool { return obj != nil && param.Object == obj })
}

// ParamFor returns the parameter that takes the argument at an index, or nil.
func (fn *Func) ParamFor(arg int) types.Object {
	if params := fn.Params(); len(params) > 0 && arg >= 0 {
		return params[min(arg, len(params)-1)].Object
	}
	return nil
}

// TypesOf returns the types of parameters or results; an unknown one is nil.
func TypesOf(params []Param) []types.Type {
	all := make([]types.Type, len(params))
	for i, param := range params {
		all[i] = param.Type
	}
	return all
}
