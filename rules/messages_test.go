package rules_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// TestEveryMessageIsQuoted reads the rules' source, since a message that no case brings about shows nowhere else.
func TestEveryMessageIsQuoted(t *testing.T) {
	t.Parallel()
	type quoted struct{ message, part string }
	var asserted []quoted
	for _, c := range allCases(t) {
		if len(c.quotes) == 0 {
			continue
		}
		report := c.report(t)
		for _, q := range c.quotes {
			if f, found := q.finding(report); found && strings.Contains(f.Message, q.text) {
				asserted = append(asserted, quoted{f.Message, q.text})
			}
		}
	}
	templates := messageTemplates(t)
	if len(templates) < 100 {
		t.Fatalf("only %d messages were found in the source", len(templates))
	}
	for _, template := range templates {
		isQuoted := func(q quoted) bool { return template.sharesWords(q.part) && template.pattern.MatchString(q.message) }
		if !slices.ContainsFunc(asserted, isQuoted) {
			t.Errorf("%s: no case quotes %q", template.at, template.format)
		}
	}
}

// template is a constant string from which a finding's message is made.
type template struct {
	at      token.Position
	format  string
	pattern *regexp.Regexp
}

var formatVerb = regexp.MustCompile(`%(\[\d\])?[a-z]`)

// sharesWords reports whether two words in a row of a quote are the template's own.
func (t template) sharesWords(quote string) bool {
	words := strings.Fields(quote)
	for i := 1; i < len(words); i++ {
		if strings.Contains(t.format, words[i-1]+" "+words[i]) {
			return true
		}
	}
	return false
}

func messageTemplates(t testing.TB) (templates []template) {
	t.Helper()
	packs, _ := filepath.Glob("*/*.go") // the patterns are well-formed
	models, _ := filepath.Glob("internal/*/*.go")
	fset := token.NewFileSet()
	packages := make(map[string][]*ast.FuncDecl)
	var files []*ast.File
	for _, path := range slices.Concat(packs, models) {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(fset, path, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		for _, decl := range file.Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok {
				packages[file.Name.Name] = append(packages[file.Name.Name], fn)
			}
		}
		if slices.ContainsFunc(file.Imports, isRuleImport) {
			files = append(files, file)
		}
	}
	for _, file := range files {
		reader := templateReader{fset: fset, funcs: packages[file.Name.Name], seen: make(map[ast.Node]bool)}
		for _, decl := range file.Decls {
			for _, message := range messagesIn(decl) {
				reader.read(message, decl)
			}
		}
		templates = append(templates, reader.found...)
	}
	return templates
}

func isRuleImport(spec *ast.ImportSpec) bool {
	return strings.HasSuffix(spec.Path.Value, `/internal/rule"`)
}

// messagesIn returns what a declaration gives as the Message of a finding. A related place has a Message too.
func messagesIn(decl ast.Decl) (messages []ast.Expr) {
	ast.Inspect(decl, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.CompositeLit:
			return !names(node.Type, "Related")
		case *ast.KeyValueExpr:
			if names(node.Key, "Message") {
				messages = append(messages, node.Value)
			}
		case *ast.AssignStmt:
			messages = append(messages, assignedTo("Message", node)...)
		}
		return true
	})
	return messages
}

// names reports whether an expression is the name, alone, after a dot or as a slice's item.
func names(expr ast.Expr, name string) bool {
	switch expr := expr.(type) {
	case *ast.Ident:
		return expr.Name == name
	case *ast.SelectorExpr:
		return expr.Sel.Name == name
	case *ast.ArrayType:
		return names(expr.Elt, name)
	}
	return false
}

func assignedTo(name string, assign *ast.AssignStmt) []ast.Expr {
	i := slices.IndexFunc(assign.Lhs, func(target ast.Expr) bool { return names(target, name) })
	if i < 0 || len(assign.Lhs) != len(assign.Rhs) {
		return nil
	}
	return assign.Rhs[i : i+1]
}

// templateReader follows a message back, by names alone, through variables and its package's functions.
type templateReader struct {
	fset  *token.FileSet
	funcs []*ast.FuncDecl
	seen  map[ast.Node]bool
	found []template
}

func (r *templateReader) read(expr ast.Expr, within ast.Decl) {
	if r.seen[expr] {
		return
	}
	r.seen[expr] = true
	if text, ok := constantText(expr); ok {
		r.add(expr, text)
		return
	}
	switch expr := expr.(type) {
	case *ast.BinaryExpr:
		r.read(expr.X, within)
		r.read(expr.Y, within)
	case *ast.Ident:
		for node := range ast.Preorder(within) {
			if assign, ok := node.(*ast.AssignStmt); ok {
				for _, value := range assignedTo(expr.Name, assign) {
					r.read(value, within)
				}
			}
		}
	case *ast.CallExpr:
		for _, arg := range expr.Args {
			r.read(arg, within)
		}
		r.readResults(expr)
	}
}

func (r *templateReader) readResults(call *ast.CallExpr) {
	for _, fn := range r.funcs {
		if !names(call.Fun, fn.Name.Name) || !returnsString(fn) {
			continue
		}
		for node := range ast.Preorder(fn) {
			if ret, ok := node.(*ast.ReturnStmt); ok && len(ret.Results) == 1 {
				r.read(ret.Results[0], fn)
			}
		}
	}
}

func returnsString(fn *ast.FuncDecl) bool {
	return fn.Type.Results.NumFields() == 1 && names(fn.Type.Results.List[0].Type, "string")
}

func (r *templateReader) add(at ast.Node, format string) {
	const fewestWords = 5 // anything shorter is a name or a link between parts
	if len(strings.Fields(formatVerb.ReplaceAllString(format, ""))) < fewestWords {
		return
	}
	parts := formatVerb.Split(format, -1)
	for i, part := range parts {
		parts[i] = regexp.QuoteMeta(part)
	}
	pattern := regexp.MustCompile("(?i)" + strings.Join(parts, ".*"))
	r.found = append(r.found, template{r.fset.Position(at.Pos()), format, pattern})
}

func constantText(expr ast.Expr) (string, bool) {
	switch expr := expr.(type) {
	case *ast.BasicLit:
		text, err := strconv.Unquote(expr.Value)
		return text, err == nil
	case *ast.BinaryExpr:
		left, isLeftConstant := constantText(expr.X)
		right, isRightConstant := constantText(expr.Y)
		return left + right, isLeftConstant && isRightConstant
	}
	return "", false
}
