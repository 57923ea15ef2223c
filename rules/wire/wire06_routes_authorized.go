package wire

import (
	"fmt"
	"slices"

	"github.com/archbot/archbot/rules/internal/launcher"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

var routesAuthorized = &rule.Rule{
	ID:         "WIRE-06",
	Title:      "Routes carry authorization",
	Severity:   rule.Critical,
	Convention: layout.Wire,
	Why:        "Authentication only says who is calling. A route without `authz` is open to everyone who has an account.",
	Fix:        "Register the route with `.With(authz(provider, resource, grant))`, or list it in `publicPaths` if it is meant for everyone. Never do both.",
	Details: `
- A route has neither ´authz´ nor ´AuthzMiddleware´. A warning only where the wire layer declares no ´publicPaths´.
- A route has one of them, but matches ´publicPaths´: its requests carry no identity to authorize.

No authorization is needed for a path with a segment ´me´, ´health´, ´healthz´, ´ready´, ´readyz´, ´live´, ´livez´, ´ping´ or ´metrics´, for one that matches ´publicPaths´ as ´path.Match´ does, or for a ´skipMethodPath´ pair.

Routers are followed through ´With´, ´Use´, ´Route´, ´Group´ and ´Mount´, and through variables, fields, tables and helpers. Nothing is said of a route whose path or middleware is not known from the source, nor of missing authorization while the public paths are not. Start-up code that takes over 200,000 steps to follow is not judged, and the report says so.`,
	Wrong: `
-- internal/wire/queues.go --
package wire

import (
	"net/http"

	"code.nochebuena.dev/einherjar/web/server"
)

func queueRoutes(srv server.Server, purge http.HandlerFunc) {
	srv.Delete("/api/v1/queues/{name}", purge.ServeHTTP)
}
`,
	Right: `
-- internal/wire/queues.go --
package wire

import (
	"net/http"

	"code.nochebuena.dev/einherjar/contracts/security"
	"code.nochebuena.dev/einherjar/web/server"

	"example.com/tickets/internal/domains"
)

func queueRoutes(srv server.Server, provider security.PermissionProvider, purge http.HandlerFunc) {
	srv.With(authz(provider, domains.ResourceTickets, domains.GrantCloseTicket)).
		Delete("/api/v1/queues/{name}", purge.ServeHTTP)
}
`,
	Package: func(p *rule.Pass) {
		if !mayHaveRoutes(p) {
			return
		}
		s := launcher.LayerOf(p.Repo, p.Place.Service).StartUp()
		for _, r := range s.Routes {
			if r.Site.File.Package != p.Pkg {
				continue
			}
			if pattern, ok := s.PublicPattern(r); ok && r.Protection() == launcher.Guarded {
				p.Report(rule.Finding{
					At: r.Site.Pos(), Kind: "public " + r.String(),
					Message: fmt.Sprintf("`%s` requires a permission but matches the public path `%s`, "+
						"so its requests carry no identity and every one is refused.", r, pattern),
					Fix: fmt.Sprintf("Narrow or remove `%s` in `publicPaths`. "+
						"To open one method of a path and protect the others, use `skipMethodPath`.", pattern),
				})
			}
			if !needsNoAuthorization(r) && !s.MayBePublic(r) && r.Protection() == launcher.Open {
				p.Report(unauthorized(p, r, s.PublicPathsFile()))
			}
		}
	},
	Affects: wholeWireLayer,
}

func unauthorized(p *rule.Pass, r launcher.Route, publicPaths *source.File) rule.Finding {
	list := "a `publicPaths` list that you create, and that `Run` gives to the authentication middleware"
	if publicPaths != nil {
		list = fmt.Sprintf("`publicPaths` in `%s`", publicPaths.Path)
	}
	guard := "`.With(authz(provider, resource, grant))`"
	declaresHelper := func(pkg *source.Package) bool { return pkg.Declares(launcher.AuthzHelper) }
	if !slices.ContainsFunc(p.Place.Service.Packages(layout.Wiring), declaresHelper) {
		guard = "`.With(…)` with the framework's `AuthzMiddleware`"
	}
	return rule.Finding{
		At: r.Site.Pos(), Kind: "open " + r.String(), Lowered: publicPaths == nil, Absence: true,
		Message: fmt.Sprintf("`%s` has no `authz` and is not listed as public, so it serves callers whatever their permissions.", r),
		Fix: fmt.Sprintf("Put %s before `%s` or, if the route is meant for everyone, add its path to %s.",
			guard, r.Site.Name(), list),
	}
}

func needsNoAuthorization(r launcher.Route) bool {
	return slices.ContainsFunc(r.Segments(), func(segment string) bool {
		return words.Listed("me health healthz ready readyz live livez ping metrics", segment)
	})
}
