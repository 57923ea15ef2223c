package arch

import (
	"cmp"
	"fmt"
	"path"
	"slices"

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
		if s.Convention != layout.Threedots {
			return
		}
		for _, dir := range layout.Children(p.Program, s.Root) {
			checkChild(p, s, dir)
		}
		reportMissingLayers(p, s)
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

// checkChild reports a child of the service's root that is no layer or, under strict, a layer by another name.
func checkChild(p *rule.Pass, s *layout.Service, dir string) {
	var finding rule.Finding
	switch layer := p.Layout.PlaceByPath(dir).Layer; {
	case layer == "" && threedots.IsStray(p.Repo, s, dir):
		finding = describeStray(s, dir)
	case layer == "" || !p.Strict || s.Configured(layer):
		return
	default:
		standard := s.Convention.StandardDir(layer)
		if path.Base(dir) == standard {
			return
		}
		finding.Message = fmt.Sprintf("`%s` is the %s layer under another name than `%s`, where readers will look for it.",
			dir, layer, standard)
		finding.Fix = fmt.Sprintf("Rename it to `%s`.", path.Join(s.Root, standard))
	}
	pkg := cmp.Or(p.Package(dir), &source.Package{Program: p.Program, Dir: dir})
	finding.Kind, finding.Subject = "stray", source.Symbol{Path: dir, Package: pkg}
	reportDirectory(p, filesUnder(p, dir), finding)
}

func describeStray(s *layout.Service, dir string) (finding rule.Finding) {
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
	return finding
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
	reportDirectory(p, files, rule.Finding{
		Kind: "missing", Faults: missing, Lowered: true,
		Message: fmt.Sprintf("%s has no directory for %s, so that code is either absent or where readers "+
			"will not look for it.", rule.Sentence(serviceName(s)), rule.List(missing...)),
		Fix: fmt.Sprintf("Create %s there, or map the directories that you use instead under `services` in `.archbot.yml`.",
			rule.List(missing...)),
	})
}
