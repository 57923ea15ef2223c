package clean

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/sqltext"
	"github.com/archbot/archbot/rules/internal/words"
)

var sqlDialect = &rule.Rule{
	ID:         "CLEAN-11",
	Title:      "SQL dialect",
	Severity:   rule.Warning,
	Convention: layout.Clean,
	Why:        "MySQL takes `?` and PostgreSQL takes `$1`. A query copied from one repository to the other compiles, and fails only when it runs.",
	Fix:        "Use `?` in MySQL queries, and `$1`, `$2` and so on in PostgreSQL queries.",
	Details: `
A literal or constant query has ´$1´ in a file or package named for MySQL, or a ´?´ placeholder in one named for PostgreSQL. The file's name counts before its package's. A constant from a file that is named for neither is reported where it is used.

Quoted text, comments and JSONB's ´?´ operators are left alone, and so is a query that goes through ´Rebind´, an ORM, a query builder or anything else that may rewrite it. One that is stored or exported is judged only if the repository has none of those.`,
	Wrong: `
-- internal/book/repository/postgresql_queries.go --
package repository

const deleteBook = "DELETE FROM books WHERE id = ?"
`,
	Right: `
-- internal/book/repository/postgresql_queries.go --
package repository

const deleteBook = "DELETE FROM books WHERE id = $1"
`,
	Package: func(p *rule.Pass) {
		for _, f := range filesIn(p) {
			if d := dialectOf(f); d != nil {
				checkLiterals(p, f, d)
				checkForeignConstants(p, f, d)
			}
		}
	},
}

type dialect struct {
	name string
	// parts and words are how the name of a file or directory says it.
	parts, words []string
	// marks has a text that stands in each file with a placeholder of the other dialect.
	marks []string
	// foreign returns a placeholder of the other dialect, or "".
	foreign func(tokens sqltext.Tokens) string
	advice  string
}

var dialects = []*dialect{
	{
		name: "MySQL", parts: []string{"mysql", "mariadb"}, marks: []string{"$1"}, foreign: numberedPlaceholder,
		advice: "Write each placeholder as `?`, and pass one argument for each, in their order.",
	},
	{
		name: "PostgreSQL", parts: []string{"postgre", "pgsql", "pgx"}, words: []string{"pg", "psql"}, marks: []string{" ?", "=?", "(?"}, foreign: questionMark,
		advice: "Number the placeholders `$1`, `$2` and so on.",
	},
}

func (d *dialect) isNamedBy(name string) bool {
	name = strings.ToLower(name)
	parts := strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) })
	return words.ContainsAny(name, d.parts...) || slices.ContainsFunc(parts, func(word string) bool { return slices.Contains(d.words, word) })
}

// dialectOf goes by the nearest name that mentions a database. It returns nil for none, or for both.
func dialectOf(f *source.File) *dialect {
	names := []string{path.Base(f.Path), f.Package.Name()}
	for dir := f.Package.Dir; dir != "." && !slices.Contains([]string{"internal", "repository", "repo"}, path.Base(dir)); dir = path.Dir(dir) {
		names = append(names, path.Base(dir))
	}
	for _, name := range names {
		if named := slices.DeleteFunc(slices.Clone(dialects), func(d *dialect) bool { return !d.isNamedBy(name) }); len(named) == 1 {
			return named[0]
		} else if len(named) > 1 {
			break
		}
	}
	return nil
}

func checkLiterals(p *rule.Pass, f *source.File, d *dialect) {
	reported := make(map[ast.Node]bool)
	ast.PreorderStack(f.Syntax(), nil, func(node ast.Node, stack []ast.Node) bool {
		literal, ok := node.(*ast.BasicLit)
		if !ok || literal.Kind != token.STRING || !strings.ContainsAny(literal.Value, "?$") {
			return true
		}
		whole, holder := node, len(stack)-1
		for ; isOperation(stack[holder]); holder-- {
			whole = stack[holder]
		}
		if text, err := strconv.Unquote(literal.Value); err == nil && !reported[whole] && !addsClause(stack[holder]) {
			reported[whole] = checkQuery(p, f, d, literal, text)
		}
		return true
	})
}

func isOperation(node ast.Node) bool {
	_, ok := node.(*ast.BinaryExpr)
	return ok
}

// addsClause tells by its name, which spares the file's types, a call that only ORMs and query builders have.
func addsClause(node ast.Node) bool {
	call, ok := node.(*ast.CallExpr)
	if !ok {
		return false
	}
	method, ok := call.Fun.(*ast.SelectorExpr)
	return ok && slices.Contains([]string{"Where", "Or", "Not", "Having", "Joins", "Expr"}, method.Sel.Name)
}

// checkForeignConstants judges the queries that a file takes from one that is not judged by the same dialect.
func checkForeignConstants(p *rule.Pass, f *source.File, d *dialect) {
	mayDeclareOne := func(other *source.File) bool {
		return other.Contains(d.marks...) && other.Mentions("const") && dialectOf(other) != d
	}
	if !slices.ContainsFunc(append(p.Pkg.Imported(), p.Pkg), func(pkg *source.Package) bool { return slices.ContainsFunc(pkg.Files(), mayDeclareOne) }) {
		return
	}
	for name := range source.Nodes[*ast.Ident](f.Syntax()) {
		constant, ok := f.Info().Uses[name].(*types.Const)
		if !ok {
			continue
		}
		if declaring := p.SymbolFor(constant).File(); declaring == nil || dialectOf(declaring) == d {
			continue
		}
		var use ast.Expr = name
		if qualified, ok := f.Parent(name).(*ast.SelectorExpr); ok {
			use = qualified
		}
		if text, ok := f.StringValue(use); ok {
			checkQuery(p, f, d, use, text)
		}
	}
}

func checkQuery(p *rule.Pass, f *source.File, d *dialect, query ast.Expr, text string) (reported bool) {
	tokens := sqltext.Split(text)
	placeholder := d.foreign(tokens)
	if placeholder == "" {
		return false
	}
	sent, stored := false, false
	for _, end := range endsOf(f, query, keepsText) {
		var call source.Call
		if expr, ok := end.in.(*ast.CallExpr); ok {
			call = end.file.Call(expr)
		}
		switch {
		case call.Expr == nil || call.Callee.Is("strings", "Builder.WriteString"):
			stored = true
		case sendsSQL(p.Repo, call):
			sent = sent || sqltext.QueryArg(call) == end.value
		case !idiom.FormatsOrLogs(call.Callee):
			return false
		}
	}
	mayBeMessage := !isStatement(tokens) || !stored && source.Enclosing[*ast.CallExpr](f, query) != nil
	if !sent && mayBeMessage || stored && rewritesQueries(p.Repo) {
		return false
	}
	p.Report(rule.Finding{
		At: query.Pos(), Kind: d.name, Fix: d.advice,
		Message: fmt.Sprintf("This query in `%s` has the placeholder `%s`, which %s does not know, so it fails when it runs.", path.Base(f.Path), placeholder, d.name),
	})
	return true
}

// rewritesQueries reports whether the repository has a means to change the placeholders of a
// query that cannot be followed to the database: Rebind, an ORM, or code of its own.
func rewritesQueries(r *facts.Repo) bool {
	type key struct{}
	isORM := func(imp *source.Import) bool { return imp.Kind() == catalog.Database && !isDriver(imp.Path) }
	return facts.Once(r, key{}, func() bool {
		return slices.ContainsFunc(r.Packages, func(pkg *source.Package) bool {
			return pkg.AnyFile(func(f *source.File) bool { return f.Contains("Rebind", `"?"`, "== '?'", "case '?'") }) || pkg.Imports(isORM)
		})
	})
}

// keepsText reports whether a call returns its arguments' text with the placeholders as they were.
func keepsText(call source.Call) bool {
	return call.Callee.Is("fmt", "Sprintf") || call.Callee.Is("strings", "Join", "TrimSpace") || call.Callee.Is("github.com/jmoiron/sqlx", "In") ||
		!call.Callee.Known() && call.Name() == "append"
}
