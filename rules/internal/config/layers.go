package config

import (
	"slices"
	"strings"
)

// everyCopy starts a name in may_import that means all copies of the layer.
const everyCopy = "*/"

func (d *decoder) layers(items []*node) []Layer {
	var layers []Layer
	var names []string
	lines := map[string]int{}
	for _, item := range items {
		layer := d.layer(item)
		if first, repeated := lines[layer.Name]; repeated && layer.Name != "" {
			d.fail(item.field("name"), "the layer %s is already declared on line %d", quote(layer.Name), first)
		}
		lines[layer.Name] = item.line
		layers, names = append(layers, layer), append(names, layer.Name)
	}
	for i, item := range items {
		if list := item.field("may_import"); list != nil {
			d.grants(list, &layers[i], names)
		}
	}
	return layers
}

func (d *decoder) layer(n *node) Layer {
	layer := Layer{Line: n.line}
	for key, value := range d.fields(n, "a layer", layerKeys) {
		name := quote(key)
		switch key {
		case "name":
			layer.Name = d.text(value, name)
		case "paths":
			layer.Paths = d.selection(value, name, cleanCapturingGlob)
			d.requireItem(value, name)
		case "deny":
			layer.Deny = d.importPatterns(value, name)
		case "libraries":
			layer.Libraries, layer.LimitsLibraries = d.importPatterns(value, name), true
		default:
			d.term(key, value, &layer.Terms)
		}
	}
	d.require(n, "a layer", "name", "paths")
	return layer
}

// grants reads may_import. A layer's name is taken as such, even if it looks like "*" or "*/name".
func (d *decoder) grants(list *node, layer *Layer, names []string) {
	for _, item := range d.items(list, "`may_import`") {
		name := d.text(item, "an item of `may_import`")
		bare, isEveryCopy := strings.CutPrefix(name, everyCopy)
		switch {
		case slices.Contains(names, name):
			layer.MayImport = append(layer.MayImport, Grant{Layer: name})
		case name == "*":
			layer.MayImportAny = true
		case isEveryCopy && slices.Contains(names, bare):
			layer.MayImport = append(layer.MayImport, Grant{Layer: bare, EveryCopy: true})
		case !slices.Contains(names, ""): // or else the layer without a name may be the one that is meant
			d.unknown(item, "layer", " in `may_import`", names)
		}
	}
}

func (d *decoder) forbid(n *node) Forbid {
	entry := Forbid{Line: n.line}
	for key, value := range d.fields(n, "a `forbid` entry", forbidKeys) {
		name := quote(key)
		switch key {
		case "from":
			entry.From = d.selection(value, name, cleanUncapturedGlob)
			d.requireItem(value, name)
		case "to":
			entry.To = d.importPatterns(value, name)
			d.requireItem(value, name)
		case "indirect":
			entry.Indirect = d.boolean(value, name)
		default:
			d.term(key, value, &entry.Terms)
		}
	}
	d.require(n, "a `forbid` entry", "from", "to")
	return entry
}

func (d *decoder) term(key string, value *node, terms *Terms) {
	name := quote(key)
	switch key {
	case "all_files":
		terms.AllFiles = d.boolean(value, name)
	case "severity":
		terms.Severity = d.word(value, name, severities)
	case "why":
		terms.Why = strings.Join(strings.Fields(d.text(value, name)), " ")
	}
}

func (d *decoder) requireItem(list *node, name string) {
	if len(list.items) == 0 {
		d.fail(list, "%s needs at least one pattern", name)
	}
}

// selection reads patterns of directories, with exceptions.
func (d *decoder) selection(list *node, name string, clean cleaner) Patterns {
	var patterns Patterns
	d.withExceptions(list, name, func(text string, line int, negated bool) error {
		glob, err := clean(text)
		patterns = append(patterns, Pattern{Glob: glob, Line: line, Negated: negated, HasCaptures: hasCaptures(glob)})
		return err
	})
	return patterns
}

func (d *decoder) importPatterns(list *node, name string) ImportPatterns {
	var patterns ImportPatterns
	d.withExceptions(list, name, func(text string, line int, negated bool) error {
		pattern, err := parseImportPattern(text)
		pattern.Line, pattern.Negated = line, negated
		patterns = append(patterns, pattern)
		return err
	})
	return patterns
}

// withExceptions calls add for each item of a list, without the "!" that makes it an exception.
func (d *decoder) withExceptions(list *node, name string, add func(text string, line int, negated bool) error) {
	onlyExceptions := len(list.items) > 0
	for _, item := range d.items(list, name) {
		text, negated := strings.CutPrefix(d.text(item, "an item of "+name), "!")
		text = strings.TrimSpace(text)
		onlyExceptions = onlyExceptions && negated
		if text == "" {
			d.fail(item, "`!` in %s needs a pattern after it", name)
		} else if err := add(text, item.line, negated); err != nil {
			d.fail(item, "%s in an item of %s %v", quote(item.text), name, err)
		}
	}
	if onlyExceptions {
		d.fail(list, "%s has only exceptions, so it matches nothing; start it with a pattern such as `\"**\"`", name)
	}
}
