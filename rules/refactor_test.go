package rules_test

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
)

// goSource is a file taken apart, so that refactorings can deal out its declarations.
type goSource struct {
	// header runs to the end of the package clause.
	header  string
	imports []string
	decls   []string
}

// takeApart fails on what the refactorings could not keep the meaning of.
func takeApart(text string) (src goSource, ok bool) {
	file, err := parser.ParseFile(token.NewFileSet(), "", text, parser.SkipObjectResolution)
	if err != nil || strings.Contains(text, "archbot:") || strings.Contains(text, `. "`) {
		return src, false
	}
	textOf := func(node ast.Node) string { return text[node.Pos()-file.FileStart : node.End()-file.FileStart] }
	src.header = text[:file.Name.End()-file.FileStart]
	for _, spec := range file.Imports {
		src.imports = append(src.imports, textOf(spec))
	}
	for _, decl := range file.Decls {
		if !strings.HasPrefix(textOf(decl), "import") {
			src.decls = append(src.decls, textOf(decl))
		}
	}
	return src, len(src.decls) > 0
}

// importName guesses the name by which a file uses an import: its alias, or a word of its path.
func importName(spec string, decls []string) string {
	candidates := regexp.MustCompile(`\w+`).FindAllString(spec, -1)
	if !strings.HasPrefix(spec, `"`) {
		return candidates[0]
	}
	for _, name := range slices.Backward(candidates[max(len(candidates)-3, 0):]) {
		if selectsFrom(name, decls) {
			return name
		}
	}
	return "_"
}

func selectsFrom(name string, decls []string) bool {
	return slices.ContainsFunc(decls, regexp.MustCompile(`(^|[^\w.]|\.\.\.)`+name+`\.\s*[A-Z]`).MatchString)
}

// write puts some declarations in a file with the imports that they need. Blank imports stay with the original.
func (src goSource) write(decls []string, isOriginal bool) string {
	text := src.header + "\n\n"
	for _, spec := range src.imports {
		if name := importName(spec, src.decls); selectsFrom(name, decls) || (name == "_" && isOriginal) {
			text += "import " + spec + "\n"
		}
	}
	return text + "\n" + strings.Join(decls, "\n\n") + "\n"
}

// refactoring changes the shape of a file's code and not what it does. It returns nil where it does not apply.
type refactoring func(m mutator, files tree, name string, src goSource) tree

var refactorings = map[string]refactoring{
	"split": mutator.splitFile, "merge": mutator.mergeFiles, "move": mutator.moveToSubpackage,
	"extract": mutator.extractBody, "respell": mutator.respell,
}

// beside names a further file of the same kind: test, test double or production code.
func beside(name, word string) string {
	stem, isTest := strings.CutSuffix(name, "_test.go")
	if isTest {
		return stem + word + "_test.go"
	}
	return strings.TrimSuffix(name, ".go") + word + ".go"
}

func (m mutator) splitFile(files tree, name string, src goSource) tree {
	var halves [2][]string
	for _, decl := range src.decls {
		half := m.IntN(2)
		halves[half] = append(halves[half], decl)
	}
	return files.with(tree{name: src.write(halves[0], true), beside(name, "_more"): src.write(halves[1], false)})
}

func (m mutator) mergeFiles(files tree, name string, src goSource) tree {
	for _, other := range slices.Sorted(maps.Keys(files)) {
		more, ok := takeApart(files[other])
		isSibling := other != name && path.Dir(other) == path.Dir(name)
		isProduction := !strings.HasSuffix(other, "_test.go") && !strings.Contains(other, "mock")
		if ok && isSibling && isProduction && more.header == src.header {
			src.imports = slices.Compact(slices.Sorted(slices.Values(slices.Concat(src.imports, more.imports))))
			src.decls = slices.Concat(more.decls, src.decls)
			return files.without(other).with(tree{name: src.write(src.decls, true)})
		}
	}
	return nil
}

var (
	innerLayer   = regexp.MustCompile(`(^|/)(domain|app|application|usecase|presentation)/`)
	declaredName = regexp.MustCompile(`^(?:func (?:\(.*?\) )?|type |var |const )(\w+)`)
)

// moveToSubpackage moves a declaration that needs nothing of its package, and that nothing else mentions.
func (m mutator) moveToSubpackage(files tree, name string, src goSource) tree {
	i := m.IntN(len(src.decls))
	declared := declaredName.FindStringSubmatch(src.decls[i])
	if declared == nil || strings.HasPrefix(src.decls[i], "func (") || !innerLayer.MatchString(name) {
		return nil
	}
	moved := files.with(tree{name: src.write(slices.Delete(slices.Clone(src.decls), i, i+1), true)})
	mentions := func(text, word string) bool { return source.HasWord([]byte(text), word) }
	for other, text := range moved {
		if mentions(text, declared[1]) {
			return nil
		}
		for line := range strings.Lines(text) {
			needed := declaredName.FindStringSubmatch(line)
			if needed != nil && path.Dir(other) == path.Dir(name) && mentions(src.decls[i], needed[1]) {
				return nil
			}
		}
	}
	src.header = "package moved"
	moved[path.Dir(name)+"/moved/moved.go"] = src.write(src.decls[i:i+1], false)
	return moved
}

// extractBody leaves a function that hands its parameters to a helper, in the same file or in a new one.
func (m mutator) extractBody(files tree, name string, src goSource) tree {
	i := m.IntN(len(src.decls))
	const clause = "package p\n"
	file, err := parser.ParseFile(token.NewFileSet(), "", clause+src.decls[i], parser.SkipObjectResolution)
	if err != nil {
		return nil
	}
	fn, ok := file.Decls[0].(*ast.FuncDecl)
	if !ok || fn.Body == nil || fn.Type.TypeParams != nil {
		return nil
	}
	offset := func(pos token.Pos) int { return int(pos-file.FileStart) - len(clause) }
	helperName := "do" + fn.Name.Name
	call, ok := forwardingCall(fn, helperName)
	if !ok {
		return nil
	}
	text := src.decls[i]
	helper := text[:offset(fn.Name.Pos())] + helperName + text[offset(fn.Name.End()):]
	decls := slices.Clone(src.decls)
	decls[i] = text[:offset(fn.Body.Pos())] + "{\n\t" + call + "\n}"
	if m.IntN(2) == 0 {
		return files.with(tree{name: src.write(append(decls, helper), true)})
	}
	return files.with(tree{name: src.write(decls, true), beside(name, "_more"): src.write([]string{helper}, false)})
}

// forwardingCall is the statement by which fn leaves its work to a twin. It needs all parameters named.
func forwardingCall(fn *ast.FuncDecl, twin string) (stmt string, ok bool) {
	var args []string
	for _, field := range fn.Type.Params.List {
		for _, name := range field.Names {
			args = append(args, name.Name)
		}
		if _, isVariadic := field.Type.(*ast.Ellipsis); isVariadic || len(field.Names) == 0 {
			return "", false
		}
	}
	stmt = fmt.Sprintf("%s(%s)", twin, strings.Join(args, ", "))
	if fn.Recv != nil {
		if len(fn.Recv.List[0].Names) == 0 {
			return "", false
		}
		stmt = fn.Recv.List[0].Names[0].Name + "." + stmt
	}
	if fn.Type.Results != nil {
		stmt = "return " + stmt
	}
	return stmt, !slices.Contains(args, "_")
}

// synonyms do the same job as the library that they replace.
var synonyms = map[string]string{
	`"log"`: `"log/slog"`, `"log/slog"`: `"log"`, `"github.com/sirupsen/logrus"`: `"go.uber.org/zap"`,
	`"github.com/jackc/pgx/v5"`:      `"github.com/jackc/pgx/v4"`,
	`"github.com/redis/go-redis/v9"`: `"github.com/go-redis/redis/v8"`,
}

// respell gives imports an alias, and swaps libraries for their synonyms.
func (m mutator) respell(files tree, name string, src goSource) tree {
	code := strings.Join(src.decls, "\n\n")
	src.imports = slices.Clone(src.imports)
	for i, spec := range src.imports {
		used := importName(spec, src.decls)
		isShadowed := regexp.MustCompile(`\b` + used + `[ ,]`).MatchString(code)
		if strings.HasPrefix(spec, `"`) && used != "_" && !isShadowed {
			code = regexp.MustCompile(`([^\w."]|\.\.\.)`+used+`\.(\s*[A-Z])`).ReplaceAllString(code, "${1}"+used+"x.$2")
			src.imports[i] = used + "x " + cmp.Or(synonyms[spec], spec)
		}
	}
	src.decls = []string{code}
	return files.with(tree{name: src.write(src.decls, true)})
}

// copyDeclarations repeats a file's code under other names in a further file.
func copyDeclarations(files tree, name string, src goSource) (changed tree, copyName string) {
	var copies []string
	for _, decl := range src.decls {
		copies = append(copies, declaredName.ReplaceAllString(decl, "${0}Too"))
	}
	copyName = beside(name, "_copy")
	return files.with(tree{copyName: src.write(copies, true)}), copyName
}
