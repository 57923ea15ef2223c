package arch

import (
	"fmt"
	"go/token"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/words"
)

func (c wiringCheck) checkClients() {
	files, opens := c.Place.LayerFiles(c.Pkg), false
	mayOpen := func(imp *source.Import) bool {
		return mayNameClient(imp) || threedots.MayLeadTo(c.Repo, imp, catalog.Client)
	}
	for _, f := range files {
		for _, call := range c.callsThrough(f, mayOpen) {
			opens = c.checkOpening(call) || opens
		}
		// Some clients need no constructor, such as http.Client.
		for _, literal := range literalsThrough(f, mayNameClient) {
			if literal.symbol.Role() == catalog.Client {
				c.Report(c.clientFinding(literal.Pos(), literal.symbol, true))
				opens = true
			}
		}
	}
	if opens {
		return
	}
	for _, f := range files {
		if imp := f.FirstImport(c.isMisplacedStore); imp != nil {
			c.Report(rule.Finding{
				Import: imp, Kind: "imports " + string(imp.Kind()), Lowered: true,
				Message: fmt.Sprintf("%s imports the %s library `%s`, so it has to change when the application's infrastructure does.",
					c.who(), imp.Kind(), imp.Path),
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
	creation, creates := threedots.Creation(c.Repo, call, catalog.Client)
	switch {
	case creates && c.isIn(layout.Adapters) && c.onlyOpens(call.File.FuncAt(call.Expr)):
		return false
	case creates && creation.Expr == call.Expr:
		c.Report(c.clientFinding(call.Pos(), call.Callee, preparesData(call.File) || exportsTelemetry(call)))
	case creates:
		finding := c.clientFinding(call.Pos(), call.Callee, true)
		here := fmt.Sprintf("`%s` opens it here.", creation.Callee)
		finding.Related = []rule.Related{{At: creation.Pos(), Message: here}}
		c.Report(finding)
	case isNamedLikeOpening(call.Callee):
		c.Report(c.clientFinding(call.Pos(), call.Callee, true))
	default:
		return c.checkKeptClient(call)
	}
	return true
}

// checkKeptClient is checkOpening for a helper that hands no client back.
func (c wiringCheck) checkKeptClient(call source.Call) bool {
	chain := threedots.Behind(c.Repo, call, catalog.Client)
	if chain == nil {
		return false
	}
	// Tracing, error reports and service discovery are set up like that, and are an entry point's business.
	if kind := chain[len(chain)-1].Symbol.Kind(); c.isEntry() && !isStore(kind) && kind != catalog.Broker {
		return false
	}
	finding := c.clientFinding(call.Pos(), call.Callee, true)
	finding.Related = chain.Related()
	finding.Message = fmt.Sprintf("%s opens a client through %s and leaves it in a package-level variable, "+
		"where tests cannot swap it.", c.who(), chain)
	c.Report(finding)
	return true
}

// preparesData reports whether a file is named for a chore whose client serves no command or query.
func preparesData(f *source.File) bool {
	return slices.ContainsFunc(words.Split(strings.TrimSuffix(path.Base(f.Path), ".go")), func(word string) bool {
		return words.Listed("fixture fixtures seed seeds migrate migration migrations", word)
	})
}

// exportsTelemetry reports whether a client is given to OpenTelemetry, as the connection to a collector is.
func exportsTelemetry(opening source.Call) bool {
	return slices.ContainsFunc(flow.Trace{}.Uses(flow.ResultOf(opening, 0)), func(v flow.Value) bool {
		taker, _, isArgument := v.Argument()
		return isArgument && strings.HasPrefix(taker.Callee.Path, "go.opentelemetry.io/otel/exporters/")
	})
}

// isJudgedElsewhere reports whether a call is that of the application constructor, or has a finding of its own:
// at the call, at the import, or inside the helper.
func (c wiringCheck) isJudgedElsewhere(call source.Call) bool {
	helper := call.Callee.Package
	if helper == nil {
		return false
	}
	at := c.PlaceOf(helper)
	if c.isIn(layout.Adapters) && at.Layer == layout.Adapters && c.onlyOpens(call.Func()) {
		return false
	}
	isReportedInside := helper == c.Pkg || at.In(layout.Threedots, layout.Ports, layout.App) ||
		threedots.RoleOf(c.Repo, helper) == threedots.EntryPoint
	isForbiddenImport := !c.isEntry() && at.Layer != ""
	if isReportedInside || isForbiddenImport {
		return true
	}
	return threedots.BuildsAdapter(c.Repo, call) || threedots.CarriesApplication(c.Repo, call.Results()...)
}

// onlyOpens reports whether a function, which may be nil, returns a library's client. Its caller does the wiring.
func (c wiringCheck) onlyOpens(fn *source.Func) bool {
	return fn != nil && slices.ContainsFunc(fn.Results(), func(result source.Param) bool {
		return c.TypeSymbol(result.Type).Role() == catalog.Client
	})
}

func (c wiringCheck) clientFinding(at token.Pos, opener source.Symbol, lowered bool) rule.Finding {
	home := compositionRoot(c.Pass, c.service())
	if len(c.started) > 1 {
		home = "the composition root of the service that uses it (create one if it has none)"
	}
	hasRoot := func(s *layout.Service) bool { return !c.hasToWire(s) }
	return rule.Finding{
		At: at, Kind: "opens client", Subject: opener, Lowered: lowered || !slices.ContainsFunc(c.started, hasRoot),
		Message: fmt.Sprintf("%s opens a client with `%s`, so it has to know the application's infrastructure, "+
			"and tests cannot swap that.", c.who(), opener),
		Fix: fmt.Sprintf("Open the client in %s, hand it to the code that needs it, "+
			"and let the application's cleanup release it.", home),
	}
}

// mayNameClient is a filter that spares the syntax of the many files which import net/http for its handlers.
func mayNameClient(imp *source.Import) bool {
	isInfrastructure := imp.Kind() != "" && imp.Kind() != catalog.Logger && !threedots.IsWatermill(imp)
	return isInfrastructure && (imp.Kind() != catalog.HTTP || imp.File.Contains("Client"))
}

// isNamedLikeOpening serves the cloud SDKs and brokers of which the catalogue knows no more than their kind.
func isNamedLikeOpening(callee source.Symbol) bool {
	isService := callee.Kind() == catalog.Cloud || callee.Kind() == catalog.Broker
	if !isService || !idiom.IsNewFunc(callee) || threedots.FromWatermill(callee) {
		return false
	}
	return strings.HasSuffix(callee.Name, "Client") || callee.PackageName() == "client"
}

func isStore(kind catalog.Kind) bool { return kind == catalog.Database || kind == catalog.Cache }

// isMisplacedStore reports whether an import is of a database or cache library that the package should not know.
func (c wiringCheck) isMisplacedStore(imp *source.Import) bool {
	if !isStore(imp.Kind()) {
		return false
	}
	if c.isEntry() {
		onlyValues := purity.OnlyNullTypes(imp) || purity.OnlyValues(imp)
		namesNoProduct := imp.Path == "database/sql" && !c.Strict
		onlyMigrates := words.ContainsAny(imp.Path, "migrate", "goose") && !c.Strict
		isHarmless := onlyValues || namesNoProduct || onlyMigrates
		return !isHarmless && !c.hasToWire(c.service())
	}
	return c.Strict && c.isIn(layout.Ports) && imp.FirstUse(purity.IsHandle).Known()
}
