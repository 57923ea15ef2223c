package config

import (
	"cmp"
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

// read puts the settings of a file in the place of the defaults.
func (c *Config) read(root value, ruleIDs []string) {
	// The version goes first: it explains the unknown keys of a newer file.
	if version := root.field("version"); version.isSet() && version.text() != "1" && version.text() != "1.0" {
		version.fail("unknown version %s; this archbot reads version `1`", quote(version.text()))
		return
	}
	root.checkKeys(topKeys)
	c.FailOn = cmp.Or(root.field("fail_on").word(thresholds), c.FailOn)
	c.Strict = root.field("strict").boolOr(c.Strict)
	c.Precedents = root.field("precedents").boolOr(c.Precedents)
	c.InlineIgnores = root.field("inline_ignores").boolOr(c.InlineIgnores)
	for _, item := range root.field("exclude").items() {
		c.Exclude = append(c.Exclude, Pattern{Glob: item.path(cleanSubtreeGlob), Line: item.line})
	}
	c.Rules = readRules(root.field("rules"), ruleIDs)
	for _, item := range root.field("services").items() {
		c.Services = append(c.Services, readService(item.as("a service")))
	}
	c.DomainImports.Allow, c.DomainImports.Deny = readDomainImports(root.field("domain_imports"))
	c.Layers = readLayers(root.field("layers").items())
	c.RequireLayer = root.field("require_layer").selection(cleanUncapturedGlob)
	for _, item := range root.field("forbid").items() {
		c.Forbid = append(c.Forbid, readForbid(item.as("a `forbid` entry")))
	}
	c.GoArchLint = root.field("go_arch_lint").boolOr(c.GoArchLint)

	comments := root.field("comments")
	comments.checkKeys(commentsKeys)
	c.Comments.Max = comments.field("max").countOr(c.Comments.Max)
	c.Comments.MinSeverity = cmp.Or(comments.field("min_severity").word(severities), c.Comments.MinSeverity)
}

func readRules(v value, ruleIDs []string) map[string]string {
	levels, lines := map[string]string{}, map[string]int{}
	for key, level := range v.pairs() {
		id, ok := find(ruleIDs, key.raw)
		if !ok {
			key.unknown("rule", "", ruleIDs)
			continue
		}
		if first, repeated := lines[id]; repeated {
			key.fail("`%s` is already set on line %d", id, first)
		}
		lines[id] = key.line
		if _, off := find([]string{"false", "no"}, level.raw); off {
			levels[id] = "off"
		} else {
			levels[id] = level.as(quote(id)).word(ruleLevels)
		}
	}
	return levels
}

func readService(v value) Service {
	v.checkKeys(serviceKeys, "root")
	root := v.field("root")
	service := Service{
		Line:       v.line,
		Root:       Pattern{Glob: root.path(cleanGlob), Line: root.line},
		Convention: layout.Convention(v.field("convention").word(conventions)),
	}
	if layers := v.field("layers"); layers.isSet() {
		service.Layers = readServiceLayers(layers.as("a service's `layers`"), service.Convention)
	}
	return service
}

func readServiceLayers(v value, convention layout.Convention) map[layout.Layer][]string {
	valid, where := layersOf(convention), ""
	if convention != "" {
		where = " for the " + string(convention) + " convention"
	}
	layers, owners := map[layout.Layer][]string{}, map[string]layout.Layer{}
	for key, dirs := range v.pairs() {
		name, known := find(valid, key.raw)
		layer := layout.Layer(name)
		switch _, repeated := layers[layer]; {
		case len(valid) == 0:
			key.fail("a service with `convention: none` has no layers; remove `layers`")
		case !known:
			key.unknown("layer", where, valid)
		case repeated:
			key.fail("`%s` is already set for this service", layer)
		}
		layers[layer] = nil
		for _, item := range dirs.items() {
			dir := item.path(cleanLayerDirectory)
			if owner, taken := owners[dir]; taken && owner != layer {
				item.fail("%s is already in the layer `%s`; a directory belongs to one layer", quote(dir), owner)
			}
			layers[layer], owners[dir] = append(layers[layer], dir), layer
		}
	}
	return layers
}

func readDomainImports(v value) (allow, deny []string) {
	v.checkKeys(domainImportsKeys)
	for _, item := range v.field("allow").items() {
		allow = append(allow, item.path(cleanImportPath))
	}
	for _, item := range v.field("deny").items() {
		path := item.path(cleanImportPath)
		if slices.Contains(allow, path) {
			item.fail("%s is in both `allow` and `deny`; keep one", quote(path))
		}
		deny = append(deny, path)
	}
	return allow, deny
}

func readLayers(items []value) (layers []Layer) {
	var names []string
	for _, item := range items {
		layer := readLayer(item.as("a layer"))
		if first := slices.Index(names, layer.Name); first >= 0 {
			item.field("name").fail("the layer %s is already declared on line %d",
				quote(layer.Name), layers[first].Line)
		}
		layers, names = append(layers, layer), append(names, layer.Name)
	}
	for i, item := range items {
		layers[i].readGrants(item.field("may_import"), names)
	}
	return layers
}

func readLayer(v value) Layer {
	v.checkKeys(layerKeys, "name", "paths")
	return Layer{
		Line:            v.line,
		Name:            v.field("name").text(),
		Paths:           v.field("paths").nonEmpty().selection(cleanCapturingGlob),
		Deny:            v.field("deny").importPatterns(),
		Libraries:       v.field("libraries").importPatterns(),
		LimitsLibraries: v.field("libraries").isSet(),
		Terms:           readTerms(v),
	}
}

// everyCopy starts a name in may_import that means all copies of the layer.
const everyCopy = "*/"

// readGrants reads may_import. A layer's name is taken as such, even if it looks like "*" or "*/name".
func (l *Layer) readGrants(v value, names []string) {
	for _, item := range v.items() {
		name := item.text()
		bare, isEveryCopy := strings.CutPrefix(name, everyCopy)
		switch {
		case slices.Contains(names, name):
			l.MayImport = append(l.MayImport, Grant{Layer: name})
		case name == "*":
			l.MayImportAny = true
		case isEveryCopy && slices.Contains(names, bare):
			l.MayImport = append(l.MayImport, Grant{Layer: bare, EveryCopy: true})
		case !slices.Contains(names, ""): // or else the layer without a name may be the one that is meant
			item.unknown("layer", " in `may_import`", names)
		}
	}
}

func readForbid(v value) Forbid {
	v.checkKeys(forbidKeys, "from", "to")
	return Forbid{
		Line:     v.line,
		From:     v.field("from").nonEmpty().selection(cleanUncapturedGlob),
		To:       v.field("to").nonEmpty().importPatterns(),
		Indirect: v.field("indirect").boolOr(false),
		Terms:    readTerms(v),
	}
}

func readTerms(v value) Terms {
	return Terms{
		AllFiles: v.field("all_files").boolOr(false),
		Severity: v.field("severity").word(severities),
		Why:      strings.Join(strings.Fields(v.field("why").text()), " "),
	}
}

// nonEmpty holds a list of patterns to having one.
func (v value) nonEmpty() value {
	if len(v.items()) == 0 {
		v.fail("%s needs at least one pattern", v.name)
	}
	return v
}

// selection reads patterns of directories, with exceptions.
func (v value) selection(clean cleaner) (patterns Patterns) {
	v.eachPattern(func(text string, line int, negated bool) error {
		glob, err := clean(text)
		patterns = append(patterns, Pattern{Glob: glob, Line: line, Negated: negated, HasCaptures: hasCaptures(glob)})
		return err
	})
	return patterns
}

func (v value) importPatterns() (patterns ImportPatterns) {
	v.eachPattern(func(text string, line int, negated bool) error {
		pattern, err := parseImportPattern(text)
		pattern.Line, pattern.Negated = line, negated
		patterns = append(patterns, pattern)
		return err
	})
	return patterns
}

// eachPattern calls add for each item of a list, without the "!" that makes it an exception.
func (v value) eachPattern(add func(text string, line int, negated bool) error) {
	onlyExceptions := len(v.elements) > 0
	for _, item := range v.items() {
		text, negated := strings.CutPrefix(item.text(), "!")
		text = strings.TrimSpace(text)
		onlyExceptions = onlyExceptions && negated
		if text == "" {
			item.fail("`!` in %s needs a pattern after it", v.name)
		} else {
			item.check(add(text, item.line, negated))
		}
	}
	if onlyExceptions {
		v.fail("%s has only exceptions, so it matches nothing; start it with a pattern such as `\"**\"`", v.name)
	}
}
