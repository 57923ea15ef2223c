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

var cleanup = &rule.Rule{
	ID:         "ARCH-05",
	Title:      "Cleanup",
	Severity:   rule.Warning,
	Convention: layout.Threedots,
	Why:        "Connections that nobody closes lose buffered writes at shutdown and pile up in tests. With one cleanup function, `main` need not know what was opened.",
	Fix:        "Return a cleanup from the application constructor that closes everything it opened, and `defer` it in `main` straight away.",
	Details: `
A resource is a client with a close method, or the result of a function of yours that also returns a close function or whose type has ´Close´.

- The production constructor, or a function of its package that it reaches, opens a resource that the returned cleanup does not release: there is no cleanup, it is left out, the close function is discarded or overwritten, or it is deferred on the spot.
- The constructor returns clients to its caller.
- An entry point discards the cleanup, or neither defers it before the server runs nor passes it to ´StopFunc´.

Left alone: a getter of a shared instance, a connection that a helper opens, uses and closes, and a cleanup that is handed on. Publishers belong to WM-08.

Strict allows only an error check between the call and the ´defer´.`,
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
			Message: fmt.Sprintf("`%s` returns %s, so every caller has to know the infrastructure and close it.", constructor.Name, rule.List(clients...)),
			Fix:     "Return one `func()` that closes the clients, in their place.",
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
	local := slices.IndexFunc(defers, func(d *ast.DeferStmt) bool { return receiver != nil && f.FuncAt(d) == receiver })
	switch {
	case c.Call.DropsResult(c.Index):
		finding.Message = fmt.Sprintf("The cleanup from `%s` is discarded, so nothing closes the application's connections.", constructor)
		finding.Fix = fmt.Sprintf("Keep the cleanup in a variable, and defer it directly after `%s` and its error check.", constructor)
	case local >= 0 && !c.HandedOn() && serverRunsBetween(p, c.Call, defers[local]):
		finding.Message = fmt.Sprintf("The cleanup from `%s` is deferred only after the server has run, so a panic or an exit before that skips it.", constructor)
		finding.Related = []rule.Related{{At: defers[local].Pos(), Message: "deferred here"}}
	case local >= 0 && p.Strict && !directlyAfter(c.Call, defers[local]):
		finding.Kind = "late defer"
		finding.Message = fmt.Sprintf("Other work comes between `%s` and the `defer` of its cleanup, and skips the cleanup if it fails.", constructor)
		finding.Related = []rule.Related{{At: defers[local].Pos(), Message: "deferred here"}}
	case len(defers) > 0 || c.HandedOn():
		return
	default:
		finding.Message = fmt.Sprintf("The cleanup from `%s` is neither deferred nor a shutdown step, so an early return or a panic skips it.", constructor)
	}
	finding.Edit = deferCleanup(c)
	p.Report(finding)
}

func serverRunsBetween(p *rule.Pass, constructor source.Call, deferred *ast.DeferStmt) bool {
	f := constructor.File
	serves := func(call source.Call) bool {
		return threedots.StartsTransport(call) || threedots.IsRunWatermill(call) || call.Name() == "Run" && runsUnifiedServer(p, call)
	}
	receiver := f.FuncAt(deferred)
	return slices.ContainsFunc(receiver.Calls(), func(call source.Call) bool {
		_, inBackground := f.Parent(call.Expr).(*ast.GoStmt)
		return call.Expr.Pos() > constructor.Expr.Pos() && call.Expr.End() < deferred.Pos() && !inBackground &&
			f.FuncAt(call.Expr) == receiver && flow.LeadsTo(call, serves)
	})
}

func runsUnifiedServer(p *rule.Pass, run source.Call) bool {
	return run.Receiver() != nil && slices.ContainsFunc(threedots.UnifiedServers(p.Repo, p.Pkg), func(u *threedots.UnifiedServer) bool {
		return run.File.Resolve(run.Receiver()) == u.New.Expr
	})
}

// directlyAfter reports whether at most an error check stands between a call and a defer.
func directlyAfter(call source.Call, deferred *ast.DeferStmt) bool {
	list, index := statementsAround(call)
	if index < 0 {
		return true // a shape that cannot be judged
	}
	next := afterErrorCheck(call, list, index) + 1
	return next < len(list) && list[next] == deferred
}
