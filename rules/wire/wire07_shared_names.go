package wire

import (
	"fmt"
	"go/ast"
	"go/token"
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/launcher"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

var sharedNames = &rule.Rule{
	ID:         "WIRE-07",
	Title:      "Shared names in their place",
	Severity:   rule.Info,
	Convention: layout.Wire,
	Why:        "A mistyped resource or grant compiles, and guards the wrong thing. Helpers that every hook uses are found fastest in one known file.",
	Fix:        "Give `authz` constants from `internal/domains`, and keep the middleware helpers in `middleware.go`.",
	Details: `
In the wire layer:

- ´authz´ is given a resource or a grant that is made of literals alone.
- ´authz´, ´skipPublicPaths´ or ´skipMethodPath´ is declared in a file other than ´middleware.go´.

Not checked: that the constants are in ´internal/domains´. Any one named place keeps them from drifting apart.`,
	Wrong: `
-- internal/wire/guards.go --
package wire

import "code.nochebuena.dev/einherjar/contracts/security"

func mayRead(provider security.PermissionProvider) middleware {
	return authz(provider, "tickets", 0)
}
`,
	Right: `
-- internal/wire/guards.go --
package wire

import (
	"code.nochebuena.dev/einherjar/contracts/security"

	"example.com/tickets/internal/domains"
)

func mayRead(provider security.PermissionProvider) middleware {
	return authz(provider, domains.ResourceTickets, domains.GrantReadTicket)
}
`,
	Package: func(p *rule.Pass) {
		if !inWireLayer(p) {
			return
		}
		for _, f := range p.Pkg.Reportable() {
			if f.Mentions(launcher.AuthzHelper, "Authz", launcher.SkipPublicPaths, launcher.SkipMethodPath) {
				checkGrants(p, f)
				checkHelpersFile(p, f)
			}
		}
	},
}

func checkGrants(p *rule.Pass, f *source.File) {
	for _, call := range f.Calls() {
		isAuthz := call.Callee.Name == launcher.AuthzHelper || call.Callee.Name == "Authz"
		if !isAuthz || call.Callee.Package == nil {
			continue
		}
		var literals []string
		for _, arg := range call.Expr.Args {
			if value := f.Resolve(arg); isLiteral(f, value) {
				literals = append(literals, source.Brief(value))
			}
		}
		if len(literals) > 0 {
			p.Report(rule.Finding{
				At: call.Pos(), Kind: "literal",
				Message: fmt.Sprintf("`%s` is given %s written out, "+
					"so a typing error or a renumbered grant would go unnoticed.", call, rule.List(literals...)),
				Fix: fmt.Sprintf("Declare the resource and the grant as constants in %s, and pass those.",
					rule.Destination(p, path.Join(p.Place.Service.Root, "internal/domains"))),
			})
		}
	}
}

// isLiteral also accepts arithmetic on literals, and their conversions.
func isLiteral(f *source.File, expr ast.Expr) bool {
	switch expr := ast.Unparen(expr).(type) {
	case *ast.BasicLit:
		return true
	case *ast.UnaryExpr:
		return isLiteral(f, expr.X)
	case *ast.BinaryExpr:
		return isLiteral(f, expr.X) && isLiteral(f, expr.Y)
	case *ast.CallExpr:
		converts := f.IsConversion(expr) || f.SymbolOf(expr.Fun).Name == "Permission"
		return converts && len(expr.Args) == 1 && isLiteral(f, expr.Args[0])
	}
	return false
}

func checkHelpersFile(p *rule.Pass, f *source.File) {
	if path.Base(f.Path) == "middleware.go" {
		return
	}
	helpers := []string{launcher.AuthzHelper, launcher.SkipPublicPaths, launcher.SkipMethodPath}
	for _, decl := range source.Declarations(f.Syntax()) {
		mayBeFunc := decl.Token == token.FUNC || decl.Token == token.VAR
		if !mayBeFunc || !slices.Contains(helpers, decl.Name) {
			continue
		}
		p.Report(rule.Finding{
			At: decl.Ident().Pos(), Kind: "misplaced " + decl.Name,
			Message: fmt.Sprintf("`%s` serves every hook but is declared in `%s`, where readers do not look for it.",
				decl.Name, path.Base(f.Path)),
			Fix: fmt.Sprintf("Move `%s` to `%s`.", decl.Name, path.Join(p.Pkg.Dir, "middleware.go")),
		})
	}
}
