package config

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/layout"
)

// The words of the file. A test holds docs/archbot.schema.json to them.
var (
	topKeys = []string{
		"version", "fail_on", "strict", "precedents", "inline_ignores", "exclude", "rules", "services",
		"domain_imports", "layers", "require_layer", "forbid", "go_arch_lint", "comments",
	}
	serviceKeys       = []string{"root", "convention", "layers"}
	domainImportsKeys = []string{"allow", "deny"}
	layerKeys         = []string{"name", "paths", "may_import", "deny", "libraries", "all_files", "severity", "why"}
	forbidKeys        = []string{"from", "to", "indirect", "all_files", "severity", "why"}
	commentsKeys      = []string{"max", "min_severity"}

	severities  = []string{"critical", "warning", "info"}
	thresholds  = []string{"critical", "warning", "info", "never"}
	ruleLevels  = []string{"critical", "warning", "info", "off"}
	conventions = wordList(append(slices.Clone(layout.Conventions), layout.None))
)

// layersOf returns the layer names of a convention; for "", those of any.
func layersOf(convention layout.Convention) []string {
	var layers []layout.Layer
	for _, c := range layout.Conventions {
		if convention == "" || convention == c {
			layers = append(layers, c.Layers()...)
		}
	}
	slices.Sort(layers)
	return wordList(slices.Compact(layers))
}

func wordList[Word ~string](list []Word) []string {
	all := make([]string, len(list))
	for i, word := range list {
		all[i] = string(word)
	}
	return all
}

func (d *decoder) config(root *node) *Config {
	c := Default()
	// The version goes first: it explains the unknown keys of a newer file.
	if version := root.field("version"); version != nil {
		if text := d.text(version, "`version`"); text != "1" && text != "1.0" {
			d.fail(version, "unknown version %s; this archbot reads version `1`", quote(text))
			return c
		}
	}
	for key, value := range d.fields(root, "the configuration", topKeys) {
		name := quote(key)
		switch key {
		case "fail_on":
			c.FailOn = d.word(value, name, thresholds)
		case "strict":
			c.Strict = d.boolean(value, name)
		case "precedents":
			c.Precedents = d.boolean(value, name)
		case "inline_ignores":
			c.InlineIgnores = d.boolean(value, name)
		case "exclude":
			c.Exclude = d.patterns(value, name)
		case "rules":
			c.Rules = d.rules(value)
		case "services":
			for _, item := range d.items(value, name) {
				c.Services = append(c.Services, d.service(item))
			}
		case "domain_imports":
			d.domainImports(value, c)
		case "layers":
			c.Layers = d.layers(d.items(value, name))
		case "require_layer":
			c.RequireLayer = d.selection(value, name, cleanUncapturedGlob)
		case "forbid":
			for _, item := range d.items(value, name) {
				c.Forbid = append(c.Forbid, d.forbid(item))
			}
		case "go_arch_lint":
			c.GoArchLint = d.boolean(value, name)
		case "comments":
			d.comments(value, c)
		}
	}
	return c
}

func (d *decoder) rules(n *node) map[string]string {
	levels, lines := map[string]string{}, map[string]int{}
	for _, e := range d.entries(n, "`rules`") {
		id, ok := find(d.ruleIDs, e.key.text)
		if !ok {
			d.unknown(e.key, "rule", "", d.ruleIDs)
			continue
		}
		id = strings.ToUpper(id)
		if first, repeated := lines[id]; repeated {
			d.fail(e.key, "`%s` is already set on line %d", id, first)
		}
		lines[id] = e.key.line
		if _, off := find([]string{"false", "no"}, e.value.text); off {
			levels[id] = "off"
		} else {
			levels[id] = d.word(e.value, quote(id), ruleLevels)
		}
	}
	return levels
}

func (d *decoder) service(n *node) Service {
	service := Service{Line: n.line}
	for key, value := range d.fields(n, "a service", serviceKeys) {
		switch key {
		case "root":
			service.Root = Pattern{Glob: d.path(value, "`root`", cleanGlob), Line: value.line}
		case "convention":
			service.Convention = layout.Convention(d.word(value, "`convention`", conventions))
		}
	}
	if layers := n.field("layers"); layers != nil {
		service.Layers = d.serviceLayers(layers, service.Convention)
	}
	d.require(n, "a service", "root")
	return service
}

func (d *decoder) serviceLayers(n *node, convention layout.Convention) map[layout.Layer][]string {
	valid, where := layersOf(convention), ""
	if convention != "" {
		where = " for the " + string(convention) + " convention"
	}
	layers, owners := map[layout.Layer][]string{}, map[string]layout.Layer{}
	for _, e := range d.entries(n, "a service's `layers`") {
		name, known := find(valid, e.key.text)
		layer := layout.Layer(name)
		switch _, repeated := layers[layer]; {
		case len(valid) == 0:
			d.fail(e.key, "a service with `convention: none` has no layers; remove `layers`")
		case !known:
			d.unknown(e.key, "layer", where, valid)
		case repeated:
			d.fail(e.key, "`%s` is already set for this service", layer)
		}
		layers[layer] = d.paths(e.value, quote(name), cleanLayerDirectory)
		for i, dir := range layers[layer] {
			if owner, taken := owners[dir]; taken && owner != layer {
				d.fail(e.value.items[i], "%s is already in the layer `%s`; a directory belongs to one layer", quote(dir), owner)
			}
			owners[dir] = layer
		}
	}
	return layers
}

func (d *decoder) domainImports(n *node, c *Config) {
	imports := &c.DomainImports
	for key, value := range d.fields(n, "`domain_imports`", domainImportsKeys) {
		paths := d.paths(value, quote(key), cleanImportPath)
		if key == "allow" {
			imports.Allow = paths
		} else {
			imports.Deny = paths
		}
	}
	for i, path := range imports.Deny {
		if slices.Contains(imports.Allow, path) {
			d.fail(n.field("deny").items[i], "%s is in both `allow` and `deny`; keep one", quote(path))
		}
	}
}

func (d *decoder) comments(n *node, c *Config) {
	for key, value := range d.fields(n, "`comments`", commentsKeys) {
		if key == "max" {
			c.Comments.Max = d.count(value, quote(key))
		} else {
			c.Comments.MinSeverity = d.word(value, quote(key), severities)
		}
	}
}
