package config

import (
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

// The words of go-arch-lint's versions 1 to 3.
var (
	projectKeys = []string{
		"version", "workdir", "allow", "exclude", "excludeFiles", "vendors", "commonVendors", "components",
		"commonComponents", "deps",
	}
	allowKeys = []string{"depOnAnyVendor", "deepScan", "ignoreNotFoundComponents"}
	depsKeys  = []string{"mayDependOn", "canUse", "anyProjectDeps", "anyVendorDeps", "deepScan"}
)

const (
	// maxComponents bounds the components and the vendors, each of which may be common to all components.
	maxComponents = 1000
	maxExpression = 1000 // bytes
)

// projectDecoder reads a .go-arch-lint.yml. What go-arch-lint would stop at, but leaves
// the meaning of the rest clear, goes to skipped.
type projectDecoder struct {
	decoder
	skipped decoder
	project Project

	layers         []Layer
	componentNames []string
	vendors        ImportPatterns
	vendorNames    []string
}

func parseGoArchLint(name string, data []byte) *Policy {
	d := projectDecoder{project: Project{Dir: path.Dir(name)}}
	if fault := d.decode(name, data, d.file); fault != nil {
		return faultyProject(fault)
	}
	d.project.Skipped = joinErrors(name, d.skipped.faults)
	everything := Pattern{Glob: path.Join(EscapeGlob(d.project.Workdir), "**"), Line: 1}
	return &Policy{File: name, Layers: d.layers, RequireLayer: Patterns{everything}, Project: &d.project}
}

func faultyProject(fault *Error) *Policy {
	return &Policy{File: fault.Name, Project: &Project{Dir: path.Dir(fault.Name), Fault: fault}}
}

func (d *projectDecoder) file(root *node) {
	if version := root.field("version"); version != nil {
		number := d.text(version, "`version`")
		if !slices.Contains([]string{"1", "2", "3"}, number) {
			d.fail(version, "unknown version %s; archbot reads go-arch-lint's versions 1 to 3", quote(number))
			return
		}
		d.project.DeepScan = number == "3"
	}
	// The keys refer to each other, so they are read in an order of their own.
	sections := make(map[string]*node)
	for _, key := range projectKeys {
		sections[key] = &node{position: root.position}
	}
	for key, value := range d.fields(root, "the file", projectKeys) {
		sections[key] = value
	}
	d.workdir(sections["workdir"])
	anyVendor := d.allow(sections["allow"])
	d.project.Exclude = d.directories(d.items(sections["exclude"], "`exclude`"), "`exclude`")
	d.excludeFiles(sections["excludeFiles"])
	d.readVendors(sections["vendors"])
	d.readComponents(sections["components"])

	commonComponents := d.grantsOf(sections["commonComponents"], "`commonComponents`")
	commonVendors := d.vendorsOf(sections["commonVendors"], "`commonVendors`")
	for i := range d.layers {
		layer := &d.layers[i]
		layer.MayImport, layer.Libraries, layer.LimitsLibraries = commonComponents, commonVendors, !anyVendor
	}
	for _, e := range d.entries(sections["deps"], "`deps`") {
		if i := slices.Index(d.componentNames, e.key.text); i >= 0 {
			d.deps(e.value, &d.layers[i])
		} else {
			d.skipped.unknown(e.key, "component", " in `deps`", d.componentNames)
		}
	}
	if len(d.layers) == 0 && len(d.faults) == 0 {
		d.fail(root, "the file declares no component")
	}
}

func (d *projectDecoder) workdir(n *node) {
	d.project.Workdir = d.project.Dir
	if n.shape == empty || (n.shape == scalar && n.text == "") {
		return
	}
	d.project.Workdir = d.path(n, "`workdir`", func(text string) (string, error) {
		return cleanPath(path.Join(d.project.Dir, text))
	})
}

func (d *projectDecoder) allow(n *node) (anyVendor bool) {
	for key, value := range d.fields(n, "`allow`", allowKeys) {
		switch on := d.boolean(value, quote(key)); key {
		case "depOnAnyVendor":
			anyVendor = on
		case "deepScan":
			d.project.DeepScan = on
		case "ignoreNotFoundComponents":
			d.project.AllowsStale = on
		}
	}
	return anyVendor
}

// definitions returns the entries of components or vendors.
func (d *projectDecoder) definitions(n *node, name string) []entry {
	entries := d.entries(n, name)
	if len(entries) > maxComponents {
		d.fail(n, "%s has more than the limit of %d entries", name, maxComponents)
		return nil
	}
	return entries
}

// in returns the patterns of a component or a vendor, which has one or a list.
func (d *projectDecoder) in(definition *node, name string) (items []*node) {
	for _, value := range d.fields(definition, name, []string{"in"}) {
		if value.shape == list {
			items = value.items
		} else {
			items = []*node{value}
		}
	}
	d.require(definition, name, "in")
	return items
}

func (d *projectDecoder) readComponents(n *node) {
	for _, e := range d.definitions(n, "`components`") {
		paths := d.directories(d.in(e.value, "a component"), "`in`")
		d.layers = append(d.layers, Layer{Name: e.key.text, Line: e.key.line, Paths: paths})
		d.componentNames = append(d.componentNames, e.key.text)
	}
}

// directories translates patterns that are relative to workdir. In them "**" starts a segment of its own and
// brings in all that is below a match, and braces stand for themselves.
func (d *projectDecoder) directories(items []*node, name string) Patterns {
	var patterns Patterns
	translate := strings.NewReplacer("**", "/**/", "{", "[{]", "}", "[}]", `\`, "/")
	for _, item := range items {
		text := d.text(item, name)
		if len(text) > maxExpression {
			d.fail(item, "this pattern is longer than the limit of %d bytes", maxExpression)
			continue
		}
		glob := path.Join(EscapeGlob(d.project.Workdir), translate.Replace(text))
		if strings.Contains(glob, "**") && path.Base(glob) != "**" {
			glob += "/**"
		}
		if doublestar.ValidatePattern(glob) {
			patterns = append(patterns, Pattern{Glob: glob, Line: item.line})
		} else {
			d.skipped.fail(item, "%s is not a valid pattern", quote(text))
		}
	}
	return patterns
}

func (d *projectDecoder) deps(n *node, layer *Layer) {
	for key, value := range d.fields(n, "an entry of `deps`", depsKeys) {
		name := quote(key)
		switch key {
		case "mayDependOn":
			layer.MayImport = slices.Concat(d.grantsOf(value, name), layer.MayImport)
		case "canUse":
			layer.Libraries = slices.Concat(d.vendorsOf(value, name), layer.Libraries)
		case "anyProjectDeps":
			layer.MayImportAny = d.boolean(value, name)
		case "anyVendorDeps":
			layer.LimitsLibraries = !d.boolean(value, name) && layer.LimitsLibraries
		case "deepScan":
			d.project.DeepScan = d.boolean(value, name) || d.project.DeepScan
		}
	}
}

func (d *projectDecoder) grantsOf(list *node, name string) (grants []Grant) {
	for _, i := range d.references(list, name, "component", d.componentNames) {
		grants = append(grants, Grant{Layer: d.componentNames[i]})
	}
	return grants
}

func (d *projectDecoder) vendorsOf(list *node, name string) (vendors ImportPatterns) {
	for _, i := range d.references(list, name, "vendor", d.vendorNames) {
		vendors = append(vendors, d.vendors[i])
	}
	return vendors
}

// references returns the indexes of the names in a list, each once.
func (d *projectDecoder) references(list *node, name, what string, valid []string) (indexes []int) {
	for _, item := range d.items(list, name) {
		switch i := slices.Index(valid, d.text(item, "an item of "+name)); {
		case i < 0:
			d.skipped.unknown(item, what, " in "+name, valid)
		case !slices.Contains(indexes, i):
			indexes = append(indexes, i)
		}
	}
	return indexes
}
