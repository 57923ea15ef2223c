package clean

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/sqltext"
)

// isStatement tells a whole SQL statement from a fragment or from prose.
func isStatement(tokens sqltext.Tokens) bool {
	return tokens.StartsWith("select", "insert", "update", "delete", "replace", "with") && tokens.Has("where", "values", "limit", "set")
}

// numberedPlaceholder returns the first placeholder of the form $1, or "".
func numberedPlaceholder(tokens sqltext.Tokens) string {
	for _, token := range tokens {
		if len(token) > 1 && token[0] == '$' && strings.Trim(token[1:], "0123456789") == "" {
			return token
		}
	}
	return ""
}

// beforeValue lists the tokens that a value must follow.
var beforeValue = []string{
	"=", "<", ">", "(", "[", ",", "+", "-", "*", "/", "|",
	"select", "where", "and", "or", "in", "like", "ilike", "between", "when", "then", "else", "interval", "limit", "offset",
}

// questionMark returns "?" if one stands where a value must, or else "". After a value it is an operator of JSONB.
func questionMark(tokens sqltext.Tokens) string {
	for i := 1; i < len(tokens); i++ {
		if tokens[i] == "?" && slices.Contains(beforeValue, tokens[i-1]) {
			return "?"
		}
	}
	return ""
}

// mayYieldNoRow reports whether a statement is known to be one that can come back empty.
func mayYieldNoRow(tokens sqltext.Tokens) bool {
	if tokens.Has("insert", "replace") && !tokens.StartsWith("select", "update") {
		return false
	}
	outer := withoutSubqueries(tokens)
	start, end := slices.Index(outer, "select"), slices.Index(outer, "from")
	if start < 0 {
		return outer.Has("update", "delete")
	}
	if end < start {
		return false
	}
	for i := start; i < end; i++ {
		if outer[i+1] == "(" && isAggregate(outer[i]) {
			return outer[start:end].Has("over") || outer[end:].Has("group", "having")
		}
	}
	return true
}

func isAggregate(function string) bool {
	return strings.HasSuffix(function, "agg") || slices.Contains([]string{"count", "sum", "avg", "min", "max", "bool_and", "bool_or", "group_concat"}, function)
}

func withoutSubqueries(tokens sqltext.Tokens) sqltext.Tokens {
	var outer sqltext.Tokens
	depth := 0
	for i, token := range tokens {
		switch {
		case token == "(" && (depth > 0 || i+1 < len(tokens) && tokens[i+1] == "select"):
			depth++
		case depth == 0:
			outer = append(outer, token)
		case token == ")":
			depth--
		}
	}
	return outer
}
