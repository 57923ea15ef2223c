package threedots

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// opening is a statement `x, closeX, err := open()` in its block.
type opening struct {
	call       source.Call
	assignment *ast.AssignStmt
	// closeFunc is the variable that takes the close function, which may be blank.
	closeFunc    *ast.Ident
	returnsError bool
	// checked is the statement that checks the call's error, or else the assignment. rest follows it.
	checked ast.Stmt
	rest    []ast.Stmt
}

// readOpening fails unless the result at an index is a function without parameters that is safe to call.
func readOpening(call source.Call, index int) (o opening, ok bool) {
	f, results, targets := call.File, call.Results(), call.Targets()
	assignment, isAssignment := f.Parent(call.Expr).(*ast.AssignStmt)
	if !isAssignment || assignment.Tok != token.DEFINE {
		return o, false
	}
	o = opening{call: call, assignment: assignment}
	if o.checked, o.rest = AfterErrorCheck(call); o.checked == nil || index < 0 || len(targets) != len(results) {
		return o, false
	}
	signature, isFunc := results[index].Underlying().(*types.Signature)
	// After an unchecked error the function may be nil.
	mayBeNil := o.checked == assignment && source.IsError(results[len(results)-1])
	if !isFunc || signature.Params().Len() > 0 || mayBeNil {
		return o, false
	}
	o.closeFunc, ok = targets[index].(*ast.Ident) // anything else does not compile
	o.returnsError = signature.Results().Len() > 0
	return o, ok && f.Line(o.checked.End()) < f.Line(f.Parent(o.checked).End())
}

// keepCloseFunc returns the close function's name, with the splice that gives it one if it is discarded.
func (o opening) keepCloseFunc(newName string) (name string, splices []rule.Splice, ok bool) {
	if !source.IsBlank(o.closeFunc) {
		return o.closeFunc.Name, nil, true
	}
	for used := range source.Nodes[*ast.Ident](o.call.File.FuncAt(o.assignment).Declared().Node) {
		if used.Name == newName {
			return "", nil, false
		}
	}
	return newName, []rule.Splice{{From: o.closeFunc.Pos(), To: o.closeFunc.End(), Text: newName}}, true
}

// AfterErrorCheck returns the statement that checks a call's error, or the call's own if none follows it, and
// the rest of their block. The statement is nil for a call in the head of another, such as an if.
func AfterErrorCheck(call source.Call) (checked ast.Stmt, rest []ast.Stmt) {
	f := call.File
	checked = source.Enclosing[ast.Stmt](f, call.Expr)
	block := source.Statements(f.Parent(checked))
	index := slices.Index(block, checked)
	if index < 0 {
		return nil, nil
	}
	rest = block[index+1:]
	if err := call.LastTarget(); len(rest) > 0 && err != nil && source.IsError(err.Type()) {
		test, isIf := rest[0].(*ast.IfStmt)
		_, isMust := rest[0].(*ast.ExprStmt)
		testsError := isIf && test.Init == nil && f.Refers(test.Cond, err)
		if testsError || (isMust && f.Refers(rest[0], err)) {
			return rest[0], rest[1:]
		}
	}
	return checked, rest
}
