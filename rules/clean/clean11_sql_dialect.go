package clean

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/cleanarch"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/persistence"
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
A literal or constant query has ´$1´, ´ON CONFLICT´ or ´ILIKE´ in code named for MySQL, or a ´?´ placeholder, ´ON DUPLICATE KEY´ or ´INSERT IGNORE´ in code named for PostgreSQL. The nearest name counts: a repository's type, then the file, then the package. A constant from a file that is named for neither is reported where it is used.

Quoted text, comments and JSONB's ´?´ operators are left alone, and so is a query that goes through ´Rebind´, an ORM, a query builder or anything else that may rewrite it. One that is stored or exported is judged only if the repository has none of those.

Not checked: how a UUID is marshalled, which depends on the column's type, and that each database has a repository.`,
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
		for _, f := range cleanarch.Files(p) {
			ofFile := dialectOf(f)
			if ofFile == nil && p.Place.Layer != layout.Repository {
				continue
			}
			for _, decl := range source.Declarations(f.Syntax()) {
				receiver := source.Symbol{}.Member(decl.Name).Receiver
				if d := cmp.Or(dialectNamedBy(receiver), ofFile); d != nil {
					checkLiterals(p, f, decl.Node, d)
					checkForeignConstants(p, f, decl.Node, d)
				}
			}
		}
	},
}

type dialect struct {
	name string
	// parts and words are how a name says it.
	parts, words []string
	// foreignPlaceholder returns a placeholder of the other dialect, or "".
	foreignPlaceholder func(sqltext.Tokens) string
	placeholderAdvice  string
	// foreignSyntax has phrases of the other dialect, each with the one to write.
	foreignSyntax [][2]string
}

var dialects = []*dialect{
	{
		name: "MySQL", parts: []string{"mysql", "mariadb"},
		foreignPlaceholder: sqltext.Tokens.NumberedPlaceholder,
		placeholderAdvice:  "Write each placeholder as `?`, and pass one argument for each, in their order.",
		foreignSyntax:      [][2]string{{"ON CONFLICT", "ON DUPLICATE KEY UPDATE"}, {"ILIKE", "LIKE"}},
	},
	{
		name: "PostgreSQL", parts: []string{"postgre", "pgsql", "pgx"}, words: []string{"pg", "psql"},
		foreignPlaceholder: sqltext.Tokens.QuestionMark,
		placeholderAdvice:  "Number the placeholders `$1`, `$2` and so on.",
		foreignSyntax:      [][2]string{{"ON DUPLICATE KEY", "ON CONFLICT"}, {"INSERT IGNORE", "ON CONFLICT DO NOTHING"}},
	},
}

func (d *dialect) isNamedBy(name string) bool {
	isWord := func(word string) bool { return slices.Contains(d.words, strings.TrimRight(word, "0123456789")) }
	return words.ContainsAny(strings.ToLower(name), d.parts...) || slices.ContainsFunc(words.Split(name), isWord)
}

// dialectNamedBy goes by the first name that mentions a database. It returns nil for none, or for both.
func dialectNamedBy(names ...string) *dialect {
	for _, name := range names {
		named := slices.DeleteFunc(slices.Clone(dialects), func(d *dialect) bool { return !d.isNamedBy(name) })
		switch {
		case len(named) == 1:
			return named[0]
		case len(named) > 1:
			return nil
		}
	}
	return nil
}

func dialectOf(f *source.File) *dialect {
	names := []string{path.Base(f.Path), f.Package.Name()}
	for dir := f.Package.Dir; !words.Listed(". internal repository repo", path.Base(dir)); dir = path.Dir(dir) {
		names = append(names, path.Base(dir))
	}
	return dialectNamedBy(names...)
}

// checkLiterals reports a query that is joined from several literals once.
func checkLiterals(p *rule.Pass, f *source.File, within ast.Node, d *dialect) {
	reported := make(map[ast.Node]bool)
	for literal := range source.Nodes[*ast.BasicLit](within) {
		text, err := strconv.Unquote(literal.Value)
		if err != nil || literal.Kind != token.STRING {
			continue
		}
		finding, isForeign := d.judge(f, text)
		if !isForeign {
			continue
		}
		var whole ast.Node = literal
		for isOperation(f.Parent(whole)) {
			whole = f.Parent(whole)
		}
		if !reported[whole] && !addsClause(f.Parent(whole)) && runsAsWritten(p.Repo, flow.At(f, literal), text) {
			reported[whole], finding.At = true, literal.Pos()
			p.Report(finding)
		}
	}
}

func isOperation(node ast.Node) bool {
	_, ok := node.(*ast.BinaryExpr)
	return ok
}

// addsClause recognises, without types, a call that only ORMs and query builders have.
func addsClause(node ast.Node) bool {
	call, ok := node.(*ast.CallExpr)
	if !ok {
		return false
	}
	method, ok := call.Fun.(*ast.SelectorExpr)
	return ok && words.Listed("Where Or Not Having Joins Expr", method.Sel.Name)
}

// checkForeignConstants judges the queries that code takes from a file that is not judged by the same dialect.
func checkForeignConstants(p *rule.Pass, f *source.File, within ast.Node, d *dialect) {
	suspects := foreignConstants(p, d)
	for expr := range source.Nodes[ast.Expr](within) {
		name := source.NameIn(expr)
		if name == nil || !suspects[name.Name] {
			continue
		}
		declaring := f.SymbolOf(expr).File()
		text, isConstant := f.StringValue(expr)
		if !isConstant || declaring == nil || dialectOf(declaring) == d {
			continue
		}
		if finding, isForeign := d.judge(f, text); isForeign && runsAsWritten(p.Repo, flow.At(f, expr), text) {
			finding.At = expr.Pos()
			p.Report(finding)
		}
	}
}

// foreignConstants has the names of the constants that the package may take from files not of the dialect.
func foreignConstants(p *rule.Pass, d *dialect) map[string]bool {
	type key struct {
		*source.Package
		*dialect
	}
	return facts.Once(p.Repo, key{p.Pkg, d}, func() map[string]bool {
		names := make(map[string]bool)
		for _, pkg := range append(p.Pkg.Imported(), p.Pkg) {
			for _, f := range pkg.Files() {
				if dialectOf(f) == d || !f.Mentions("const") {
					continue
				}
				for _, decl := range source.Declarations(f.Outline()) {
					names[decl.Name] = names[decl.Name] || decl.Token == token.CONST
				}
			}
		}
		return names
	})
}

// judge returns the finding for a text that has something of the other dialect, still without its position.
func (d *dialect) judge(f *source.File, text string) (rule.Finding, bool) {
	sql, file := sqltext.Split(text), path.Base(f.Path)
	if placeholder := d.foreignPlaceholder(sql); placeholder != "" {
		return rule.Finding{
			Kind: d.name, Fix: d.placeholderAdvice,
			Message: fmt.Sprintf("This query in `%s` has the placeholder `%s`, which %s does not know, so it fails when it runs.",
				file, placeholder, d.name),
		}, true
	}
	for _, syntax := range d.foreignSyntax {
		if foreign, native := syntax[0], syntax[1]; sql.Has(strings.ToLower(foreign)) {
			return rule.Finding{
				Kind: d.name + " syntax", Fix: fmt.Sprintf("Write it with `%s`.", native),
				Message: fmt.Sprintf("This query in `%s` uses `%s`, which is no syntax of %s, so it fails when it runs.",
					file, foreign, d.name),
			}, true
		}
	}
	return rule.Finding{}, false
}

// runsAsWritten reports whether a text comes to the database unchanged: it is seen to, or it is a
// whole statement that nothing can rewrite.
func runsAsWritten(r *facts.Repo, query flow.Value, text string) bool {
	var sent, logged, kept bool
	for _, use := range (flow.Trace{Through: keepsText}).Uses(query) {
		call, _, isArgument := use.Argument()
		switch {
		case !isArgument:
			kept = kept || isKept(use)
		case isFollowed(call):
		case call.Callee.Is("strings", "Builder.WriteString") || call.Callee.Is("fmt", "Fprintf"):
			kept = true
		case persistence.SendsSQL(r, call):
			sent = sent || sqltext.QueryArg(call) == use.Expr
		case idiom.FormatsOrLogs(call.Callee):
			logged = true
		default:
			return false
		}
	}
	if kept && rewritesQueries(r) {
		return false
	}
	isMessage := !kept && (logged || source.Enclosing[*ast.CallExpr](query.File, query.Expr) != nil)
	return sent || (!isMessage && sqltext.Split(text).IsStatement())
}

// isFollowed reports whether a trace goes on through a call, or into it.
func isFollowed(call source.Call) bool {
	return call.File.IsConversion(call.Expr) || keepsText(call) || call.Func() != nil
}

// isKept reports whether a text is put where code that is not followed may pick it up.
func isKept(use flow.Value) bool {
	if field, _ := use.Field(); field != nil {
		return true
	}
	if fn, _, isReturned := use.Returned(); isReturned {
		return len(flow.Callers(fn)) == 0
	}
	_, isEntry := use.Expr.(*ast.KeyValueExpr)
	name, isName := use.Target().(*ast.Ident)
	isUnusedExport := isName && name.IsExported() && len(flow.Trace{}.Uses(use)) == 1
	return isEntry || isUnusedExport
}

// keepsText reports whether a call returns its arguments' text with the placeholders as they were.
func keepsText(call source.Call) bool {
	isAppend := !call.Callee.Known() && call.Name() == "append"
	isExpanded := call.Callee.Is(sqlx, "In") || call.Callee.Is("strings", "TrimSpace")
	return isAppend || isExpanded || flow.BuildsText(call)
}

// rewritesQueries reports whether the repository has a means to change the placeholders of a
// query that cannot be followed to the database: Rebind, an ORM, or code of its own.
func rewritesQueries(r *facts.Repo) bool {
	isORM := func(imp *source.Import) bool {
		return imp.Kind() == catalog.Database && !persistence.IsDriver(imp.Path)
	}
	isRebind := func(name string) bool { return words.StartsWith(name, "Rebind") }
	rewrites := func(f *source.File) bool {
		return (f.Contains("Rebind") && flow.Spells(f.Syntax(), isRebind)) || looksForQuestionMarks(f)
	}
	type key struct{}
	return facts.Once(r, key{}, func() bool {
		return slices.ContainsFunc(r.Packages, func(pkg *source.Package) bool {
			return pkg.Imports(isORM) || slices.ContainsFunc(pkg.Files(), rewrites)
		})
	})
}

// looksForQuestionMarks reports whether a file compares with a lone "?", or searches a string for one.
func looksForQuestionMarks(f *source.File) bool {
	if !f.Contains(`"?"`, `'?'`) {
		return false
	}
	for literal := range source.Nodes[*ast.BasicLit](f.Syntax()) {
		if literal.Value != `"?"` && literal.Value != `'?'` {
			continue
		}
		switch parent := f.Parent(literal).(type) {
		case *ast.CaseClause:
			return true
		case *ast.BinaryExpr:
			if parent.Op != token.ADD {
				return true
			}
		case *ast.CallExpr:
			if name := source.NameIn(parent.Fun); name != nil && words.ContainsAny(name.Name, "Replace", "Split", "Index", "Cut") {
				return true
			}
		}
	}
	return false
}
