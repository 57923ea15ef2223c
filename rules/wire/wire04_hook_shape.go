package wire

import (
	"fmt"
	"go/ast"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/launcher"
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
- It follows another feature's hook in its file. Seeds may share a file with any hook.

Not checked: that a file is named after its feature, since no code says what the feature is called.`,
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
		l := launcher.LayerOf(p.Repo, p.Place.Service)
		for _, hook := range l.Hooks {
			if hook.File.Package != p.Pkg {
				continue
			}
			finding := rule.Finding{At: hook.Pos(), Kind: "shape", Subject: hook.Symbol()}
			var problems, fixes []string
			for _, fault := range faultsOf(l, hook) {
				finding.Faults = append(finding.Faults, fault.kind)
				problems, fixes = append(problems, fault.problem), append(fixes, fault.fix)
			}
			if len(problems) > 0 {
				finding.Message = fmt.Sprintf("Hook %s departs from the shape that readers of `Run` rely on: %s.",
					rule.FuncName(hook), strings.Join(problems, "; "))
				finding.Fix = strings.Join(fixes, " ")
				p.Report(finding)
			}
		}
	},
	Affects: wholeWireLayer,
}

type hookFault struct{ kind, problem, fix string }

func faultsOf(l *launcher.Layer, hook *source.Func) (faults []hookFault) {
	if !isWellNamed(l, hook) {
		faults = append(faults, hookFault{"name", "it is not named `with…`", "Name it `with` and its feature."})
	}
	params := hook.Params()
	if l.ParamIndex(hook, launcher.IsLauncher) != 0 {
		faults = append(faults, hookFault{"launcher", "the launcher is not its first parameter", "Take the launcher first."})
	}
	if l.ParamIndex(hook, l.IsServer) >= 0 && !l.IsServer(l.Repo.TypeSymbol(params[1].Type)) {
		faults = append(faults, hookFault{"server", "the server is not its second parameter", "Take the server second."})
	}
	migratesEarly := slices.ContainsFunc(l.StartUp().EarlyMigrations, func(m launcher.Migration) bool {
		return slices.Contains(m.Hooks, hook)
	})
	if !isOneCall(l, hook) && !migratesEarly {
		faults = append(faults, hookFault{
			"body", "its body is not a single `BeforeStart` call, and what is outside one runs before the components are open",
			"Move all of its work into one `BeforeStart` closure.",
		})
	}
	first := slices.IndexFunc(l.Hooks, func(other *source.Func) bool {
		return other.File == hook.File && !isSeed(other)
	})
	if !isSeed(hook) && l.Hooks[first] != hook {
		faults = append(faults, hookFault{
			"file", fmt.Sprintf("it shares `%s` with %s", path.Base(hook.File.Path), rule.FuncName(l.Hooks[first])),
			fmt.Sprintf("Give it a file of its own in `%s`.", hook.File.Package.Dir),
		})
	}
	return faults
}

func isWellNamed(l *launcher.Layer, hook *source.Func) bool {
	central, dir := l.Service.Dir(layout.Wiring), hook.File.Package.Dir
	inFeature := !source.Under(dir, central)
	mustBeExported := dir != central && words.StartsWith(hook.Name.Name, "With")
	return inFeature || mustBeExported || words.StartsWith(hook.Name.Name, "with")
}

// isOneCall reports whether a hook's body is one call, of BeforeStart or of another hook.
func isOneCall(l *launcher.Layer, hook *source.Func) bool {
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
	isBeforeStart := call.Name() == "BeforeStart" && launcher.IsLauncher(call.Callee.Owner())
	mayBeOutsideHook := call.Func() == nil && slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool {
		return launcher.IsLauncher(hook.File.TypeSymbolOf(arg))
	})
	return isBeforeStart || l.IsHook(call.Func()) || mayBeOutsideHook
}
