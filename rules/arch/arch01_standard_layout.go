package arch

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

var standardLayout = &rule.Rule{
	ID:         "ARCH-01",
	Title:      "Standard layout",
	Severity:   rule.Critical,
	Convention: layout.Threedots,
	Why:        "When every service has the same five directories, a reader knows where code is and what it may import. Code outside them falls under no dependency rule.",
	Fix:        "Move the code into `domain`, `app`, `ports`, `adapters` or `service`. If a layer has another name on purpose, map it under `services` in `.archbot.yml`.",
	Details: `
- A child of the service's root that holds Go source and is no layer, no support directory and no service of its own. A warning only, unless it is named after a layer of another style: controller, handler, model, entity, repository, usecase, route, view or dao, singular or plural, or ´services´ beside ´service´.
- A warning only: missing layers, in one finding.

Support directories are cmd, common, shared, pkg, internal, config, api, proto, gen, migrations, db, docs, wiring, wire, di, bootstrap, and any with only generated code or test doubles. A flat ´domain´ is fine, and so is a missing ´service´ where a ´service´ package elsewhere wires this app layer.

Strict also asks for ´app/command´ and ´app/query´, and for the standard name of each layer.

Not checked: whether the code in a layer is of that layer's kind, such as business logic in a handler. That takes a reader.`,
	Wrong: `
-- internal/orders/handlers/refund.go --
package handlers
`,
	Right: `
-- internal/orders/ports/refund.go --
package ports
`,
	Service: func(p *rule.Pass, s *layout.Service) {
		if s.Convention == layout.Threedots {
			reportStrays(p, s)
			reportMissingLayers(p, s)
		}
	},
}

// foreignLayers has the layers of other styles, each with the layer that takes its code here.
var foreignLayers = map[string]layout.Layer{
	"controller": layout.Ports, "handler": layout.Ports, "route": layout.Ports, "view": layout.Ports,
	"model": layout.Domain, "entity": layout.Domain, "usecase": layout.App, "service": layout.App,
	"repository": layout.Adapters, "dao": layout.Adapters,
}

// homeOfForeignLayer returns "" for a directory that is not named after a layer of another style.
func homeOfForeignLayer(dir string) layout.Layer { return foreignLayers[layout.Singular(dir)] }

func reportStrays(p *rule.Pass, s *layout.Service) {
	for _, dir := range layout.Children(p.Program, s.Root) {
		finding, found := describeStray(p, s, dir)
		if !found {
			continue
		}
		if files := filesUnder(p, dir); len(files) > 0 {
			pkg := cmp.Or(p.Package(dir), &source.Package{Program: p.Program, Dir: dir})
			finding.Kind, finding.Subject = "stray", source.Symbol{Path: dir, Package: pkg}
			p.Report(atFirstClause(finding, files))
		}
	}
}

func describeStray(p *rule.Pass, s *layout.Service, dir string) (finding rule.Finding, found bool) {
	if layer := p.Layout.PlaceByPath(dir).Layer; layer != "" {
		if !p.Strict || s.Configured(layer) {
			return finding, false
		}
		standard := s.Convention.StandardDir(layer)
		return rule.Finding{
			Message: fmt.Sprintf("`%s` is the %s layer under another name than `%s`, where readers will look for it.",
				dir, layer, standard),
			Fix: fmt.Sprintf("Rename it to `%s`.", path.Join(s.Root, standard)),
		}, path.Base(dir) != standard
	}
	if !threedots.IsStray(p.Repo, s, dir) {
		return finding, false
	}
	switch home := homeOfForeignLayer(dir); {
	case home == "":
		finding.Lowered = true
		finding.Message = fmt.Sprintf("`%s` is none of the service's layers, "+
			"so nothing says what it may import or who may use it.", dir)
		finding.Fix = fmt.Sprintf("Move it to the ports layer if it receives requests, to the adapters layer if it "+
			"talks to other systems, or out of %s if it is shared.", serviceName(s))
	case path.Base(dir) == "services" && !s.Has(layout.Composition):
		finding.Lowered = true
		finding.Message = fmt.Sprintf("`%s` is almost the name of the missing composition layer, "+
			"so no rule knows whether it wires the application or holds use cases.", dir)
		finding.Fix = fmt.Sprintf("Rename it to `%s` if it wires the application. Use cases belong in %s.",
			s.Dir(layout.Composition), rule.Where(s, layout.App))
	case s.Has(home):
		finding.Message = fmt.Sprintf("`%s` is a layer of another style beside `%s`, "+
			"so the same kind of code has two homes.", dir, s.Dir(home))
		finding.Fix = fmt.Sprintf("Move its code to `%s`.", s.Dir(home))
	default:
		finding.Message = fmt.Sprintf("`%s` is a layer of another style in place of the %s layer, "+
			"so no rule on dependencies covers it.", dir, home)
		finding.Fix = fmt.Sprintf("Rename it to `%s`.", s.Dir(home))
	}
	return finding, true
}

func serviceName(s *layout.Service) string {
	if s.Root == "." {
		return "the service"
	}
	return "the service in `" + s.Root + "`"
}

func reportMissingLayers(p *rule.Pass, s *layout.Service) {
	var missing []string
	for _, layer := range slices.Backward(s.Convention.Layers()) {
		if s.Has(layer) {
			continue
		}
		if layer != layout.Composition || len(threedots.CompositionRoots(p.Repo, s, false)) == 0 {
			missing = append(missing, s.Convention.StandardDir(layer))
		}
	}
	for _, names := range [][]string{layout.CommandDirs, layout.QueryDirs} {
		if p.Strict && s.Has(layout.App) && !s.HasUseCases(names...) {
			missing = append(missing, "app/"+names[0])
		}
	}
	if len(missing) == 0 {
		return
	}
	files := filesUnder(p, s.Dirs(layout.App)...)
	if len(files) == 0 {
		files = filesUnder(p, s.Root)
	}
	if len(files) > 0 {
		p.Report(atFirstClause(rule.Finding{
			Kind: "missing", Faults: missing, Lowered: true,
			Message: fmt.Sprintf("%s has no directory for %s, so that code is either absent or where readers "+
				"will not look for it.", rule.Sentence(serviceName(s)), rule.List(missing...)),
			Fix: fmt.Sprintf("Create %s there, or map the directories that you use instead under `services` in `.archbot.yml`.",
				rule.List(missing...)),
		}, files))
	}
}

// atFirstClause places a finding about a directory. An ignore comment in any of its files
// counts, since which one comes first changes as files are added.
func atFirstClause(finding rule.Finding, files []*source.File) rule.Finding {
	finding.At = files[0].PackagePos()
	for _, f := range files[1:] {
		finding.AlsoAt = append(finding.AlsoAt, f.PackagePos())
	}
	return finding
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
