package arch

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

func (c wiringCheck) checkClients() {
	files, opens := c.Place.LayerFiles(c.Pkg), false
	mayOpen := func(imp *source.Import) bool { return threedots.MayLeadTo(c.Repo, imp, catalog.Client) }
	isCandidate := func(s source.Symbol) bool { return s.Package != nil || s.Role() == catalog.Client }
	for _, f := range files {
		for _, call := range c.callsThrough(f, mayOpen, isCandidate) {
			opens = c.checkOpening(call) || opens
		}
		c.reportHTTPClients(f)
	}
	if opens {
		return
	}
	for _, f := range files {
		if imp := f.FirstImport(c.isMisplacedStore); imp != nil {
			c.Report(rule.Finding{
				Import: imp, Kind: "imports " + string(imp.Kind()), Lowered: true,
				Message: fmt.Sprintf("`%s` imports the %s library `%s`, so it has to change when the application's infrastructure does.",
					packageName(c.Pass), imp.Kind(), imp.Path),
				Fix: fmt.Sprintf("Move the import, and the code that needs it, to %s or behind an adapter.",
					compositionRoot(c.Pass, c.service())),
			})
		}
	}
}

// service is the one that the package belongs to, or the first that it starts.
func (c wiringCheck) service() *layout.Service {
	if c.isEntry() {
		return c.started[0]
	}
	return c.Place.Service
}

// checkOpening reports a call that opens a client, and says whether it did.
func (c wiringCheck) checkOpening(call source.Call) bool {
	if c.isJudgedElsewhere(call) || threedots.Creates(c.Repo, call, catalog.Publisher) {
		return false
	}
	if creation, opens := threedots.Creation(c.Repo, call, catalog.Client); opens {
		finding := c.clientFinding(call.Pos(), call.Callee)
		if creation.Expr != call.Expr {
			finding.Lowered = true
			finding.Related = []rule.Related{{At: creation.Pos(), Message: fmt.Sprintf("`%s` opens it here.", creation.Callee)}}
		}
		c.Report(finding)
		return true
	}
	chain := threedots.Behind(c.Repo, call, catalog.Client)
	if chain == nil {
		return false
	}
	finding := c.clientFinding(call.Pos(), call.Callee)
	finding.Lowered, finding.Related = true, chain.Related()
	finding.Message = fmt.Sprintf("`%s` opens a client through %s and leaves it in a package-level variable, "+
		"where tests cannot swap it and no cleanup closes it.", packageName(c.Pass), chain)
	c.Report(finding)
	return true
}

// isJudgedElsewhere reports whether a call is that of the application constructor, or has a finding of its own:
// at the call, at the import, or inside the helper.
func (c wiringCheck) isJudgedElsewhere(call source.Call) bool {
	helper := call.Callee.Package
	if helper == nil {
		return false
	}
	at := c.PlaceOf(helper)
	isReportedInside := helper == c.Pkg || at.In(layout.Threedots, layout.Ports, layout.App) ||
		threedots.RoleOf(c.Repo, helper) == threedots.EntryPoint
	isForbiddenImport := !c.isEntry() && at.Layer != ""
	if isReportedInside || isForbiddenImport {
		return true
	}
	return threedots.BuildsAdapter(c.Repo, call) || threedots.CarriesApplication(c.Repo, call.Results()...)
}

func (c wiringCheck) clientFinding(at token.Pos, opener source.Symbol) rule.Finding {
	hasRoot := func(s *layout.Service) bool { return !c.standsInForRoot(s) }
	return rule.Finding{
		At: at, Kind: "opens client", Subject: opener, Lowered: !slices.ContainsFunc(c.started, hasRoot),
		Message: fmt.Sprintf("`%s` opens a client with `%s`, so it has to know the application's infrastructure, "+
			"and tests cannot swap that.", packageName(c.Pass), opener),
		Fix: fmt.Sprintf("Open the client in %s, hand it to an adapter, and let the application's cleanup release it.",
			compositionRoot(c.Pass, c.service())),
	}
}

// reportHTTPClients finds the one common client that has no constructor.
func (c wiringCheck) reportHTTPClients(f *source.File) {
	imp := f.FirstImport(func(imp *source.Import) bool { return imp.Path == "net/http" })
	if imp == nil || !f.Mentions("Client") {
		return
	}
	for use, symbol := range imp.Uses() {
		if literal, ok := f.Parent(use).(*ast.CompositeLit); ok && symbol.Name == "Client" {
			finding := c.clientFinding(literal.Pos(), symbol)
			finding.Lowered = true
			c.Report(finding)
		}
	}
}

// isMisplacedStore reports whether an import is of a database or cache library that the package should not know.
func (c wiringCheck) isMisplacedStore(imp *source.Import) bool {
	if imp.Kind() != catalog.Database && imp.Kind() != catalog.Cache {
		return false
	}
	if c.isEntry() {
		onlyValues := purity.OnlyNullTypes(imp) || purity.OnlyValues(imp)
		namesNoProduct := imp.Path == "database/sql" && !c.Strict
		return !onlyValues && !namesNoProduct && !c.standsInForRoot(c.service())
	}
	if c.Strict && c.isIn(layout.Ports) {
		for _, symbol := range imp.Uses() {
			if purity.IsHandle(symbol) {
				return true
			}
		}
	}
	return false
}
