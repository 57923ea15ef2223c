package arch

import (
	"fmt"
	"go/ast"
	"slices"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// ARCH-05 words what package threedots finds by following each resource, in its Leaks and Cleanups.
var cleanup = &rule.Rule{
	ID:         "ARCH-05",
	Title:      "Cleanup",
	Severity:   rule.Warning,
	Convention: layout.Threedots,
	Why:        "Connections that nobody closes lose buffered writes at shutdown and pile up in tests. With one cleanup function, `main` need not know what was opened.",
	Fix:        "Return a cleanup from the application constructor that closes everything it opened, and `defer` it in `main` straight away.",
	Details: `
A resource is a client with a close method, one that is closed through another as that of ´gorm.Open´ is, or the result of a function of yours that also returns a close function or whose type has ´Close´.

- The production constructor, or a function of its package that it reaches, opens a resource that the returned cleanup does not release: there is no cleanup, it is left out, the close function is discarded or overwritten, or it is deferred on the spot.
- The constructor returns clients to its caller.
- An entry point discards the cleanup, or neither defers it before the server runs nor passes it to ´StopFunc´, or defers it in a function that returns the application.

Left alone: a getter of a shared instance, a connection that a helper opens, uses and closes, and a cleanup that is handed on. Publishers belong to WM-08.

Not checked: files, tickers and clients that are written as a literal, since most of those are not meant to last.

Strict allows only an error check between the call and the ´defer´.

´--fix´ adds a dropped close function to the cleanup, and defers the cleanup, where that leaves the order of all else as it is.`,
	Wrong: `
-- internal/orders/main.go --
package main

import "example.com/shop/internal/orders/service"

func run() error {
	application, _, err := service.NewApplication(ctx)
	if err != nil {
		return err
	}
	return serve(application)
}
`,
	Right: `
-- internal/orders/main.go --
package main

import "example.com/shop/internal/orders/service"

func run() error {
	application, cleanup, err := service.NewApplication(ctx)
	if err != nil {
		return err
	}
	defer cleanup()
	return serve(application)
}
`,
	Package: func(p *rule.Pass) {
		for _, leak := range threedots.Leaks(p.Repo, p.Pkg) {
			if !leak.Publisher {
				p.Report(threedots.LeakFinding(leak, "it stays open at shutdown"))
			}
		}
		for _, constructor := range threedots.ProductionConstructors(p.Repo, p.Pkg) {
			reportReturnedClients(p, constructor)
		}
		if threedots.RoleOf(p.Repo, p.Pkg) == threedots.EntryPoint {
			for _, c := range threedots.Cleanups(p.Repo, p.Pkg) {
				checkCleanupRuns(p, c)
			}
		}
	},
}

func reportReturnedClients(p *rule.Pass, constructor *source.Func) {
	var clients []string
	for _, result := range constructor.Results() {
		if threedots.IsClosableClient(p.Repo, result.Type) {
			clients = append(clients, p.TypeSymbol(result.Type).String())
		}
	}
	if len(clients) > 0 {
		p.Report(rule.Finding{
			At: constructor.Pos(), Kind: "returns clients",
			Message: fmt.Sprintf("`%s` returns %s, so every caller has to know the infrastructure and close it.",
				constructor.Name, rule.List(clients...)),
			Fix: fmt.Sprintf("Keep %s inside `%s`, and leave the closing to one `func()` that it returns.",
				rule.List(clients...), constructor.Name),
		})
	}
}

func checkCleanupRuns(p *rule.Pass, c threedots.Cleanup) {
	f, constructor := c.Call.File, c.Call.Callee
	finding := rule.Finding{
		At: c.Call.Pos(), Kind: "cleanup not run", Subject: constructor,
		Fix: fmt.Sprintf("Defer the cleanup directly after `%s` and its error check.", constructor),
	}
	receiver, defers := f.FuncAt(c.Call.Expr), c.Defers()
	var local *ast.DeferStmt
	isLocal := func(d *ast.DeferStmt) bool { return receiver != nil && f.FuncAt(d) == receiver }
	if i := slices.IndexFunc(defers, isLocal); i >= 0 {
		local = defers[i]
		finding.Related = []rule.Related{{At: local.Pos(), Message: "deferred here"}}
	}
	switch {
	case c.Call.DropsResult(c.Index):
		finding.Message = fmt.Sprintf("The cleanup from `%s` is discarded, "+
			"so nothing closes the application's connections.", constructor)
		finding.Fix = fmt.Sprintf("Keep the cleanup in a variable, and defer it directly after `%s` and its error check.",
			constructor)
	case local != nil && runsAlways(local) && returnsApplication(p, receiver, c.Call):
		finding.Kind = "early defer"
		finding.Message = fmt.Sprintf("%s defers the cleanup from `%s` and returns the application, "+
			"so its caller gets it with closed connections.", rule.Sentence(rule.FuncName(receiver)), constructor)
	case local != nil && !c.HandedOn() && serverRunsBetween(p, c.Call, local):
		finding.Message = fmt.Sprintf("The cleanup from `%s` is deferred only after the server has run, "+
			"so a panic or an exit before that skips it.", constructor)
	case local != nil && p.Strict && !isDirectlyAfter(c.Call, local):
		finding.Kind = "late defer"
		finding.Message = fmt.Sprintf("Other work comes between `%s` and the `defer` of its cleanup, "+
			"and skips the cleanup if it fails.", constructor)
	case len(defers) > 0 || c.HandedOn():
		return
	default:
		finding.Message = fmt.Sprintf("The cleanup from `%s` is neither deferred nor a shutdown step, "+
			"so an early return or a panic skips it.", constructor)
	}
	if receiver != nil && returnsApplication(p, receiver, c.Call) {
		finding.Fix = fmt.Sprintf("Let %s return the cleanup beside the application, "+
			"and defer it in the function that uses the application.", rule.FuncName(receiver))
	}
	finding.Edit = threedots.DeferCleanup(c)
	p.Report(finding)
}

// returnsApplication reports whether the function that calls a constructor hands the application on.
func returnsApplication(p *rule.Pass, fn *source.Func, constructor source.Call) bool {
	return threedots.CarriesApplication(p.Repo, source.TypesOf(fn.Results())...) && threedots.HandsBack(fn, constructor)
}

// runsAlways leaves out a deferred closure, which may clean up only after a failure.
func runsAlways(deferred *ast.DeferStmt) bool {
	_, isClosure := deferred.Call.Fun.(*ast.FuncLit)
	return !isClosure
}

func serverRunsBetween(p *rule.Pass, constructor source.Call, deferred *ast.DeferStmt) bool {
	f := constructor.File
	serves := func(call source.Call) bool {
		runsAlone := threedots.StartsTransport(call) || threedots.IsRunWatermill(call)
		return runsAlone || threedots.RunsUnifiedServer(p.Repo, call)
	}
	receiver := f.FuncAt(deferred)
	return slices.ContainsFunc(receiver.Calls(), func(call source.Call) bool {
		_, isGo := f.Parent(call.Expr).(*ast.GoStmt)
		blocks := !isGo && f.FuncAt(call.Expr) == receiver
		isBetween := call.Expr.Pos() > constructor.Expr.Pos() && call.Expr.End() < deferred.Pos()
		return blocks && isBetween && flow.LeadsTo(call, serves)
	})
}

// isDirectlyAfter reports whether at most an error check stands between a call and a defer.
func isDirectlyAfter(call source.Call, deferred *ast.DeferStmt) bool {
	checked, rest := threedots.AfterErrorCheck(call)
	cannotTell := checked == nil
	return cannotTell || (len(rest) > 0 && rest[0] == deferred)
}
