// Package sqltext reads the SQL that Go code holds.
package sqltext

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// Tokens is SQL as lower-case words and single marks.
type Tokens []string

// Split drops comments, and quoted text becomes its quote.
func Split(sql string) Tokens {
	var tokens Tokens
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
			isEscapeClause := len(tokens) > 0 && tokens[len(tokens)-1] == "escape"
			tokens, sql = append(tokens, sql[:1]), afterQuoted(sql, !isEscapeClause)
		case c <= ' ':
			sql = sql[1:]
		default:
			end := 1
			for isWordPart(c) && end < len(sql) && isWordPart(sql[end]) {
				end++
			}
			tokens, sql = append(tokens, sql[:end]), sql[end:]
		}
	}
	return tokens
}

// afterQuoted returns what follows the quoted text at the start of sql. Backslashes escape, except in ESCAPE '\'.
func afterQuoted(sql string, backslashEscapes bool) string {
	for i := 1; i < len(sql); i++ {
		if sql[i] == sql[0] {
			return sql[i+1:]
		}
		if backslashEscapes && sql[i] == '\\' {
			i++
		}
	}
	return ""
}

func isWordPart(c byte) bool { return source.IsWordByte(c) || c == '$' }

// Has reports whether one of the phrases, such as "on conflict", stands in the SQL.
func (t Tokens) Has(phrases ...string) bool {
	text := " " + strings.Join(t, " ") + " "
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(text, " "+phrase+" ") })
}

// StartsWith reports whether the first token is one of the words.
func (t Tokens) StartsWith(words ...string) bool { return len(t) > 0 && slices.Contains(words, t[0]) }

// IsStatement tells a whole SQL statement from a fragment or from prose.
func (t Tokens) IsStatement() bool {
	hasVerb := t.StartsWith("select", "insert", "update", "delete", "replace", "with")
	return hasVerb && t.Has("where", "values", "limit", "set")
}

// NumberedPlaceholder returns the first placeholder of the form $1, or the $%d that formats one, or "".
func (t Tokens) NumberedPlaceholder() string {
	for _, token := range t {
		if len(token) > 1 && token[0] == '$' && strings.Trim(token[1:], "0123456789") == "" {
			return token
		}
	}
	if t.Has("$ % d") {
		return "$%d"
	}
	return ""
}

// beforeValue lists the tokens that a value must follow.
var beforeValue = []string{
	"=", "<", ">", "(", "[", ",", "+", "-", "*", "/", "|",
	"select", "where", "and", "or", "in", "like", "ilike", "between",
	"when", "then", "else", "interval", "limit", "offset",
}

// QuestionMark returns "?" if one stands where a value must, or else "". After a value it is an operator of JSONB.
func (t Tokens) QuestionMark() string {
	for i := 1; i < len(t); i++ {
		if t[i] == "?" && slices.Contains(beforeValue, t[i-1]) {
			return "?"
		}
	}
	return ""
}

// MayYieldNoRow reports whether a statement is known to be one that can come back empty.
func (t Tokens) MayYieldNoRow() bool {
	if t.Has("insert", "replace") && !t.StartsWith("select", "update") {
		return false
	}
	outer := t.withoutSubqueries()
	start, end := slices.Index(outer, "select"), slices.Index(outer, "from")
	if start < 0 {
		return outer.Has("update", "delete")
	}
	if end < start {
		return false
	}
	// The columns may go on past the first FROM, as in EXTRACT(EPOCH FROM AVG(wait)).
	for i := start; i+1 < len(outer); i++ {
		if outer[i+1] == "(" && isAggregate(outer[i]) {
			return outer.Has("over") || outer[end:].Has("group", "having")
		}
	}
	return true
}

func isAggregate(function string) bool {
	const aggregates = "count sum avg min max bool_and bool_or group_concat"
	return strings.HasSuffix(function, "agg") || words.Listed(aggregates, function)
}

func (t Tokens) withoutSubqueries() Tokens {
	var outer Tokens
	depth := 0
	for i, token := range t {
		switch {
		case token == "(" && (depth > 0 || t[i+1:].StartsWith("select")):
			depth++
		case depth == 0:
			outer = append(outer, token)
		case token == ")":
			depth--
		}
	}
	return outer
}
