package wm

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

const serverToRun = "SERVER_TO_RUN"

var componentsInsteadOfSwitch = &rule.Rule{
	ID:         "WM-09",
	Title:      "Components instead of SERVER_TO_RUN",
	Severity:   rule.Info,
	Convention: layout.Threedots,
	Why:        "A switch between standalone servers allows one transport per process. Named components can run alone or together, with a declared shutdown.",
	Fix:        "Pass every transport to `server.New`. To deploy them apart, keep the switch, and call `server.New` in each branch.",
	Details: `
An entry point branches on ´SERVER_TO_RUN´, and some branch starts a server other than through the unified server. Only in a repository that uses Watermill or calls a unified server; strict: always.`,
	Wrong: `
-- internal/orders/serve.go --
package main

import (
	"os"

	"example.com/shop/internal/common/server"
)

func serve() error {
	if os.Getenv("SERVER_TO_RUN") == "grpc" {
		return server.RunGRPCServer(ctx, register)
	}
	return server.RunHTTPServer(ctx, routes)
}
`,
	Right: `
-- internal/orders/serve.go --
package main

import "example.com/shop/internal/common/server"

func serve() error {
	return server.New(
		server.WithHTTPHandler("api", routes),
		server.WithGRPCServer("grpc", register),
		server.OnShutdown(server.Stop("api", "grpc")),
	).Run(ctx)
}
`,
	Package: func(p *rule.Pass) {
		if threedots.RoleOf(p.Repo, p.Pkg) != threedots.EntryPoint {
			return
		}
		for _, f := range p.Pkg.Reportable() {
			for _, read := range f.Calls() {
				if name, _ := f.StringValue(read.Arg(0)); name != serverToRun || !readsSetting(read) {
					continue
				}
				if start, found := standaloneStartUnder(read); found && (p.Strict || usesWatermill(p) || threedots.CallsUnifiedServer(p.Repo)) {
					p.Report(rule.Finding{
						At:      read.Pos(),
						Message: fmt.Sprintf("`%s` chooses a standalone server such as `%s`, so this service's transports cannot run together.", serverToRun, start),
						Fix:     "Make each transport a component of `server.New(…)`: all in one call, or one call in each branch.",
						Related: []rule.Related{{At: start.Pos(), Message: "started outside the unified server"}},
					})
				}
			}
		}
	},
}

// readsSetting tells os.Getenv, and helpers like it, from a log line or os.Setenv.
func readsSetting(call source.Call) bool {
	return !call.DropsResult(0) && !slices.ContainsFunc(call.Results(), source.IsError) || len(call.Results()) > 1
}

func usesWatermill(p *rule.Pass) bool {
	type key struct{}
	return facts.Once(p.Repo, key{}, func() bool {
		source.ReadAhead(p.Packages)
		return slices.ContainsFunc(p.Packages, func(pkg *source.Package) bool { return pkg.Imports(threedots.IsWatermill) })
	})
}

// standaloneStartUnder finds a server that is started in a branch chosen by what a call returns.
func standaloneStartUnder(read source.Call) (start source.Call, found bool) {
	mode := followSetting(read)
	standalone := func(call source.Call) bool {
		start = call
		return threedots.StartsTransport(call) || threedots.IsRunWatermill(call)
	}
	for _, f := range read.File.Package.Reportable() {
		for stmt := range source.Nodes[ast.Stmt](f.Syntax()) {
			if slices.ContainsFunc(mode.branches(f, stmt), func(branch ast.Stmt) bool {
				return slices.ContainsFunc(f.CallsIn(branch), func(call source.Call) bool { return flow.LeadsTo(call, standalone) })
			}) {
				return start, true
			}
		}
	}
	return source.Call{}, false
}

// setting is a value that was read, with the variables and functions of the package that pass it on.
type setting struct {
	read    *ast.CallExpr
	carried map[types.Object]bool
}

func followSetting(read source.Call) setting {
	s := setting{read.Expr, make(map[types.Object]bool)}
	for known := -1; known < len(s.carried); {
		known = len(s.carried)
		for _, f := range read.File.Package.Reportable() {
			s.spread(f)
		}
	}
	return s
}

func (s setting) spread(f *source.File) {
	carry := func(obj types.Object, value ast.Expr) {
		if obj != nil && !source.IsError(obj.Type()) && s.within(f, value) {
			s.carried[obj] = true
		}
	}
	for name := range source.Nodes[*ast.Ident](f.Syntax()) {
		for _, assignment := range f.Assignments(f.ObjectOf(name)) {
			carry(f.ObjectOf(name), assignment.Value)
		}
	}
	for _, fn := range f.Funcs() {
		for _, ret := range fn.Returns() {
			if fn.Name != nil && len(ret.Results) > 0 && !source.IsError(f.TypeOf(ret.Results[0])) {
				carry(f.ObjectOf(fn.Name), ret.Results[0])
			}
		}
	}
	for _, call := range f.Calls() {
		if call.Callee.Package == f.Package && call.Func() != nil {
			for i, param := range call.Func().Params() {
				carry(param.Object, call.Arg(i))
			}
		}
	}
}

func (s setting) within(f *source.File, node ast.Node) bool {
	for expr := range source.OwnNodes[ast.Expr](node) {
		if expr == s.read || s.carried[f.ObjectOf(expr)] {
			return true
		}
	}
	return false
}

// branches returns the code that a statement chooses among by the setting.
func (s setting) branches(f *source.File, stmt ast.Stmt) []ast.Stmt {
	switch stmt := stmt.(type) {
	case *ast.SwitchStmt:
		if s.within(f, stmt.Tag) {
			return stmt.Body.List
		}
	case *ast.CaseClause:
		if slices.ContainsFunc(stmt.List, func(test ast.Expr) bool { return s.within(f, test) }) {
			return f.Parent(stmt).(*ast.BlockStmt).List
		}
	case *ast.IfStmt:
		if !s.within(f, stmt.Cond) {
			return nil
		}
		// After a branch that returns, the rest of the block is the other branch.
		if block, ok := f.Parent(stmt).(*ast.BlockStmt); ok && len(stmt.Body.List) > 0 && flow.Leaves(f, stmt.Body.List[len(stmt.Body.List)-1]) {
			return block.List[slices.Index(block.List, ast.Stmt(stmt)):]
		}
		return []ast.Stmt{stmt}
	}
	return nil
}
