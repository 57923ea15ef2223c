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
	"github.com/archbot/archbot/rules/internal/watermill"
	"github.com/archbot/archbot/rules/internal/words"
)

// This file finds the factories and judges their results. wm02_close_function.go looks at what each
// return hands back, and wm02_address.go at where the broker's address comes from.

var publisherFactory = &rule.Rule{
	ID:         "WM-02",
	Title:      "Publisher factory",
	Severity:   rule.Critical,
	Convention: layout.Threedots,
	Why:        "A publisher holds a connection and may buffer messages. Its caller needs a close function that is always safe to call, or shutdown loses messages or panics.",
	Fix:        "Return `(message.Publisher, func() error, error)`, with a close function that does nothing on errors, and read the broker's address from the environment.",
	Details: `
- A function creates a transport's publisher and returns it as a Watermill type, but its results are not ´(message.Publisher, func() error, error)´. A warning only in a repository where no client factory returns a close function yet, and for a function that takes the publisher from another factory and drops the close function.
- A function that creates a publisher and returns it, bare or in an adapter, returns nil as its close function, literally or as an unset named result. A warning only: beside the publisher it returns one that does nothing, or beside an error the ´Close´ of the publisher that it failed to create.
- A warning only: in such a function the broker's address is a constant.

Shared code is covered too. ´gochannel´ and SQL publishers own no connection and are left alone, and so are the application's cleanup and an unexported step that only a correct factory calls. Under strict a publisher may only be created in ´common/client/watermill.go´, and one for AMQP must read ´AMQP_URI´.`,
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
	if !watermill.IsMessagingPackage(p.Repo, p.Pkg) {
		return
	}
	for _, f := range p.Pkg.Reportable() {
		importsTransport := f.FirstImport(isTransport) != nil
		for _, fn := range f.Funcs() {
			if fn.Name != nil && (importsTransport || mayWrapFactory(fn)) {
				checkFactory(p, factoryOf(p.Repo, fn))
			}
		}
		if p.Strict && importsTransport {
			reportKeptPublishers(p, f)
		}
	}
}

func isTransport(imp *source.Import) bool {
	return threedots.IsWatermill(imp) && strings.HasPrefix(imp.Path, watermill.Path+"-")
}

// mayWrapFactory tells from the spelling of its results whether fn can return a publisher or a close function.
func mayWrapFactory(fn *source.Func) bool {
	return fn.Type.Results != nil && slices.ContainsFunc(fn.Type.Results.List, func(result *ast.Field) bool {
		return slices.ContainsFunc(words.Split(types.ExprString(result.Type)), func(word string) bool {
			return words.Listed("publisher func fn close closer cleanup", word)
		})
	})
}

func factoryOf(r *facts.Repo, fn *source.Func) factory {
	made := factory{Func: fn}
	results := source.TypesOf(fn.Results())
	if len(results) == 0 || threedots.CarriesApplication(r, results...) {
		return made
	}
	for _, call := range fn.Calls() {
		if !slices.ContainsFunc(results, func(t types.Type) bool { return mayHoldPublisher(r, t, call) }) {
			continue
		}
		if threedots.Creates(r, call, catalog.Publisher) && (threedots.HandsBack(fn, call) || returnsBare(fn, call)) {
			made.creations = append(made.creations, call)
		}
	}
	return made
}

// mayHoldPublisher reports whether a result can be the publisher of a call, or an adapter around it. A
// function that only calls a factory and returns some other struct is wiring, and no factory itself.
func mayHoldPublisher(r *facts.Repo, t types.Type, call source.Call) bool {
	symbol := r.TypeSymbol(t)
	switch {
	case symbol.Package == nil:
		return isPublisherType(symbol) || symbol.Is(watermill.CQRSPath, "EventBus", "CommandBus")
	case types.IsInterface(t) || r.PlaceOfType(t).In(layout.Threedots, layout.Adapters):
		return true
	}
	isFunc := watermill.SignatureOf(r.Program, t) != nil
	return isTransportConstructor(call) && !isFunc && !watermill.IsInner(r, symbol.Package)
}

func isTransportConstructor(call source.Call) bool { return call.Callee.Role() == catalog.Publisher }

func isPublisherType(t source.Symbol) bool {
	return t.Role() == catalog.Publisher || t.Role() == catalog.LocalPublisher
}

// returnsBare reports whether fn returns what a call makes through local variables alone, as when it retries
// in a loop or a callback.
func returnsBare(fn *source.Func, call source.Call) bool {
	trace := flow.Trace{SkipCallers: true, Enter: func(*source.Func) bool { return false }}
	uses := trace.Uses(flow.ResultOf(call, 0))
	isKept := func(use flow.Value) bool {
		kind := use.File.KindOf(use.Target())
		return kind == types.FieldVar || kind == types.PackageVar
	}
	return !slices.ContainsFunc(uses, isKept) && slices.ContainsFunc(uses, func(use flow.Value) bool {
		returner, _, _ := use.Returned()
		return returner == fn || flow.IsNamedResult(use.File, use.Target())
	})
}

func checkFactory(p *rule.Pass, made factory) {
	if len(made.creations) == 0 {
		return
	}
	reportCloseFunctions(p, made)
	for _, creation := range made.creations {
		reportResults(p, made, creation)
		reportConstantAddress(p, made, creation)
		if p.Strict && isTransportConstructor(creation) {
			reportUnconventionalFactory(p, made.Func, creation)
		}
	}
}

func reportResults(p *rule.Pass, made factory, creation source.Call) {
	results := source.TypesOf(made.Results())
	isBare := slices.ContainsFunc(results, func(t types.Type) bool { return isPublisherType(p.TypeSymbol(t)) })
	if !isBare || slices.Contains(results, nil) {
		return
	}
	if returnsTriple(made.Func) || isPrivateStep(made.Func, returnsTriple) {
		return
	}
	var written []string
	for _, result := range made.Results() {
		written = append(written, types.ExprString(result.Expr))
	}
	finding := rule.Finding{
		At: made.Pos(), Kind: "results", Subject: made.Symbol(),
		Absence: !made.Name.IsExported(), // the factory that it is a step of may be in a file that does not parse
		Fix: fmt.Sprintf("Return `%s`: the publisher, its `Close` method and nil, "+
			"and beside an error `func() error { return nil }`.", factoryResults),
	}
	consequence := "so each caller must know to close the publisher itself, and only if it was created"
	if closeIndex(made.Func) >= 0 {
		consequence = "so its callers cannot rely on one shape for all client factories"
	}
	finding.Message = fmt.Sprintf("%s creates a publisher with `%s` and returns `(%s)`, %s.",
		rule.FuncName(made.Func), creation, strings.Join(written, ", "), consequence)
	if isTransportConstructor(creation) {
		finding.Lowered = !hasClosingFactory(p.Baseline())
	} else if i := slices.IndexFunc(creation.Results(), threedots.IsCloseFunc); i >= 0 && creation.DropsResult(i) {
		finding.Lowered = true
	} else {
		return // the other factory is at fault, or its close function is kept
	}
	p.Report(finding)
}

func returnsTriple(fn *source.Func) bool {
	program, results := fn.File.Package.Program, source.TypesOf(fn.Results())
	if len(results) != 3 || !program.TypeSymbol(results[0]).Is(watermill.MessagePath, "Publisher") {
		return false
	}
	closer := watermill.SignatureOf(program, results[1])
	if closer == nil || closer.Params().Len() > 0 || closer.Results().Len() != 1 {
		return false
	}
	return source.IsError(closer.Results().At(0).Type()) && source.IsError(results[2])
}

// hasClosingFactory reports whether a repository keeps the convention anywhere: a function outside the
// composition roots returns something, a `func() error` and an error.
func hasClosingFactory(r *facts.Repo) bool {
	isTriple := func(fn *source.Func) bool {
		if fn.Name == nil || fn.Type.Results.NumFields() != 3 || threedots.ReturnsApplication(fn) {
			return false
		}
		return closeIndex(fn) == 1 && source.IsError(fn.Results()[2].Type)
	}
	type key struct{}
	return facts.Once(r, key{}, func() bool {
		return slices.ContainsFunc(r.Packages, func(pkg *source.Package) bool {
			mayHoldFactories := threedots.IsShared(r, pkg) || r.PlaceOf(pkg).In(layout.Threedots, layout.Adapters)
			return mayHoldFactories && slices.ContainsFunc(pkg.Files(), func(f *source.File) bool {
				return f.Authored() && slices.ContainsFunc(f.Funcs(), isTriple)
			})
		})
	})
}

// reportKeptPublishers holds a function that keeps its publisher to the strict rules for factories.
// One in an entry point is WM-08's.
func reportKeptPublishers(p *rule.Pass, f *source.File) {
	for _, call := range f.Calls() {
		fn := f.FuncAt(call.Expr)
		if fn != nil && isTransportConstructor(call) && threedots.RoleOf(p.Repo, p.Pkg) != threedots.EntryPoint {
			reportUnconventionalFactory(p, fn.Declared(), call)
		}
	}
}

func reportUnconventionalFactory(p *rule.Pass, fn *source.Func, creation source.Call) {
	finding := rule.Finding{At: fn.Pos(), Subject: fn.Symbol()}
	switch name := rule.Sentence(rule.FuncName(fn)); {
	case !strings.HasSuffix("/"+fn.File.Path, "/"+factoryFile):
		finding.Kind = "file"
		finding.Message = fmt.Sprintf("%s creates a publisher outside `%s`, "+
			"so changing the broker means changing more than one file.", name, factoryFile)
		finding.Fix = fmt.Sprintf("Call `%s` only in `%s`, which you create if it is missing, "+
			"and pass the publisher in.", creation, factoryFile)
	case isOfAMQP(creation.Callee) && !readsAMQPVariable(fn):
		finding.Kind, finding.Absence = "variable", true
		finding.Message = fmt.Sprintf("%s does not read `%s`, "+
			"so it is configured unlike other AMQP clients of the convention.", name, amqpVariable)
		finding.Fix = fmt.Sprintf("Take the broker's address from `os.Getenv(%q)`.", amqpVariable)
	default:
		return
	}
	p.Report(finding)
}

func isOfAMQP(s source.Symbol) bool { return strings.HasPrefix(s.Path, watermill.Path+"-amqp") }

// readsAMQPVariable also asks the factories of which fn is a private step.
func readsAMQPVariable(fn *source.Func) bool {
	reached := flow.Reach(fn, flow.Everywhere)
	if isPrivateStep(fn, returnsTriple) {
		for _, ref := range flow.References(fn) {
			reached = append(reached, flow.Reach(ref.File.FuncAt(ref.Expr).Declared(), flow.Everywhere)...)
		}
	}
	return flow.AnyCall(reached, func(call source.Call) bool {
		isMessage := call.Callee.In("errors") || call.Callee.In("fmt")
		return !isMessage && slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool {
			text, _ := call.File.StringValue(call.File.Resolve(arg))
			return text == amqpVariable
		})
	})
}
