package wm

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/words"
)

var publisherFactory = &rule.Rule{
	ID:         "WM-02",
	Title:      "Publisher factory",
	Severity:   rule.Critical,
	Convention: layout.Threedots,
	Why:        "A publisher holds a connection and may buffer messages. Its caller needs a close function that is always safe to call, or shutdown loses messages or panics.",
	Fix:        "Return `(message.Publisher, func() error, error)`, with a close function that does nothing on errors, and read the broker's address from the environment.",
	Details: `
- A function creates a transport's publisher and returns it as a Watermill type, but its results are not ´(message.Publisher, func() error, error)´.
- A function that creates a publisher and returns it, bare or in an adapter, returns nil as its close function, literally or as an unset named result.
- Lowered: in such a function the broker's address is a constant.

Shared code is covered too. ´gochannel´ and SQL publishers own no connection and are left alone, and so is the application's cleanup. Under strict the factory must be in ´common/client/watermill.go´, and one for AMQP must read ´AMQP_URI´.`,
	Wrong: `
-- internal/common/client/watermill.go --
package client

import (
	"os"

	"github.com/ThreeDotsLabs/watermill-amqp/v3/pkg/amqp"
	"github.com/ThreeDotsLabs/watermill/message"
)

func NewWatermillPublisher() (message.Publisher, func() error, error) {
	publisher, err := amqp.NewPublisher(amqp.NewDurableQueueConfig(os.Getenv("AMQP_URI")), nil)
	if err != nil {
		return nil, nil, err
	}
	return publisher, publisher.Close, nil
}
`,
	Right: `
-- internal/common/client/watermill.go --
package client

import (
	"os"

	"github.com/ThreeDotsLabs/watermill-amqp/v3/pkg/amqp"
	"github.com/ThreeDotsLabs/watermill/message"
)

func NewWatermillPublisher() (message.Publisher, func() error, error) {
	publisher, err := amqp.NewPublisher(amqp.NewDurableQueueConfig(os.Getenv("AMQP_URI")), nil)
	if err != nil {
		return nil, func() error { return nil }, err
	}
	return publisher, publisher.Close, nil
}
`,
	Package: checkFactories,
}

const (
	factoryResults = "(message.Publisher, func() error, error)"
	factoryFile    = "common/client/watermill.go"
	amqpVariable   = "AMQP_URI"
)

// factory is a function that returns a publisher which it creates.
type factory struct {
	*source.Func
	// creations are the calls that make it: a transport's constructors, or other factories.
	creations []source.Call
}

func checkFactories(p *rule.Pass) {
	if !p.Layout.Uses(layout.Threedots) || !reachesWatermill(p.Repo, p.Pkg) || !isServiceCode(p.Repo, p.Pkg) && !threedots.IsShared(p.Repo, p.Pkg) {
		return
	}
	for _, f := range p.Pkg.Reportable() {
		importsTransport := f.FirstImport(isTransport) != nil
		for _, fn := range f.Funcs() {
			// Without a transport, only the close function of another factory's publisher can be wrong.
			if fn.Name == nil || !importsTransport && !mayReturnFunc(fn) {
				continue
			}
			if made := factoryOf(p.Repo, fn); len(made.creations) > 0 {
				checkFactory(p, made)
			}
		}
	}
}

func isTransport(imp *source.Import) bool {
	return threedots.IsWatermill(imp) && strings.HasPrefix(imp.Path, watermillPath+"-")
}

// mayReturnFunc tells from the spelling of its results whether fn can return a close function.
func mayReturnFunc(fn *source.Func) bool {
	return fn.Type.Results.NumFields() > 1 && slices.ContainsFunc(fn.Type.Results.List, func(result *ast.Field) bool {
		_, literal := result.Type.(*ast.FuncType)
		name := source.NameIn(result.Type)
		return literal || name != nil && slices.ContainsFunc(words.Split(name.Name), func(word string) bool { return words.Listed("func fn close closer cleanup", word) })
	})
}

func factoryOf(r *facts.Repo, fn *source.Func) factory {
	made := factory{Func: fn}
	results := fn.Results()
	if slices.ContainsFunc(results, func(result source.Param) bool {
		return threedots.IsApplication(r, result.Type) || threedots.HoldsApplication(r, result.Type)
	}) {
		return made
	}
	for _, call := range fn.Calls() {
		direct := call.Callee.Role() == catalog.Publisher
		if !slices.ContainsFunc(results, func(result source.Param) bool { return mayHoldPublisher(r, result.Type, direct) }) {
			continue
		}
		if _, creates := threedots.Creation(r, call, catalog.Publisher); creates && (threedots.HandsBack(fn, call) || returnsFromCallback(fn, call)) {
			made.creations = append(made.creations, call)
		}
	}
	return made
}

// mayHoldPublisher reports whether a result can be the publisher or an adapter around it. A
// function that only calls a factory and returns some other struct is wiring, and no factory itself.
func mayHoldPublisher(r *facts.Repo, t types.Type, direct bool) bool {
	symbol := r.TypeSymbol(t)
	if symbol.Package == nil {
		return isPublisherType(symbol) || symbol.Is(cqrsPath, "EventBus", "CommandBus")
	}
	return types.IsInterface(t) || r.PlaceOfType(t).In(layout.Threedots, layout.Adapters) ||
		direct && signatureOf(r.Program, t) == nil && !isInner(r, symbol.Package)
}

func isPublisherType(t source.Symbol) bool {
	return t.Role() == catalog.Publisher || t.Role() == catalog.LocalPublisher
}

// returnsFromCallback reports whether fn returns a variable of its own that a literal fills, as when it retries.
func returnsFromCallback(fn *source.Func, call source.Call) bool {
	targets := call.Targets()
	if len(targets) == 0 || fn.File.FuncAt(call.Expr) == fn {
		return false
	}
	variable, ok := fn.File.ObjectOf(targets[0]).(*types.Var)
	return ok && (variable.Kind() == types.LocalVar || variable.Kind() == types.ResultVar) && slices.ContainsFunc(fn.Returns(), func(ret *ast.ReturnStmt) bool {
		return slices.ContainsFunc(fn.Returned(ret), func(result ast.Expr) bool { return fn.File.Refers(result, variable) })
	})
}

func checkFactory(p *rule.Pass, made factory) {
	reportNilCloseFunctions(p, made)
	for _, creation := range made.creations {
		if creation.Callee.Role() != catalog.Publisher {
			continue
		}
		reportResults(p, made, creation)
		reportConstantAddress(p, made, creation)
		if p.Strict {
			reportUnconventionalFactory(p, made, creation)
		}
	}
}

func reportResults(p *rule.Pass, made factory, creation source.Call) {
	results := made.Results()
	bare := slices.ContainsFunc(results, func(result source.Param) bool { return isPublisherType(p.TypeSymbol(result.Type)) })
	if !bare || slices.ContainsFunc(results, func(result source.Param) bool { return result.Type == nil }) || isTriple(p.Program, results) {
		return
	}
	var written []string
	for _, result := range results {
		written = append(written, types.ExprString(result.Expr))
	}
	consequence := "so its callers get no close function to put in their cleanup"
	if closeIndex(made.Func) >= 0 {
		consequence = "so its callers cannot treat it like every other client factory"
	}
	p.Report(rule.Finding{
		At: made.Pos(), Kind: "results", Subject: made.Symbol(),
		Message: fmt.Sprintf("%s creates a publisher with `%s` and returns `(%s)`, %s.", rule.FuncName(made.Func), creation, strings.Join(written, ", "), consequence),
		Fix:     fmt.Sprintf("Return `%s`: the publisher, its `Close` method and nil, and beside an error `func() error { return nil }`.", factoryResults),
	})
}

func isTriple(program *source.Program, results []source.Param) bool {
	if len(results) != 3 || !program.TypeSymbol(results[0].Type).Is(messagePath, "Publisher") || !source.IsError(results[2].Type) {
		return false
	}
	closer := signatureOf(program, results[1].Type)
	return closer != nil && closer.Params().Len() == 0 && closer.Results().Len() == 1 && source.IsError(closer.Results().At(0).Type())
}

func reportUnconventionalFactory(p *rule.Pass, made factory, creation source.Call) {
	finding := rule.Finding{At: made.Pos(), Subject: made.Symbol()}
	switch name := rule.FuncName(made.Func); {
	case !strings.HasSuffix("/"+made.File.Path, "/"+factoryFile):
		finding.Kind = "file"
		finding.Message = fmt.Sprintf("%s creates a publisher outside `%s`, so changing the broker means changing more than one file.", name, factoryFile)
		finding.Fix = fmt.Sprintf("Call `%s` only in `%s`, and hand its publisher to whoever needs one.", creation, factoryFile)
	case strings.HasPrefix(creation.Callee.Path, watermillPath+"-amqp") && !slices.ContainsFunc(flow.Reach(made.Func, flow.Everywhere), namesAMQPVariable):
		finding.Kind, finding.Absence = "variable", true
		finding.Message = fmt.Sprintf("%s does not read `%s`, so it is configured differently from the consumers.", name, amqpVariable)
		finding.Fix = fmt.Sprintf("Take the broker's address from `os.Getenv(%q)`.", amqpVariable)
	default:
		return
	}
	p.Report(finding)
}

func namesAMQPVariable(fn *source.Func) bool {
	return slices.ContainsFunc(fn.Calls(), func(call source.Call) bool {
		return slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool {
			text, _ := fn.File.StringValue(fn.File.Resolve(arg))
			return text == amqpVariable && call.Callee.Path != "errors" && call.Callee.Path != "fmt"
		})
	})
}
