// Package arch holds the ARCH rules, on the layout and wiring of a threedots service.
package arch

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/assembly"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// Rules is for package rules, through which other programs run them.
var Rules = []*rule.Rule{
	standardLayout,
	dependencyDirection,
	wiringInCompositionRoot,
	twoConstructors,
	cleanup,
	serverStart,
	noServerLifecycle,
	shutdownOrder,
}

// The phrases below keep advice true of the repository: they name what is there, and say "create" for what is not.

// compositionRoot names the package where a service is wired, or is to be.
func compositionRoot(p *rule.Pass, s *layout.Service) string {
	if root := threedots.WiringOf(p.Repo, s); root != nil {
		return "`" + root.Dir + "`"
	}
	if root := assembly.RootInApp(p.Repo, s); root != nil {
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

// filesUnder returns the reportable files in and below the directories, ordered by path.
func filesUnder(p *rule.Pass, dirs ...string) []*source.File {
	var files []*source.File
	for _, dir := range dirs {
		packages := p.PackagesUnder(dir)
		source.ReadAhead(packages)
		for _, pkg := range packages {
			files = append(files, pkg.Reportable()...)
		}
	}
	slices.SortFunc(files, func(a, b *source.File) int { return strings.Compare(a.Path, b.Path) })
	return files
}

// reportDirectory places a finding at the first package clause of a directory's files, if it has any. An ignore
// comment in any of them counts, since which one comes first changes as files are added.
func reportDirectory(p *rule.Pass, files []*source.File, finding rule.Finding) {
	if len(files) == 0 {
		return
	}
	finding.At = files[0].PackagePos()
	for _, f := range files[1:] {
		finding.AlsoAt = append(finding.AlsoAt, f.PackagePos())
	}
	p.Report(finding)
}
