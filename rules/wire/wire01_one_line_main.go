package wire

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

var oneLineMain = &rule.Rule{
	ID:         "WIRE-01",
	Title:      "One-line main",
	Severity:   rule.Warning,
	Convention: layout.Wire,
	Why:        "Work in `main` happens before the configuration and the logger exist, and no test can reach it. A failure that ends with status zero looks like a clean stop to whatever supervises the process.",
	Fix:        "Leave only the call of `wire.Run` in `main`, and exit with status 1 if it returns an error.",
	Details: `
In the ´main´ function of a program that imports the wire layer:

- The first statement that is neither the call of ´wire.Run´ nor its error branch. That branch may print, and must exit with a status other than zero, as ´os.Exit(1)´, ´log.Fatal´ and ´panic´ do.
- The error of ´wire.Run´ is dropped.

Programs that do not import the wire layer are left alone.`,
	Wrong: `
-- cmd/tickets/main.go --
package main

import (
	"log"

	"example.com/tickets/internal/wire"
)

func main() {
	if err := wire.Run(); err != nil {
		log.Print(err)
	}
}
`,
	Right: `
-- cmd/tickets/main.go --
package main

import (
	"log"

	"example.com/tickets/internal/wire"
)

func main() {
	if err := wire.Run(); err != nil {
		log.Fatal(err)
	}
}
`,
	Package: func(p *rule.Pass) {
		if !p.Layout.Uses(layout.Wire) || p.Layout.SwitchedOff(p.Pkg.Dir) {
			return
		}
		if !p.Pkg.IsMain() || !p.Pkg.Imports(p.ImportsLayer(layout.Wire, layout.Wiring)) {
			return
		}
		for _, f := range p.Pkg.Reportable() {
			for _, fn := range f.Funcs() {
				if fn.Symbol().Local() == "main" {
					checkMain(p, fn)
				}
			}
		}
	},
	Affects: wholeWireLayer,
}

// mainBody is a main function with its call of wire.Run, which may be missing.
type mainBody struct {
	*source.Func
	run source.Call
	// err is the variable that takes the call's error, or nil.
	err types.Object
}

func checkMain(p *rule.Pass, fn *source.Func) {
	m, name := mainBody{Func: fn}, "wire.Run"
	for _, call := range fn.Calls() {
		if call.Callee.Name == "Run" && p.PlaceOf(call.Callee.Package).In(layout.Wire, layout.Wiring) {
			m.run, m.err, name = call, call.LastTarget(), call.String()
			break
		}
	}
	exit := fmt.Sprintf("Write `if err := %s(); err != nil { os.Exit(1) }`, printing `err` first if you like.", name)
	if m.run.Expr != nil && len(m.run.Results()) > 0 && m.run.DropsResult(-1) {
		p.Report(rule.Finding{
			At: m.run.Pos(), Kind: "error dropped", Fix: exit,
			Message: fmt.Sprintf("`main` drops the error of `%s`, so a service that failed exits with status 0.", name),
		})
	}
	for _, stmt := range fn.Body.List {
		switch extra := m.extraIn(stmt); {
		case extra == nil:
			continue
		case extra == stmt && m.isErrorBranch(stmt):
			p.Report(rule.Finding{
				At: stmt.Pos(), Kind: "no exit", Fix: "End the branch with `os.Exit(1)`.",
				Message: fmt.Sprintf("The branch for the error of `%s` does not exit with a failure, "+
					"so a service that failed exits with status 0.", name),
			})
		default:
			p.Report(rule.Finding{
				At: extra.Pos(), Kind: "statement",
				Message: fmt.Sprintf("`main` in `%s` does more than call `%s` and exit on its error, "+
					"so part of the start-up is outside the wire layer and its order.", p.Pkg.Dir, name),
				Fix: fmt.Sprintf("Move this work into `%s`, "+
					"and leave only `if err := %[1]s(); err != nil { os.Exit(1) }` here.", name),
			})
		}
		return
	}
}

// extraIn returns the statement, or the first one within it, that does not belong in main; nil if all do.
func (m mainBody) extraIn(stmt ast.Stmt) ast.Stmt {
	switch {
	case m.run.Expr == nil:
		return stmt
	case m.isTheCall(stmt) || m.declaresError(stmt):
		return nil
	case !m.isErrorBranch(stmt):
		return stmt
	}
	branch := stmt.(*ast.IfStmt)
	if !slices.ContainsFunc(branch.Body.List, func(s ast.Stmt) bool { return isCallOf(m.File, s, exitsWithFailure) }) {
		return branch
	}
	for _, s := range branch.Body.List {
		_, returns := s.(*ast.ReturnStmt)
		if !returns && !isCallOf(m.File, s, exitsWithFailure) && !isCallOf(m.File, s, prints) {
			return s
		}
	}
	return branch.Else
}

// isTheCall accepts wire.Run alone, assigned, or handed to a function that exits.
func (m mainBody) isTheCall(stmt ast.Stmt) bool {
	if stmt == nil || source.Enclosing[ast.Stmt](m.File, m.run.Expr) != stmt {
		return false
	}
	_, isBranch := stmt.(*ast.IfStmt)
	standsAlone := m.run.DropsResult(-1) || m.err != nil
	return !isBranch && (standsAlone || isCallOf(m.File, stmt, exitsWithFailure))
}

func (m mainBody) declaresError(stmt ast.Stmt) bool {
	decl, ok := stmt.(*ast.DeclStmt)
	return ok && m.File.Refers(decl, m.err) && len(m.File.CallsIn(decl)) == 0
}

func (m mainBody) isErrorBranch(stmt ast.Stmt) bool {
	branch, ok := stmt.(*ast.IfStmt)
	if !ok || m.run.Expr == nil {
		return false
	}
	if branch.Init != nil && !m.isTheCall(branch.Init) {
		return false
	}
	for test := range source.Nodes[*ast.BinaryExpr](branch.Cond) {
		if test.Op == token.NEQ && (m.File.Refers(test, m.err) || source.Encloses(test, m.run.Expr)) {
			return true
		}
	}
	return false
}

func isCallOf(f *source.File, stmt ast.Stmt, accept func(source.Call) bool) bool {
	if stmt, ok := stmt.(*ast.ExprStmt); ok {
		call, ok := f.CallOf(stmt.X)
		return ok && accept(call)
	}
	return false
}

// exitsWithFailure also looks into the repository's own helpers.
func exitsWithFailure(call source.Call) bool {
	return isFailingExit(call) || flow.Makes(call.Func(), isFailingExit)
}

func isFailingExit(call source.Call) bool {
	if call.Callee.Is("os", "Exit") || call.Callee.Is("syscall", "Exit") {
		status := call.File.Info().Types[call.Arg(0)].Value
		return status == nil || status.Kind() != constant.Int || constant.Sign(status) != 0
	}
	return call.Func() == nil && flow.NeverReturns(call)
}

// prints also accepts a helper that does nothing else.
func prints(call source.Call) bool {
	if helper := call.Func(); helper != nil {
		return !slices.ContainsFunc(helper.Calls(), func(inner source.Call) bool { return !isOutput(inner) })
	}
	return isOutput(call)
}

func isOutput(call source.Call) bool {
	switch callee := call.Callee; {
	case idiom.FormatsOrLogs(callee):
		return true
	case callee.In("os"):
		return callee.Receiver == "File"
	}
	return words.StartsWith(call.Name(),
		"print", "println", "Print", "Printf", "Println", "Error", "Errorf", "Warn", "Info", "Msg", "Msgf", "Send", "Write")
}
