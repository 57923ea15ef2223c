package arch

import (
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// The phrases below keep advice true of the repository: they name what is there, and say "create" for what is not.

// compositionRoot names the package where a service is wired, or is to be.
func compositionRoot(p *rule.Pass, s *layout.Service) string {
	if root := threedots.WiringOf(p.Repo, s); root != nil {
		return "`" + root.Dir + "`"
	}
	return rule.Where(s, layout.Composition)
}

// serverPackage names the package that runs the servers, or is to.
func serverPackage(p *rule.Pass) string {
	switch server := threedots.ServerPackage(p.Repo, p.Pkg); {
	case server.Package != nil:
		return "`" + server.Package.Dir + "`"
	case server.Known():
		return "`" + server.Path + "`"
	}
	return "a shared `server` package that you create"
}

// packageName names the package under review by its directory, which at the root of a repository says nothing.
func packageName(p *rule.Pass) string {
	if p.Pkg.Dir == "." {
		return p.Pkg.Name()
	}
	return p.Pkg.Dir
}
