package hex

import (
	"fmt"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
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
Presentation calls a method of a domain interface that infrastructure implements.

It may call entities, interfaces that only the domain implements, and what an application service answers a query with. It may hand a store on without calling it.`,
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
		for _, f := range p.Place.LayerFiles(p.Pkg) {
			if f.Mentions(domainMethods(p.Repo)...) {
				for _, call := range f.Calls() {
					checkShortcut(p, call)
				}
			}
		}
	},
}

// domainMethods lists the method names of the interfaces of every hexagonal domain.
func domainMethods(r *facts.Repo) []string {
	type key struct{}
	return facts.Once(r, key{}, func() []string {
		var names []string
		for _, s := range r.Layout.Services() {
			if s.Convention != layout.Hexagonal {
				continue
			}
			for _, named := range r.NamedTypes(s.Packages(layout.Domain)...) {
				if iface, ok := named.Underlying().(*types.Interface); ok {
					for method := range iface.Methods() {
						names = append(names, method.Name())
					}
				}
			}
		}
		slices.Sort(names)
		return slices.Compact(names)
	})
}

func checkShortcut(p *rule.Pass, call source.Call) {
	iface := calledDomainInterface(p.Repo, call)
	if iface == nil || isQueryResult(p.Repo, call) {
		return
	}
	adapters := adaptersOf(p.Repo, iface)
	if len(adapters) == 0 {
		return
	}
	p.Report(rule.Finding{
		At: call.Pos(), Kind: "calls adapter", Subject: call.Callee,
		Message: fmt.Sprintf("`%s` reaches infrastructure through `%s` with no application service between, so it skips their transactions and checks.", call, p.TypeSymbol(iface)),
		Fix:     fmt.Sprintf("Move the call of `%s` into a service in `%s`, and call that service from `%s`.", call.Name(), p.Place.Service.Dir(layout.Application), p.Pkg.Name()),
		Related: []rule.Related{{At: adapters[0].Obj().Pos(), Message: fmt.Sprintf("`%s` implements it.", p.TypeSymbol(adapters[0]))}},
	})
}

// isQueryResult reports whether a call is on what an application service answered with, such as a stream. A getter's result is no answer.
func isQueryResult(r *facts.Repo, call source.Call) bool {
	query, ok := call.File.CallOf(call.Receiver())
	return ok && len(query.Expr.Args) > 0 && r.PlaceOf(query.Callee.Package).In(layout.Hexagonal, layout.Application)
}

// calledDomainInterface returns the domain interface on which a method is called, or from which it is promoted, or nil.
func calledDomainInterface(r *facts.Repo, call source.Call) types.Type {
	receiver := call.Receiver()
	if receiver == nil {
		return nil
	}
	t := call.File.TypeOf(receiver)
	if isDomainInterface(r, t) {
		return t
	}
	if method, ok := call.File.ObjectOf(call.File.Resolve(call.Expr.Fun)).(*types.Func); ok && r.PlaceOfType(t).Layer != layout.Application {
		if declaring := method.Signature().Recv(); declaring != nil && isDomainInterface(r, declaring.Type()) {
			return declaring.Type()
		}
	}
	return nil
}
