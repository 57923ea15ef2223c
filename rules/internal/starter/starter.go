// Package starter writes a first .archbot.yml: the services that are recognised, or layers that describe the code as
// it is. The directories are divided into a dozen groups (groups.go), with captures where modules repeat (modules.go),
// and each may import what it does today.
package starter

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/declared"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

const head = `# archbot's configuration. Every key is optional; "archbot rules" lists the rules.
version: 1

# The lowest severity at which a new finding fails the check: critical, warning, info or never.
fail_on: critical

# Paths to leave out of reports, and rules to switch off or give another severity.
# exclude: ["legacy/**"]
# rules: {WM-05: off, ARCH-04: info}
`

const aboveServices = `
# What was recognised. Listing a service pins its convention; "convention: none" switches it off.
services:
`

const aboveLayers = `
# Each layer may import what it imports today, and a package is in the first whose paths match.
# Take out of may_import what you regret: old imports do not fail a pull request. Then remove
# severity from the layers that should block. "archbot layers" lists their packages.
# Between these layers, they replace what a convention says on the direction of imports.
layers:
`

const aboutCaptures = `  # Each <module> has its own copy of these layers. ` +
	`"api" would be its own, and "*/api" that of any module.` + "\n"

const withoutLayers = `
# There is too little code to make layers of. Declare them, and what each may import:
# layers:
#   - {name: core, paths: ["core/**"], may_import: [], deny: [net/http]}
#   - {name: api, paths: ["api/**"], may_import: [core]}
`

// Write returns the file. It has layers if they are asked for, or if nothing else guards the tree.
func Write(program *source.Program, files config.Files, withLayers bool) []byte {
	text, services := head, layout.Find(program, nil).Services()
	if len(services) > 0 {
		text += aboveServices + serviceItems(services)
	}
	hasGoArchLint := len(files.GoArchLint) > 0
	switch {
	case withLayers, !hasGoArchLint && guardLittle(services, program):
		text += layersSection(layersOf(program), hasGoArchLint)
	case hasGoArchLint:
		text += "\n# .go-arch-lint.yml is enforced, as long as this file has no layers.\ngo_arch_lint: true\n"
	}
	return []byte(text)
}

// guardLittle reports whether the services, if there are any, are only tiers in a corner of the tree.
func guardLittle(services []*layout.Service, program *source.Program) bool {
	guarded := 0
	for _, s := range services {
		if s.Convention != layout.Tiered {
			return false
		}
		guarded += len(s.Packages(s.Convention.Layers()...))
	}
	return guarded <= len(program.Packages)/10
}

func serviceItems(services []*layout.Service) string {
	var out strings.Builder
	for _, s := range services {
		item := fmt.Sprintf("- {root: %s, convention: %s}", scalar(config.EscapeGlob(s.Root)), s.Convention)
		if s.IsGuessed() {
			item = "# " + item + " is a guess, so its findings are lowered until it is listed."
		}
		fmt.Fprintf(&out, "  %s\n", item)
	}
	return out.String()
}

func layersSection(layers []layer, hasGoArchLint bool) string {
	if len(layers) < 2 {
		return withoutLayers
	}
	var out strings.Builder
	if hasGoArchLint {
		out.WriteString("\n# The layers below take the place of .go-arch-lint.yml.\ngo_arch_lint: false\n")
	}
	out.WriteString(aboveLayers)
	firstOfModules := slices.IndexFunc(layers, layer.hasCaptures)
	for i, l := range layers {
		if i == firstOfModules {
			out.WriteString(aboutCaptures)
		}
		fmt.Fprintf(&out, "  - name: %s", scalar(l.name))
		if l.about != "" {
			fmt.Fprintf(&out, " # %s", l.about)
		}
		fmt.Fprintf(&out, "\n    paths: %s\n    may_import: %s\n    severity: warning\n",
			list(l.globs), list(l.mayImport))
	}
	return out.String()
}

// list writes a YAML list in brackets, over several lines if it is long.
func list(items []string) string {
	const width = 100
	scalars := make([]string, len(items))
	for i, item := range items {
		scalars[i] = scalar(item)
	}
	return "[" + strings.Join(fill(scalars, ", ", width), ",\n      ") + "]"
}

// fill joins items into lines that pass the width only for a single item.
func fill(items []string, separator string, width int) (lines []string) {
	for _, item := range items {
		if last := len(lines) - 1; last >= 0 && len(lines[last]+separator+item) <= width {
			lines[last] += separator + item
		} else {
			lines = append(lines, item)
		}
	}
	return lines
}

// scalar quotes what YAML would not read as that text.
func scalar(text string) string {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	isWord := strings.IndexAny(text, letters) == 0 && strings.Trim(text, letters+"0123456789_/-") == ""
	if isWord && !words.Listed("null true false yes no on off y n", strings.ToLower(text)) {
		return text
	}
	return strconv.Quote(text)
}

// layer is a group with what its code imports today.
type layer struct {
	group
	mayImport []string
}

// layersOf returns layers that the program keeps. They are applied as a check would apply them, so that
// the file passes however its patterns overlap.
func layersOf(program *source.Program) []layer {
	source.ReadAhead(program.Packages)
	top := readDirectory(program, ".")
	groups := withUniqueNames(groupsOf(top))
	cfg := config.Default()
	for _, g := range groups {
		var paths config.Patterns
		for _, glob := range g.globs {
			paths = append(paths, config.Pattern{Glob: glob, HasCaptures: g.hasCaptures()})
		}
		cfg.Layers = append(cfg.Layers, config.Layer{Name: g.name, Paths: paths})
	}
	applied := declared.New(program, cfg)
	occupied, needed := make(map[string]bool), make(map[string][]config.Grant)
	for _, pkg := range program.Packages {
		if place := applied.PlaceOf(pkg.Dir); place.Layer != nil {
			occupied[place.Layer.Name] = true
		}
		for _, v := range applied.Violations(pkg) {
			grant := config.Grant{Layer: v.To.Layer.Name, EveryCopy: !v.From.Captures.Agree(v.To.Captures)}
			needed[v.From.Layer.Name] = append(needed[v.From.Layer.Name], grant)
		}
	}
	var layers []layer
	for _, g := range groups {
		switch {
		case !occupied[g.name]:
		case g.wires:
			layers = append(layers, layer{g, []string{"*"}})
		default:
			layers = append(layers, layer{g, widest(needed[g.name])})
		}
	}
	return layers
}

// widest returns the items of may_import, one for each layer.
func widest(grants []config.Grant) (items []string) {
	slices.SortFunc(grants, func(a, b config.Grant) int { return strings.Compare(a.Layer, b.Layer) })
	for i, grant := range grants {
		if i == 0 || grant.Layer != grants[i-1].Layer {
			items = append(items, grant.String())
		} else if grant.EveryCopy {
			items[len(items)-1] = grant.String()
		}
	}
	return items
}

func withUniqueNames(groups []group) []group {
	bearers, taken := make(map[string]int), make(map[string]bool)
	for _, g := range groups {
		bearers[g.name]++
	}
	for i, g := range groups {
		if bearers[g.name] > 1 && g.fullName != "" {
			g.name = g.fullName
		}
		name := g.name
		for n := 2; taken[name]; n++ {
			name = fmt.Sprintf("%s%d", g.name, n)
		}
		groups[i].name, taken[name] = name, true
	}
	return groups
}
