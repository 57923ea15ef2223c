package starter

import (
	"fmt"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/declared"
	"github.com/archbot/archbot/rules/internal/source"
)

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
