package hex

import (
	"fmt"
	"go/types"
	"maps"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/hexagonal"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/persistence"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

var throughApplicationServices = &rule.Rule{
	ID:         "HEX-06",
	Title:      "Through application services",
	Severity:   rule.Warning,
	Convention: layout.Hexagonal,
	Why:        "Transactions, authorization and logging happen in application services. A handler that goes straight to a store skips them, and no other protocol can reuse its work.",
	Fix:        "Add a command or query to an application service, and call that from the handler.",
	Details: `
- Presentation calls a method of a domain interface that infrastructure implements.
- It calls any other repository, such as an interface of the application layer or of its own whose adapter holds a database.
- It runs a query on a database. A ping or ´SELECT 1´ is none.

It may call entities, interfaces that only the domain implements, and what an application service answers a query with. It may hand a store on without calling it.

Not checked: that handlers are small and hold no business logic, which only its meaning tells from request validation.`,
	Wrong: `
-- internal/presentation/rest/signup.go --
package rest

import (
	"net/http"

	"example.com/ledger/internal/domain"
)

func signUp(r *http.Request, accounts domain.AccountStore) error {
	return accounts.Add(r.Context(), domain.OpenAccount())
}
`,
	Right: `
-- internal/presentation/rest/signup.go --
package rest

import (
	"net/http"

	"example.com/ledger/internal/application"
)

func signUp(r *http.Request, ledger *application.Ledger) error {
	_, err := ledger.Open(r.Context())
	return err
}
`,
	Package: func(p *rule.Pass) {
		if !p.Place.In(layout.Hexagonal, layout.Presentation) {
			return
		}
		isDomainMethod := domainMethodsInReach(p)
		for _, f := range p.Place.LayerFiles(p.Pkg) {
			for _, call := range flow.CallsNamed(f, isDomainMethod) {
				checkDomainInterfaceCall(p, call)
			}
		}
		for _, shortcut := range persistence.Shortcuts(p.Repo, p.Pkg) {
			if calledDomainInterface(p.Repo, shortcut.Call) == nil {
				reportShortcut(p, shortcut)
			}
		}
	},
}

// domainMethodsInReach returns a test for the method names of the package's own service, and of those that it imports.
func domainMethodsInReach(p *rule.Pass) func(name string) bool {
	names := maps.Clone(hexagonal.DomainMethods(p.Repo, p.Place.Service))
	for _, imported := range p.Pkg.Imported() {
		if place := p.Layout.PlaceByPath(imported.Dir); place.In(layout.Hexagonal) && place.Service != p.Place.Service {
			maps.Copy(names, hexagonal.DomainMethods(p.Repo, place.Service))
		}
	}
	return func(name string) bool { return names[name] }
}

func checkDomainInterfaceCall(p *rule.Pass, call source.Call) {
	iface := calledDomainInterface(p.Repo, call)
	if iface == nil || isQueryResult(p.Repo, call) {
		return
	}
	adapters := hexagonal.AdaptersOf(p.Repo, iface)
	if len(adapters) == 0 {
		return
	}
	p.Report(rule.Finding{
		At: call.Pos(), Kind: "calls adapter", Subject: call.Callee, Fix: moveIntoService(p, call),
		Message: fmt.Sprintf("`%s` reaches infrastructure through `%s` with no application service between, "+
			"so it skips their transactions and checks.", call, p.TypeSymbol(iface)),
		Related: []rule.Related{{
			At: adapters[0].Obj().Pos(), Message: fmt.Sprintf("`%s` implements it.", p.TypeSymbol(adapters[0])),
		}},
	})
}

func reportShortcut(p *rule.Pass, shortcut persistence.Shortcut) {
	call := shortcut.Call
	finding := rule.Finding{At: call.Pos(), Subject: call.Callee}
	if shortcut.Repository.Known() {
		finding.Kind, finding.Fix = "calls repository", moveIntoService(p, call)
		finding.Message = fmt.Sprintf("`%s` goes straight to the repository `%s`, "+
			"so it skips the transactions and checks of the application services.", call, shortcut.Repository)
	} else {
		finding.Kind = "runs query"
		finding.Message = fmt.Sprintf("`%s` queries the database from presentation, "+
			"so it skips the application services and cannot be tested without a database.", call)
		finding.Fix = fmt.Sprintf("Move the query to %s, and reach it through a service in %s.",
			rule.Where(p.Place.Service, layout.Infrastructure), rule.Where(p.Place.Service, layout.Application))
	}
	p.Report(finding)
}

func moveIntoService(p *rule.Pass, call source.Call) string {
	return fmt.Sprintf("Move the call of `%s` into a service in %s, and call that service from `%s`.",
		call.Name(), rule.Where(p.Place.Service, layout.Application), p.Pkg.Name())
}

// isQueryResult reports whether a call is on what an application service answered with, such as a
// stream. A getter's result is no answer.
func isQueryResult(r *facts.Repo, call source.Call) bool {
	query, ok := call.File.CallOf(call.Receiver())
	return ok && len(query.Expr.Args) > 0 && r.PlaceOf(query.Callee.Package).In(layout.Hexagonal, layout.Application)
}

// calledDomainInterface returns the domain interface on which a method is called, or from which it is promoted, or nil.
func calledDomainInterface(r *facts.Repo, call source.Call) types.Type {
	f, receiver := call.File, call.Receiver()
	if receiver == nil {
		return nil
	}
	t := f.TypeOf(receiver)
	if hexagonal.IsDomainInterface(r, t) {
		return t
	}
	method, ok := f.ObjectOf(f.Resolve(call.Expr.Fun)).(*types.Func)
	if !ok || r.PlaceOfType(t).Layer == layout.Application {
		return nil
	}
	if declaring := method.Signature().Recv(); declaring != nil && hexagonal.IsDomainInterface(r, declaring.Type()) {
		return declaring.Type()
	}
	return nil
}
