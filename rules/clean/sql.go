package clean

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
)

// sqlTokens splits SQL into lower-case words and single marks. Comments are dropped, and quoted text becomes its quote.
func sqlTokens(sql string) []string {
	var tokens []string
	for sql = strings.ToLower(sql); sql != ""; {
		switch c := sql[0]; {
		case strings.HasPrefix(sql, "--"):
			_, sql, _ = strings.Cut(sql, "\n")
		case strings.HasPrefix(sql, "/*"):
			_, sql, _ = strings.Cut(sql, "*/")
		case strings.HasPrefix(sql, "$$"):
			tokens = append(tokens, "'")
			_, sql, _ = strings.Cut(sql[2:], "$$")
		case c == '\'' || c == '"' || c == '`':
			tokens = append(tokens, sql[:1])
			_, sql, _ = strings.Cut(strings.ReplaceAll(sql[1:], `\`+sql[:1], ""), sql[:1])
		case c <= ' ':
			sql = sql[1:]
		default:
			end := 1
			for (source.IsWordByte(c) || c == '$') && end < len(sql) && (source.IsWordByte(sql[end]) || sql[end] == '$') {
				end++
			}
			tokens, sql = append(tokens, sql[:end]), sql[end:]
		}
	}
	return tokens
}

func hasToken(tokens []string, wanted ...string) bool {
	return slices.ContainsFunc(tokens, func(token string) bool { return slices.Contains(wanted, token) })
}

// isStatement tells a whole SQL statement from a fragment or from prose.
func isStatement(tokens []string) bool {
	return len(tokens) > 0 && hasToken(tokens[:1], "select", "insert", "update", "delete", "replace", "with") && hasToken(tokens, "where", "values", "limit", "set")
}

// numberedPlaceholder returns the first placeholder of the form $1, or "".
func numberedPlaceholder(tokens []string) string {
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
func questionMark(tokens []string) string {
	for i := 1; i < len(tokens); i++ {
		if tokens[i] == "?" && slices.Contains(beforeValue, tokens[i-1]) {
			return "?"
		}
	}
	return ""
}

// mayYieldNoRow reports whether a statement is known to be one that can come back empty.
func mayYieldNoRow(tokens []string) bool {
	if hasToken(tokens, "insert", "replace") && !hasToken(tokens[:1], "select", "update") {
		return false
	}
	outer := withoutSubqueries(tokens)
	start, end := slices.Index(outer, "select"), slices.Index(outer, "from")
	if start < 0 {
		return hasToken(outer, "update", "delete")
	}
	if end < start {
		return false
	}
	for i := start; i < end; i++ {
		if outer[i+1] == "(" && isAggregate(outer[i]) {
			return hasToken(outer[start:end], "over") || hasToken(outer[end:], "group", "having")
		}
	}
	return true
}

func isAggregate(function string) bool {
	return strings.HasSuffix(function, "agg") || slices.Contains([]string{"count", "sum", "avg", "min", "max", "bool_and", "bool_or", "group_concat"}, function)
}

func withoutSubqueries(tokens []string) []string {
	var outer []string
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
