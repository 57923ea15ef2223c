package arch

import (
	"fmt"
	"go/ast"
	"go/token"
	"strings"

	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/words"
)

func (c wiringCheck) checkHandlers(f *source.File) {
	isApp := c.ImportsLayer(layout.Threedots, layout.App)
	builds := false
	for _, call := range c.callsThrough(f, isApp) {
		if threedots.BuildsHandler(c.Repo, call) {
			builds = true
			c.reportHandler(call.Pos(), call.Callee, !c.isEntry() || !idiom.IsNewFunc(call.Callee))
		}
		if c.isEntry() {
			c.checkTakenAdapter(call)
		}
	}
	if builds {
		return // literals and assignments only pass on what was reported
	}
	if c.isEntry() {
		c.checkReplacedParts(f)
	}
	for _, imp := range f.Imports() {
		if !isApp(imp) {
			continue
		}
		for use, symbol := range imp.Uses() {
			literal, ok := f.Parent(use).(*ast.CompositeLit)
			isFilled := ok && literal.Type == use && len(literal.Elts) > 0
			if isFilled && c.isHandlerType(symbol) {
				c.reportHandler(literal.Pos(), symbol, true)
			}
		}
	}
}

// checkHandlersInMethods reports a use case that builds another while it runs, and so skips the decorators of that.
func (c wiringCheck) checkHandlersInMethods(f *source.File) {
	for _, fn := range f.Funcs() {
		if fn.Name == nil || fn.Name.Name != "Handle" {
			continue
		}
		for expr := range source.Nodes[*ast.CallExpr](fn.Body) {
			name := source.NameIn(expr.Fun)
			if name == nil || !words.StartsWith(name.Name, "New") || !strings.HasSuffix(name.Name, "Handler") {
				continue
			}
			if call := f.Call(expr); threedots.BuildsHandler(c.Repo, call) {
				c.reportHandler(call.Pos(), call.Callee, true)
			}
		}
	}
}

// checkReplacedParts reports assignments such as application.Commands.Refund = audited{…}.
func (c wiringCheck) checkReplacedParts(f *source.File) {
	for assignment := range source.Nodes[*ast.AssignStmt](f.Syntax()) {
		target, isField := assignment.Lhs[0].(*ast.SelectorExpr)
		if !isField || !threedots.IsHandler(f.TypeOf(target)) {
			continue
		}
		owner := f.TypeSymbolOf(target.X)
		if at := c.PlaceOf(owner.Package); at.In(layout.Threedots, layout.App) && !c.standsInForRoot(at.Service) {
			c.Report(rule.Finding{
				At: target.Pos(), Kind: "replaces handler", Subject: owner, Lowered: true,
				Message: fmt.Sprintf("The entry point replaces `%s`, so production runs another application than tests do.",
					source.Brief(target)),
				Fix: fmt.Sprintf("Set it in %s.", compositionRoot(c.Pass, at.Service)),
			})
		}
	}
}

func (c wiringCheck) isHandlerType(symbol source.Symbol) bool {
	declared := symbol.Object()
	return declared != nil && (threedots.IsHandler(declared.Type()) || threedots.IsApplication(c.Repo, declared.Type()))
}

func (c wiringCheck) reportHandler(at token.Pos, builder source.Symbol, lowered bool) {
	s := c.PlaceOf(builder.Package).Service
	c.Report(rule.Finding{
		At: at, Kind: "builds handler", Subject: builder, Lowered: lowered || c.standsInForRoot(s),
		Message: fmt.Sprintf("%s assembles a part of the application with `%s`, so tests have to repeat that wiring.",
			c.who(), builder),
		Fix: fmt.Sprintf("Move the use of `%s` to %s, and take the finished application from there.",
			builder, compositionRoot(c.Pass, s)),
	})
}
