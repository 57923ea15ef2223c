// Package sqltext reads the SQL that Go code holds.
package sqltext

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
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
			tokens = append(tokens, sql[:1])
			_, sql, _ = strings.Cut(strings.ReplaceAll(sql[1:], `\`+sql[:1], ""), sql[:1])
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

func isWordPart(c byte) bool { return source.IsWordByte(c) || c == '$' }

// Has reports whether one of the phrases, such as "on conflict", stands in the SQL.
func (t Tokens) Has(phrases ...string) bool {
	text := " " + strings.Join(t, " ") + " "
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(text, " "+phrase+" ") })
}

// StartsWith reports whether the first token is one of the words.
func (t Tokens) StartsWith(words ...string) bool { return len(t) > 0 && slices.Contains(words, t[0]) }
