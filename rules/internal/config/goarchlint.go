package config

import (
	"iter"
	"path"
	"regexp"
	"regexp/syntax"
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

	// These bound the compiled size of a key's regular expressions, and with it the cost of matching a name.
	maxExcludeInstructions = 5000
	maxVendorInstructions  = 50_000
)

// projectReader reads a .go-arch-lint.yml.
type projectReader struct {
	Project
	// skipped has what go-arch-lint would stop at, but leaves the meaning of the rest clear.
	skipped faults

	layers         []Layer
	componentNames []string
	vendors        ImportPatterns
	vendorNames    []string
}

func parseGoArchLint(name string, data []byte) *Policy {
	r := projectReader{Project: Project{Dir: path.Dir(name), Workdir: path.Dir(name)}}
	if fault := decode(name, data, func(root value) { r.read(root.as("the file")) }); fault != nil {
		return faultyProject(fault)
	}
	r.Skipped = joinErrors(name, r.skipped.list)
	everything := Pattern{Glob: path.Join(EscapeGlob(r.Workdir), "**"), Line: 1}
	return &Policy{File: name, Layers: r.layers, RequireLayer: Patterns{everything}, Project: &r.Project}
}

func faultyProject(fault *Error) *Policy {
	return &Policy{File: fault.Name, Project: &Project{Dir: path.Dir(fault.Name), Fault: fault}}
}

// skippable returns the value with its faults going to skipped.
func (r *projectReader) skippable(v value) value { return value{v.node, v.name, &r.skipped} }

func (r *projectReader) read(root value) {
	version := root.field("version")
	if version.isSet() && !slices.Contains([]string{"1", "2", "3"}, version.text()) {
		version.fail("unknown version %s; archbot reads go-arch-lint's versions 1 to 3", quote(version.text()))
		return
	}
	root.checkKeys(projectKeys)
	workdir := root.field("workdir")
	if isBlank := workdir.shape == empty || (workdir.shape == scalar && workdir.raw == ""); !isBlank {
		r.Workdir = workdir.path(func(text string) (string, error) { return cleanPath(path.Join(r.Dir, text)) })
	}
	allow := root.field("allow")
	allow.checkKeys(allowKeys)
	r.DeepScan = allow.field("deepScan").boolOr(version.text() == "3")
	r.AllowsStale = allow.field("ignoreNotFoundComponents").boolOr(false)
	r.Exclude = r.directories(root.field("exclude").items())
	r.readExcludeFiles(root.field("excludeFiles"))
	r.readVendors(root.field("vendors"))

	for name, definition := range definitions(root.field("components")) {
		paths := r.directories(patternsIn(definition.as("a component")))
		r.layers = append(r.layers, Layer{Name: name.raw, Line: name.line, Paths: paths})
		r.componentNames = append(r.componentNames, name.raw)
	}
	commonComponents := r.grantsOf(root.field("commonComponents"))
	commonVendors := r.vendorsOf(root.field("commonVendors"))
	anyVendor := allow.field("depOnAnyVendor").boolOr(false)
	for i := range r.layers {
		layer := &r.layers[i]
		layer.MayImport, layer.Libraries, layer.LimitsLibraries = commonComponents, commonVendors, !anyVendor
	}
	for name, deps := range root.field("deps").pairs() {
		if i := slices.Index(r.componentNames, name.raw); i >= 0 {
			r.readDeps(deps.as("an entry of `deps`"), &r.layers[i])
		} else {
			r.skippable(name).unknown("component", " in `deps`", r.componentNames)
		}
	}
	if len(r.layers) == 0 && len(root.faults.list) == 0 {
		root.fail("the file declares no component")
	}
}

// definitions yields the components or the vendors by name.
func definitions(v value) iter.Seq2[value, value] {
	if len(v.entries) > maxComponents {
		v.fail("%s has more than the limit of %d entries", v.name, maxComponents)
		v.node = unset
	}
	return v.pairs()
}

// patternsIn returns the patterns of a component or a vendor, which has one or a list.
func patternsIn(definition value) []value {
	definition.checkKeys([]string{"in"}, "in")
	in := definition.field("in")
	if in.shape == list {
		return in.items()
	}
	return []value{in}
}

// isShortEnough holds a pattern or an expression to the limit on its length.
func isShortEnough(item value) bool {
	if len(item.raw) > maxExpression {
		item.fail("this pattern is longer than the limit of %d bytes", maxExpression)
		return false
	}
	return true
}

// directories translates patterns that are relative to workdir. In them "**" starts a segment of its own and
// brings in all that is below a match, and braces stand for themselves.
func (r *projectReader) directories(items []value) (patterns Patterns) {
	translate := strings.NewReplacer("**", "/**/", "{", "[{]", "}", "[}]", `\`, "/")
	for _, item := range items {
		if !isShortEnough(item) {
			continue
		}
		glob := path.Join(EscapeGlob(r.Workdir), translate.Replace(item.text()))
		if strings.Contains(glob, "**") && path.Base(glob) != "**" {
			glob += "/**"
		}
		if doublestar.ValidatePattern(glob) {
			patterns = append(patterns, Pattern{Glob: glob, Line: item.line})
		} else {
			r.skippable(item).fail("%s is not a valid pattern", quote(item.text()))
		}
	}
	return patterns
}

func (r *projectReader) readExcludeFiles(v value) {
	c := compiler{projectReader: r, key: v.name, limit: maxExcludeInstructions}
	for _, item := range v.items() {
		if compiled := c.compile(item, item.text()); compiled != nil {
			r.ExcludeFiles = append(r.ExcludeFiles, compiled)
		}
	}
}

// readVendors translates patterns of whole import paths, in which "*" is a segment or part of one, and "**" anything.
// All but dots and stars keeps its meaning in a regular expression, as it does in go-arch-lint.
func (r *projectReader) readVendors(v value) {
	translate := strings.NewReplacer(".", `\.`, "**", ".*", "*", "[^/]+")
	c := compiler{projectReader: r, key: v.name, limit: maxVendorInstructions}
	for name, definition := range definitions(v) {
		vendor := ImportPattern{Glob: name.raw, Line: name.line, Regexps: []*regexp.Regexp{}}
		for _, item := range patternsIn(definition.as("a vendor")) {
			if compiled := c.compile(item, "^"+translate.Replace(item.text())+"$"); compiled != nil {
				vendor.Regexps = append(vendor.Regexps, compiled)
			}
		}
		r.vendors, r.vendorNames = append(r.vendors, vendor), append(r.vendorNames, name.raw)
	}
}

// readDeps adds to what is common to all components.
func (r *projectReader) readDeps(v value, layer *Layer) {
	v.checkKeys(depsKeys)
	layer.MayImport = slices.Concat(r.grantsOf(v.field("mayDependOn")), layer.MayImport)
	layer.Libraries = slices.Concat(r.vendorsOf(v.field("canUse")), layer.Libraries)
	layer.MayImportAny = v.field("anyProjectDeps").boolOr(false)
	if v.field("anyVendorDeps").boolOr(false) {
		layer.LimitsLibraries = false
	}
	if v.field("deepScan").boolOr(false) {
		r.DeepScan = true
	}
}

func (r *projectReader) grantsOf(list value) (grants []Grant) {
	for _, i := range r.references(list, "component", r.componentNames) {
		grants = append(grants, Grant{Layer: r.componentNames[i]})
	}
	return grants
}

func (r *projectReader) vendorsOf(list value) (vendors ImportPatterns) {
	for _, i := range r.references(list, "vendor", r.vendorNames) {
		vendors = append(vendors, r.vendors[i])
	}
	return vendors
}

// references returns the indexes of the names in a list, each once.
func (r *projectReader) references(list value, what string, valid []string) (indexes []int) {
	for _, item := range list.items() {
		switch i := slices.Index(valid, item.text()); {
		case i < 0:
			r.skippable(item).unknown(what, " in "+list.name, valid)
		case !slices.Contains(indexes, i):
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// compiler compiles the regular expressions of one key, within a limit on their size.
type compiler struct {
	*projectReader
	key         string
	used, limit int
}

// compile returns nil for an item that is at fault.
func (c *compiler) compile(item value, expression string) *regexp.Regexp {
	if c.used > c.limit || !isShortEnough(item) {
		return nil
	}
	size, err := compiledSize(expression)
	if err != nil {
		size = len(expression)
		c.skippable(item).fail("%s is not a valid pattern (%s)", quote(item.raw), shorten(err.Error(), 120))
	}
	c.used += size
	if c.used > c.limit {
		item.fail("%s compiles to more than the limit of %d instructions; repeat less", c.key, c.limit)
		return nil
	}
	compiled, _ := regexp.Compile(expression) // an error was noted above
	return compiled
}

func compiledSize(expression string) (int, error) {
	parsed, err := syntax.Parse(expression, syntax.Perl)
	if err != nil {
		return 0, err
	}
	program, err := syntax.Compile(parsed.Simplify())
	if err != nil {
		return 0, err
	}
	return len(program.Inst), nil
}
