package rules_test

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"math/rand/v2"
	"path"
	"regexp"
	"slices"
	"strings"
)

// mutator makes the kinds of change that pull requests make. Each returns a new tree and says what it did.
type mutator struct {
	*rand.Rand
	// donors are trees from which files may be taken.
	donors []tree
}

type mutation func(mutator, tree) (tree, string)

// Renames change no verdict; edits may.
var (
	renames = []mutation{mutator.renameFile, mutator.renameFunction, mutator.renamePackage, mutator.shiftLines}
	edits   = []mutation{mutator.takeFiles, mutator.takeFiles, mutator.deleteNode, mutator.deleteFile, mutator.deletePackage, mutator.moveFile, mutator.changeString}
)

func pick[T any](m mutator, from []T) T { return from[m.IntN(len(from))] }

func (m mutator) goFile(files tree) string {
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(files)), func(name string) bool { return !strings.HasSuffix(name, ".go") })
	if len(names) == 0 {
		return "main.go"
	}
	return pick(m, names)
}

func (m mutator) takeFiles(files tree) (tree, string) {
	donor := pick(m, m.donors).without("go.mod", "go.sum", ".archbot.yml")
	taken := tree{}
	for _, name := range slices.Sorted(maps.Keys(donor)) {
		if donor[name] != files[name] && m.IntN(4) > 0 {
			taken[name] = donor[name]
		}
	}
	return files.with(taken), fmt.Sprint("write ", slices.Sorted(maps.Keys(taken)))
}

func (m mutator) deleteFile(files tree) (tree, string) {
	name := m.goFile(files)
	return files.without(name), "delete " + name
}

// deletePackage leaves its importers as they are where generated code is not committed.
func (m mutator) deletePackage(files tree) (tree, string) {
	dir := path.Dir(m.goFile(files))
	rest := maps.Clone(files)
	maps.DeleteFunc(rest, func(name, _ string) bool { return path.Dir(name) == dir && strings.HasSuffix(name, ".go") })
	return rest, "delete the package " + dir
}

// nodes lists where the accepted nodes of a file start and end.
func nodes(text string, accept func(ast.Node) bool) (spans [][2]int) {
	if file, err := parser.ParseFile(token.NewFileSet(), "", text, parser.SkipObjectResolution); err == nil {
		for node := range ast.Preorder(file) {
			if accept(node) {
				spans = append(spans, [2]int{int(node.Pos() - file.FileStart), int(node.End() - file.FileStart)})
			}
		}
	}
	return spans
}

func (m mutator) replaceNode(files tree, accept func(ast.Node) bool, replacement string) (tree, string) {
	name := m.goFile(files)
	spans := nodes(files[name], accept)
	if len(spans) == 0 {
		return files, "nothing"
	}
	text, span := files[name], pick(m, spans)
	return files.with(tree{name: text[:span[0]] + replacement + text[span[1]:]}), fmt.Sprintf("in %s replace %q by %q", name, text[span[0]:span[1]], replacement)
}

func (m mutator) deleteNode(files tree) (tree, string) {
	return m.replaceNode(files, func(node ast.Node) bool {
		switch node.(type) {
		case *ast.FuncDecl, *ast.GenDecl, *ast.DeferStmt, *ast.ExprStmt, *ast.IfStmt, *ast.Field:
			return true
		}
		return false
	}, "")
}

func (m mutator) changeString(files tree) (tree, string) {
	return m.replaceNode(files, func(node ast.Node) bool {
		literal, ok := node.(*ast.BasicLit)
		return ok && literal.Kind == token.STRING && !strings.Contains(literal.Value, "/")
	}, `"CHANGED"`)
}

var packageClause = regexp.MustCompile(`(?m)^package \w+`)

func (m mutator) moveFile(files tree) (tree, string) {
	name, neighbour := m.goFile(files), m.goFile(files)
	moved := path.Join(path.Dir(neighbour), "moved.go")
	text := packageClause.ReplaceAllString(files[name], packageClause.FindString(files[neighbour]))
	return files.without(name).with(tree{moved: text}), "move " + name + " to " + moved
}

// renameFile keeps the words of the name, since some rules read them.
func (m mutator) renameFile(files tree) (tree, string) {
	name := m.goFile(files)
	base := path.Base(name)
	if strings.HasPrefix(base, "mock") || strings.HasPrefix(base, "_") || slices.Contains([]string{"middleware.go", "event.go", "events.go"}, base) {
		return files, "nothing"
	}
	renamed := path.Join(path.Dir(name), pick(m, []string{"a_", "z_"})+base)
	return files.without(name).with(tree{renamed: files[name]}), "rename " + name + " to " + renamed
}

func (m mutator) shiftLines(files tree) (tree, string) {
	name := m.goFile(files)
	return files.with(tree{name: "// Shifted.\n\n" + strings.ReplaceAll(files[name], "\n}\n", "\n}\n\n// More.\n")}), "shift " + name
}

var privateFunction = regexp.MustCompile(`(?m)^func (?:\(.*?\) )?([a-z]+[A-Z]\w*)\(`)

func (m mutator) renameFunction(files tree) (tree, string) {
	name := m.goFile(files)
	found := privateFunction.FindAllStringSubmatch(files[name], -1)
	if len(found) == 0 || strings.Contains(name, "/wire/") { // there, names have meaning
		return files, "nothing"
	}
	function := pick(m, found)[1]
	word := regexp.MustCompile(`\b` + function + `\b`)
	renamed := files.with(nil)
	for other, text := range files {
		if path.Dir(other) == path.Dir(name) {
			renamed[other] = word.ReplaceAllString(text, function+"Again")
		}
	}
	return renamed, "rename " + function + " in " + name
}

// renamePackage renames a directory inside a domain layer, and leaves the package's name.
func (m mutator) renamePackage(files tree) (tree, string) {
	var dirs []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if dir := path.Dir(name); path.Base(path.Dir(dir)) == "domain" && packageClause.FindString(files[name]) == "package "+path.Base(dir) {
			dirs = append(dirs, dir)
		}
	}
	if len(dirs) == 0 || files[".archbot.yml"] != "" {
		return files, "nothing"
	}
	dir := pick(m, dirs)
	if slices.Contains([]string{"testdata", "fakes", "mocks"}, path.Base(dir)) {
		return files, "nothing"
	}
	tail := "/domain/" + path.Base(dir)
	paths := strings.NewReplacer(tail+"/", tail+"2/", tail+`"`, tail+`2"`)
	renamed := tree{}
	for name, text := range files {
		renamed[paths.Replace("/" + name)[1:]] = paths.Replace(text)
	}
	return renamed, "rename " + dir
}
