package wire

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
)

// sqlOf returns what is known of the statement that a call sends to a database, or "".
func sqlOf(call source.Call) string {
	if !facts.StartsWithWord(call.Name(), "Exec", "MustExec", "NamedExec", "Query", "Queue", "Raw") {
		return ""
	}
	for _, arg := range call.Expr.Args {
		if text := textIn(call.File, arg); text != "" {
			return text
		}
	}
	return ""
}

// textIn joins the constant strings in a node and in the variables that it names, in capitals,
// with single spaces and without SQL comments.
func textIn(f *source.File, root ast.Node) string {
	var words []string
	seen := make(map[types.Object]bool)
	var visit func(ast.Node) bool
	visit = func(node ast.Node) bool {
		expr, _ := node.(ast.Expr)
		if text, ok := f.StringValue(expr); ok {
			for line := range strings.Lines(strings.ToUpper(text)) {
				line, _, _ = strings.Cut(line, "--")
				words = append(words, strings.Fields(line)...)
			}
			return false
		}
		if obj := f.ObjectOf(expr); obj != nil && !seen[obj] && holdsText(obj.Type()) {
			seen[obj] = true
			for _, assignment := range f.Assignments(obj) {
				ast.Inspect(assignment.Value, visit)
			}
		}
		return true
	}
	ast.Inspect(root, visit)
	return strings.Join(words, " ")
}

func isSQLWrite(sql string) bool {
	return slices.ContainsFunc([]string{"INSERT ", "UPDATE ", "DELETE "}, func(verb string) bool {
		return strings.HasPrefix(sql, verb) || strings.HasPrefix(sql, "WITH ") && strings.Contains(sql, verb)
	})
}

func isIdempotent(sql string) bool {
	return slices.ContainsFunc([]string{"ON CONFLICT", "ON DUPLICATE KEY", "INSERT IGNORE", "OR IGNORE", "OR REPLACE", "NOT EXISTS"}, func(clause string) bool {
		return strings.Contains(sql, clause)
	})
}
