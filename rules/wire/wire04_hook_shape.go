package wire

import (
	"fmt"
	"go/ast"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

var hookShape = &rule.Rule{
	ID:         "WIRE-04",
	Title:      "Hook shape",
	Severity:   rule.Warning,
	Convention: layout.Wire,
	Why:        "Code in a hook but outside `BeforeStart` runs before any component is open. Hooks of one shape, a file each, make `Run` the table of contents of the service.",
	Fix:        "Name the hook `with…`, give it a file of its own, take the launcher first and the server second, and do all the work in one `lc.BeforeStart` closure.",
	Details: `
A hook is a function of the wire layer with a ´launcher.Launcher´ parameter. One finding lists all of its faults:

- It is not named ´with…´. In a feature's own wire package any name will do.
- The launcher is not its first parameter.
- It takes a server, but not second.
- Its body is neither one ´BeforeStart´ call nor one call of another hook. Where WIRE-09 reports migrations in the body, that is not repeated.
- It follows another feature's hook in its file. Seeds may share a file with any hook.`,
	Wrong: `
-- internal/wire/health.go --
package wire

import (
	"net/http"

	"code.nochebuena.dev/einherjar/core/launcher"
	"code.nochebuena.dev/einherjar/web/server"
)

func withHealth(lc launcher.Launcher, srv server.Server) {
	srv.Get("/health", func(http.ResponseWriter, *http.Request) {})
}
`,
	Right: `
-- internal/wire/health.go --
package wire

import (
	"net/http"

	"code.nochebuena.dev/einherjar/core/launcher"
	"code.nochebuena.dev/einherjar/web/server"
)

func withHealth(lc launcher.Launcher, srv server.Server) {
	lc.BeforeStart(func() error {
		srv.Get("/health", func(http.ResponseWriter, *http.Request) {})
		return nil
	})
}
`,
	Package: func(p *rule.Pass) {
		if !inWireLayer(p) {
			return
		}
		l := layerOf(p.Repo, p.Place.Service)
		for _, hook := range l.hooks {
			if hook.File.Package != p.Pkg {
				continue
			}
			finding := rule.Finding{At: hook.Pos(), Kind: "shape", Subject: hook.Symbol()}
			var problems, fixes []string
			for _, fault := range faultsOf(l, hook) {
				finding.Faults, problems, fixes = append(finding.Faults, fault.kind), append(problems, fault.problem), append(fixes, fault.fix)
			}
			if len(problems) > 0 {
				finding.Message = fmt.Sprintf("Hook %s departs from the shape that readers of `Run` rely on: %s.", rule.FuncName(hook), strings.Join(problems, "; "))
				finding.Fix = strings.Join(fixes, " ")
				p.Report(finding)
			}
		}
	},
	Affects: judgedTogether,
}

type hookFault struct{ kind, problem, fix string }

func faultsOf(l *layer, hook *source.Func) (faults []hookFault) {
	if !isWellNamed(l, hook) {
		faults = append(faults, hookFault{"name", "it is not named `with…`", "Name it `with` and its feature."})
	}
	params := hook.Params()
	if l.paramIndex(hook, isLauncher) != 0 {
		faults = append(faults, hookFault{"launcher", "the launcher is not its first parameter", "Take the launcher first."})
	}
	if l.paramIndex(hook, l.isServer) >= 0 && !l.isServer(l.repo.TypeSymbol(params[1].Type)) {
		faults = append(faults, hookFault{"server", "the server is not its second parameter", "Take the server second."})
	}
	migratesEarly := slices.ContainsFunc(l.startUp().earlyMigrations, func(m migration) bool { return slices.Contains(m.hooks, hook) })
	if !isOneCall(l, hook) && !migratesEarly {
		faults = append(faults, hookFault{
			"body", "its body is not a single `BeforeStart` call, and what is outside one runs before the components are open",
			"Move all of its work into one `BeforeStart` closure.",
		})
	}
	first := slices.IndexFunc(l.hooks, func(other *source.Func) bool { return other.File == hook.File && !isSeed(other) })
	if !isSeed(hook) && l.hooks[first] != hook {
		faults = append(faults, hookFault{
			"file", fmt.Sprintf("it shares `%s` with %s", path.Base(hook.File.Path), rule.FuncName(l.hooks[first])),
			fmt.Sprintf("Give it a file of its own in `%s`.", hook.File.Package.Dir),
		})
	}
	return faults
}

func isWellNamed(l *layer, hook *source.Func) bool {
	central, dir := l.service.Dir(layout.Wiring), hook.File.Package.Dir
	// Below the central package, a hook has to be exported.
	return !source.Under(dir, central) || words.StartsWith(hook.Name.Name, "with") || dir != central && words.StartsWith(hook.Name.Name, "With")
}

// isOneCall reports whether a hook's body is one call, of BeforeStart or of another hook.
func isOneCall(l *layer, hook *source.Func) bool {
	if len(hook.Body.List) != 1 {
		return false
	}
	var only ast.Expr
	switch stmt := hook.Body.List[0].(type) {
	case *ast.ExprStmt:
		only = stmt.X
	case *ast.ReturnStmt:
		if len(stmt.Results) == 1 {
			only = stmt.Results[0]
		}
	}
	call, ok := hook.File.CallOf(only)
	if !ok {
		return false
	}
	handsLauncherOn := slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool { return isLauncher(hook.File.TypeSymbolOf(arg)) })
	delegate := call.Func()
	return call.Name() == "BeforeStart" && isLauncher(call.Callee.Owner()) || l.isHook(delegate) || delegate == nil && handsLauncherOn
}
