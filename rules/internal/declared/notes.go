package declared

import (
	"fmt"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// Notes says, in sentences, which parts of the policies do less than they seem to. It reads no Go file.
func (l *Layers) Notes() []string {
	if !l.config.Declares() && len(l.projects) == 0 {
		return nil
	}
	n := notes{Layers: l}
	for _, pkg := range l.program.Packages {
		n.packages = append(n.packages, pkg.Dir)
	}
	own := &l.config.Policy
	for i := range own.Layers {
		n.idleLayer(&own.Layers[i])
		n.misleadingImports("deny", own.Layers[i].Deny)
	}
	n.idlePatterns("require_layer", own.RequireLayer)
	for _, entry := range own.Forbid {
		n.idlePatterns("from", entry.From)
		n.misleadingImports("to", entry.To)
	}
	n.missingModule()
	for _, p := range l.projects {
		n.project(p)
	}
	return n.sentences
}

type notes struct {
	*Layers
	// packages has the directory of each.
	packages  []string
	sentences []string
}

func (n *notes) add(format string, args ...any) {
	n.sentences = append(n.sentences, fmt.Sprintf(format, args...))
}

func (n *notes) at(line int) string { return fmt.Sprintf("%s, line %d", n.config.File, line) }

func (n *notes) idleLayer(layer *config.Layer) {
	var taken string
	for _, dir := range n.packages {
		if !layer.Paths.Match(dir) {
			continue
		}
		if n.PlaceOf(dir).Layer == layer {
			n.idlePatterns("layers", layer.Paths)
			return
		}
		taken = dir
	}
	if taken != "" {
		n.add("Layer `%s` (%s) holds no package, because earlier layers take all that it matches: `%s` is in `%s`. "+
			"Put the narrower layer first.", layer.Name, n.at(layer.Line), taken, n.PlaceOf(taken).Layer.Name)
		return
	}
	first := layer.Paths[0]
	n.add("Layer `%s` (%s) holds no package: `%s` matches no Go code that the rules read.%s",
		layer.Name, n.at(layer.Line), first, n.suggestion(first))
}

func (n *notes) idlePatterns(key string, patterns config.Patterns) {
	for _, pattern := range config.Unmatched(patterns, n.packages) {
		n.add("The pattern `%s` under `%s` (%s) matches no Go code that the rules read.%s",
			pattern, key, n.at(pattern.Line), n.suggestion(pattern))
	}
}

// suggestion names the usual causes of a pattern that matches nothing.
func (n *notes) suggestion(pattern config.Pattern) string {
	matches := func(glob string) bool {
		wider := config.Pattern{Glob: glob, HasCaptures: pattern.HasCaptures}
		return slices.ContainsFunc(n.packages, wider.Match)
	}
	switch {
	case matches(pattern.Glob):
		return " An exception takes all of it."
	case matches(pattern.Glob + "/**"):
		return fmt.Sprintf(" Write `%s/**` for the packages below it.", pattern.Glob)
	case strings.HasSuffix(pattern.Glob, ".go"):
		return " It must match directories, not files."
	case n.directoryEndingIn(pattern.FixedPart()) != "":
		return fmt.Sprintf(" Patterns start at the top of the repository, as in `%s/**`.",
			n.directoryEndingIn(pattern.FixedPart()))
	case n.isModulePath(pattern.FixedPart()):
		return " It must match directories from the top of the repository, not import paths."
	}
	return ""
}

// directoryEndingIn returns the first directory that lies deeper than its name suggests, or "".
func (n *notes) directoryEndingIn(name string) string {
	for _, dir := range layout.Directories(n.program) {
		if strings.HasSuffix(dir, "/"+name) {
			return dir
		}
	}
	return ""
}

// standardNames are the parts of the standard library whose names a repository's own directories often share.
var standardNames = strings.Fields(`archive bytes compress container context crypto database/sql debug embed encoding
	errors flag go hash html image io iter log maps math mime net os path plugin reflect regexp runtime slices sort
	strings sync syscall testing text time unsafe`)

// misleadingImports warns of entries that read as the repository's own code and do not cover it.
func (n *notes) misleadingImports(key string, patterns config.ImportPatterns) {
	for _, pattern := range patterns {
		if pattern.Own {
			n.idlePatterns(key, config.Patterns{{Glob: pattern.Glob, Line: pattern.Line, Negated: pattern.Negated}})
			n.uncoveredSubpackage(key, pattern, patterns)
			continue
		}
		name := config.Pattern{Glob: pattern.Glob}.FixedPart()
		isStandard := slices.ContainsFunc(standardNames, func(root string) bool { return source.Under(name, root) })
		if !config.IsStandard(name) || isStandard || n.isModulePath(name) {
			continue
		}
		dir := name
		if name == "." || len(n.program.PackagesUnder(name)) == 0 {
			dir = n.directoryEndingIn(name)
		}
		switch {
		case slices.ContainsFunc(n.config.Layers, func(layer config.Layer) bool { return layer.Name == name }):
			n.add("`%s` under `%s` (%s) is read as an import path, not as the layer of that name. "+
				"Leave a layer out of `may_import`, or give its directories, starting with `./`.",
				pattern, key, n.at(pattern.Line))
		case dir != "":
			n.add("`%s` under `%s` (%s) is read as an import path. For the repository's directory, write `./%s/**`.",
				pattern, key, n.at(pattern.Line), dir)
		}
	}
}

func (n *notes) isModulePath(importPath string) bool {
	return slices.ContainsFunc(n.program.Modules, func(m *source.Module) bool {
		return m.Path() != "" && source.Under(importPath, m.Path())
	})
}

// uncoveredSubpackage warns of "./store" beside a store/rows: unlike an import path, a directory stands for
// itself alone.
func (n *notes) uncoveredSubpackage(key string, pattern config.ImportPattern, all config.ImportPatterns) {
	isDeliberate := pattern.Exact || pattern.Negated || pattern.Glob == "."
	if isDeliberate || n.program.Package(pattern.Glob) == nil {
		return
	}
	for _, pkg := range n.program.PackagesUnder(pattern.Glob) {
		if !slices.ContainsFunc(all, func(p config.ImportPattern) bool { return p.Match(pkg.Symbol().Path, pkg.Dir) }) {
			n.add("`%s` under `%s` (%s) does not cover `%s`. "+
				"Write `%[1]s/**` for all below it, or `%[1]s$` if that is meant.",
				pattern, key, n.at(pattern.Line), pkg.Dir)
			return
		}
	}
}

func (n *notes) missingModule() {
	for _, dir := range n.packages {
		if n.program.ModuleOf(dir) == nil && (n.InLayer(dir) || n.UnderForbid(dir)) {
			n.add("No `go.mod` covers `%s`, so its imports of the repository's own packages look like libraries, "+
				"and cannot be held to `may_import` or to a directory.", dir)
			return
		}
	}
}

func (n *notes) project(p *project) {
	if p.Fault != nil {
		n.add("`%s` is invalid, so its components are not enforced (%s).", p.policy.File, p.Fault.Brief())
		return
	}
	for _, skipped := range p.Skipped.All() {
		n.add("A part of `%s` was passed over (line %d: %s).", p.policy.File, skipped.Line, skipped.Message)
	}
	var stale []string
	for _, layer := range p.policy.Layers {
		for _, pattern := range layer.Paths {
			if !p.AllowsStale && len(p.directories(pattern)) == 0 {
				stale = append(stale, fmt.Sprintf("`%s` of `%s`", pattern, layer.Name))
			}
		}
	}
	if len(stale) > 0 {
		n.add("`%s` has components with directories that do not exist: %s. The rest is enforced.",
			p.policy.File, strings.Join(stale, ", "))
	}
	if p.DeepScan {
		n.add("Of `%s`, the rules on imports are enforced; `deepScan` is not applied.", p.policy.File)
	}
}
