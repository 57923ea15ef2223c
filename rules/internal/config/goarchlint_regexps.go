package config

import (
	"regexp"
	"regexp/syntax"
	"strings"
)

// These bound the compiled size of a key's regular expressions, and with it the cost of matching a name.
const (
	maxExcludeInstructions = 5000
	maxVendorInstructions  = 50_000
)

// compiler compiles the regular expressions of one key, within a limit on their size.
type compiler struct {
	*projectDecoder
	key         string
	used, limit int
}

// compile returns nil for an item that is at fault.
func (c *compiler) compile(item *node, expression string) *regexp.Regexp {
	if c.used > c.limit {
		return nil
	}
	if len(item.text) > maxExpression {
		c.fail(item, "this pattern is longer than the limit of %d bytes", maxExpression)
		return nil
	}
	size, err := compiledSize(expression)
	if err != nil {
		c.used += len(expression)
		c.skipped.fail(item, "%s is not a valid pattern (%s)", quote(item.text), shorten(err.Error(), 120))
	}
	if c.used += size; c.used > c.limit {
		c.fail(item, "%s compiles to more than the limit of %d instructions; repeat less", c.key, c.limit)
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

func (d *projectDecoder) excludeFiles(list *node) {
	c := compiler{projectDecoder: d, key: "`excludeFiles`", limit: maxExcludeInstructions}
	for _, item := range d.items(list, c.key) {
		if compiled := c.compile(item, d.text(item, "an item of "+c.key)); compiled != nil {
			d.project.ExcludeFiles = append(d.project.ExcludeFiles, compiled)
		}
	}
}

// readVendors translates patterns of whole import paths, in which "*" is a segment or part of one, and "**" anything.
// All but dots and stars keeps its meaning in a regular expression, as it does in go-arch-lint.
func (d *projectDecoder) readVendors(n *node) {
	translate := strings.NewReplacer(".", `\.`, "**", ".*", "*", "[^/]+")
	c := compiler{projectDecoder: d, key: "`vendors`", limit: maxVendorInstructions}
	for _, e := range d.definitions(n, c.key) {
		vendor := ImportPattern{Glob: e.key.text, Line: e.key.line, Regexps: []*regexp.Regexp{}}
		for _, item := range d.in(e.value, "a vendor") {
			if compiled := c.compile(item, "^"+translate.Replace(d.text(item, "`in`"))+"$"); compiled != nil {
				vendor.Regexps = append(vendor.Regexps, compiled)
			}
		}
		d.vendors, d.vendorNames = append(d.vendors, vendor), append(d.vendorNames, e.key.text)
	}
}
