package source

import (
	"bytes"
	"errors"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"slices"
)

// acceptGenericMethods makes the parser of Go 1.26 agree with later ones. It reports a method's type
// parameters as an error and drops them. This puts them back, and returns the errors that remain.
func acceptGenericMethods(file *ast.File, src []byte, err error) error {
	var faults scanner.ErrorList
	isRefusal := func(fault *scanner.Error) bool { return fault.Msg == "method must have no type parameters" }
	if !errors.As(err, &faults) || !slices.ContainsFunc(faults, isRefusal) {
		return err
	}
	// With their receivers blanked, the methods parse as functions.
	src = bytes.Clone(src)
	methods := make(map[token.Pos]*ast.FuncDecl)
	for _, decl := range file.Decls {
		if method, ok := decl.(*ast.FuncDecl); ok && method.Recv != nil {
			methods[method.Pos()] = method
			for pos := method.Recv.Pos(); pos < min(method.Name.Pos(), file.FileEnd); pos++ {
				src[pos-file.FileStart] = ' '
			}
		}
	}
	// The first parse has reported any other error.
	functions, _ := parser.ParseFile(fileSetFrom(file.FileStart), "", src, parser.AllErrors|parser.SkipObjectResolution)
	for _, decl := range functions.Decls {
		if function, ok := decl.(*ast.FuncDecl); ok && methods[function.Pos()] != nil {
			methods[function.Pos()].Type.TypeParams = function.Type.TypeParams
		}
	}
	return slices.DeleteFunc(faults, isRefusal).Err()
}
