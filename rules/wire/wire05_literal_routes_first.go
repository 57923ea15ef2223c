package wire

import (
	"fmt"
	"strings"

	"github.com/archbot/archbot/rules/internal/launcher"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
)

var literalRoutesFirst = &rule.Rule{
	ID:         "WIRE-05",
	Title:      "Literal routes first",
	Severity:   rule.Info,
	Convention: layout.Wire,
	Why:        "With the specific route above the general one, a reader sees which of them takes a request. This is a convention: chi serves the literal route in either order.",
	Fix:        "Register the route with the literal segment before the one with the parameter.",
	Details: `
A route has a literal segment where an earlier route, with the same method and the same segments before it, has a parameter. Routes are compared across hooks, in the order in which ´Run´ calls them, with the prefixes of ´Route´ and ´Mount´.`,
	Wrong: `
-- internal/wire/health.go --
package wire

import (
	"net/http"

	"code.nochebuena.dev/einherjar/core/launcher"
	"code.nochebuena.dev/einherjar/web/server"
)

func withHealth(lc launcher.Launcher, srv server.Server) {
	lc.BeforeStart(func() error {
		srv.Get("/health/{component}", http.NotFound)
		srv.Get("/health/all", http.NotFound)
		return nil
	})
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
		srv.Get("/health/all", http.NotFound)
		srv.Get("/health/{component}", http.NotFound)
		return nil
	})
}
`,
	Package: func(p *rule.Pass) {
		if !mayHaveRoutes(p) {
			return
		}
		// position is a segment's place: what comes before it, with the names of parameters left out.
		type position struct {
			server         *launcher.Tree
			method, before string
		}
		parameters := make(map[position]launcher.Route)
		for _, r := range launcher.LayerOf(p.Repo, p.Place.Service).StartUp().Routes {
			at := position{server: r.Server, method: r.Method}
			for _, segment := range r.Segments() {
				earlier, taken := parameters[at]
				switch {
				case strings.Contains(segment, "{"):
					segment = "{}"
					if !taken {
						parameters[at] = r
					}
				case segment == "*" || segment == "":
				case taken && r.Site.File.Package == p.Pkg:
					reportLateLiteral(p, r, earlier, segment)
				}
				at.before += "/" + segment
			}
		}
	},
	Affects: wholeWireLayer,
}

func reportLateLiteral(p *rule.Pass, literal, earlier launcher.Route, segment string) {
	p.Report(rule.Finding{
		At: literal.Site.Pos(), Kind: literal.String(),
		Message: fmt.Sprintf("`%s` is registered after `%s`, which has a parameter in the place of `%s`. "+
			"chi serves both, but by convention the literal route comes first, so that it does not look hidden.",
			literal, earlier, segment),
		Fix:     fmt.Sprintf("Register `%s` before `%s`.", literal, earlier),
		Related: []rule.Related{{At: earlier.Site.Pos(), Message: "The route with the parameter."}},
	})
}
