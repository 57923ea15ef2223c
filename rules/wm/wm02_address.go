package wm

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// addressFields are the fields in which the transports and their clients take the broker's address.
const addressFields = "AmqpURI URL Brokers Addr Addrs"

const natsPath = "github.com/nats-io/nats.go"

func reportConstantAddress(p *rule.Pass, made factory, creation source.Call) {
	trace := flow.Trace{
		SkipCallers: true, Through: flow.BuildsText,
		Enter: func(fn *source.Func) bool { return fn.File.Package == p.Pkg },
		Stop:  func(v flow.Value) bool { return isConstantAddress(v) || isSetElsewhere(v) },
	}
	var constants []ast.Expr
	for _, address := range addressesOf(trace, flow.ResultOf(creation, 0)) {
		for _, origin := range trace.Origins(address) {
			if isConstantAddress(origin) {
				constants = append(constants, origin.Expr)
			} else if isConfigurable(made, origin) {
				return // a constant beside it is only a default
			}
		}
	}
	// Of a factory's constants, those within another factory are that one's finding.
	if len(constants) == 0 || (!isTransportConstructor(creation) && !source.Encloses(made.Node, constants[0])) {
		return
	}
	p.Report(rule.Finding{
		At: constants[0].Pos(), Kind: "constant address", Subject: made.Symbol(), Lowered: true,
		Message: fmt.Sprintf("%s connects to a constant broker address, "+
			"so every environment gets the same broker until the code changes.", rule.FuncName(made.Func)),
		Fix: "Read the address from the environment, and return an error when it is not set.",
	})
}

// addressesOf looks for the broker's address in all the configuration that goes into a publisher.
func addressesOf(trace flow.Trace, publisher flow.Value) (addresses []flow.Value) {
	trace.Derived = true
	trace.Through = func(call source.Call) bool {
		return call.Callee.Kind() != "" && call.Callee.Kind() != catalog.Logger
	}
	for _, part := range trace.Origins(publisher) {
		switch expr := part.Expr.(type) {
		case *ast.CallExpr:
			if call := part.File.Call(expr); startsWithAddress(call) {
				addresses = append(addresses, part.At(call.Arg(0)))
			}
		case *ast.KeyValueExpr:
			if words.Listed(addressFields, source.Brief(expr.Key)) {
				addresses = append(addresses, part.At(expr.Value))
			}
		case *ast.Ident:
			addresses = append(addresses, addressesSetOn(part)...)
		}
	}
	return addresses
}

func startsWithAddress(call source.Call) bool {
	callee := call.Callee
	configuresAMQP := isOfAMQP(callee) && idiom.IsNewFunc(callee) && strings.HasSuffix(callee.Name, "Config")
	first := call.File.TypeOf(call.Arg(0))
	takesBrokers := isTransportConstructor(call) && first != nil && first.String() == "[]string"
	return callee.Is(natsPath, "Connect") || configuresAMQP || takesBrokers
}

// addressesSetOn finds the x of config.Connection.AmqpURI = x for the variable config. Where
// that is under a condition it returns the field, which counts as configurable.
func addressesSetOn(config flow.Value) (addresses []flow.Value) {
	f, fn := config.File, config.File.FuncAt(config.Expr)
	if fn == nil {
		return nil
	}
	for assignment := range source.Nodes[*ast.AssignStmt](fn.Body) {
		field, ok := assignment.Lhs[0].(*ast.SelectorExpr)
		if !ok || !words.Listed(addressFields, field.Sel.Name) || !f.Refers(field.X, f.ObjectOf(config.Expr)) {
			continue
		}
		if f.Parent(assignment) == fn.Body {
			addresses = append(addresses, config.At(assignment.Rhs[0]))
		} else {
			addresses = append(addresses, config.At(field))
		}
	}
	return addresses
}

func isConstantAddress(v flow.Value) bool {
	text, _ := flow.Constant(v.File, v.Expr)
	return text != "" || v.File.SymbolOf(v.Expr).Is(natsPath, "DefaultURL")
}

// isSetElsewhere tells a field or a package's variable, as far as code that a trace does not see may set it.
func isSetElsewhere(v flow.Value) bool {
	if kind := v.File.KindOf(v.Expr); kind != types.PackageVar {
		return kind == types.FieldVar
	}
	variable := v.File.ObjectOf(v.Expr)
	takesAddress := func(f *source.File) bool { return f.Mentions(variable.Name()) && flow.IsAddressTaken(f, variable) }
	_, isFixed := flow.Text(v, nil)
	return !isFixed || variable.Exported() || slices.ContainsFunc(v.File.Package.Files(), takesAddress)
}

// isConfigurable reports whether a part of an address comes from outside the factory's package.
func isConfigurable(made factory, part flow.Value) bool {
	f := part.File
	if call, isCall := part.Call(); isCall {
		isFollowed := call.Func() != nil && call.Func().File.Package == f.Package
		return !isFollowed && !flow.BuildsText(call)
	}
	if fn, _, isParam := part.Param(); isParam {
		return fn == made.Func
	}
	if _, isSelector := part.Expr.(*ast.SelectorExpr); isSelector || isSetElsewhere(part) {
		return true
	}
	return flow.IsAddressTaken(f, f.ObjectOf(part.Expr))
}
