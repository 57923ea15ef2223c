package source

import (
	"go/token"
	"go/types"
	"strconv"

	"github.com/archbot/archbot/rules/internal/catalog"
)

// stub takes the place of an outside package. It has the catalogue's functions, and
// an opaque named type for each name that the code uses as a type.
type stub struct {
	program *Program
	pkg     *types.Package
}

func (p *Program) stub(importPath string) *stub {
	if s := p.stubs[importPath]; s != nil {
		return s
	}
	s := &stub{program: p, pkg: types.NewPackage(importPath, catalog.PackageName(importPath))}
	p.stubs[importPath] = s
	for _, fn := range catalog.Funcs(importPath) {
		s.declareFunc(fn)
	}
	return s
}

var anything = types.Universe.Lookup("any").Type()

func (s *stub) declareFunc(fn catalog.Func) {
	results := make([]*types.Var, len(fn.Results))
	for i, result := range fn.Results {
		results[i] = types.NewParam(token.NoPos, s.pkg, "", s.program.catalogued(result))
	}
	params := types.NewTuple(types.NewParam(token.NoPos, s.pkg, "", types.NewSlice(anything)))
	declare := func(receiver *types.Var) *types.Func {
		signature := types.NewSignatureType(receiver, nil, nil, params, types.NewTuple(results...), true)
		return types.NewFunc(token.NoPos, s.pkg, fn.Name, signature)
	}
	if fn.Receiver == "" {
		s.pkg.Scope().Insert(declare(nil))
	} else if named, ok := s.named(fn.Receiver, 0).(*types.Named); ok {
		named.AddMethod(declare(types.NewParam(token.NoPos, s.pkg, "", named)))
	}
}

func (p *Program) catalogued(t catalog.Type) types.Type {
	var typ types.Type = types.Typ[types.Invalid]
	if t.Path != "" {
		typ = p.stub(t.Path).named(t.Name, 0)
	} else if t.Name == "func" {
		typ = types.NewSignatureType(nil, nil, nil, nil, nil, false)
	} else if predeclared := types.Universe.Lookup(t.Name); predeclared != nil {
		typ = predeclared.Type()
	}
	if t.Pointer {
		typ = types.NewPointer(typ)
	}
	if t.Slice {
		typ = types.NewSlice(typ)
	}
	return typ
}

// named returns the type of that name, and declares it if need be. Its underlying type is
// invalid, which makes the checker accept almost any use of it.
func (s *stub) named(name string, typeParams int) types.Type {
	if declared := s.pkg.Scope().Lookup(name); declared != nil {
		return declared.Type()
	}
	typeName := types.NewTypeName(token.NoPos, s.pkg, name, nil)
	named := types.NewNamed(typeName, types.Typ[types.Invalid], nil)
	var params []*types.TypeParam
	for i := range typeParams {
		param := types.NewTypeName(token.NoPos, s.pkg, "T"+strconv.Itoa(i), nil)
		params = append(params, types.NewTypeParam(param, anything))
	}
	named.SetTypeParams(params)
	s.pkg.Scope().Insert(typeName)
	return named
}
