package wire

import (
	"go/ast"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/sqltext"
	"github.com/archbot/archbot/rules/internal/words"
)

// sqlOf returns what is known of the statement that a call sends to a database, if it sends one.
func sqlOf(call source.Call) sqltext.Tokens {
	if !words.StartsWith(call.Name(), "Exec", "MustExec", "NamedExec", "Query", "Queue", "Raw") {
		return nil
	}
	return sqlAmong(call.File, call.Expr.Args)
}

// sqlAmong returns the first of the arguments that reads as a statement. Their types do not tell, since the framework's are unknown.
func sqlAmong(f *source.File, args []ast.Expr) sqltext.Tokens {
	for _, arg := range args {
		if sql := sqltext.Of(f, arg); sql.StartsWith("select") || isSQLWrite(sql) {
			return sql
		}
	}
	return nil
}

func isSQLWrite(sql sqltext.Tokens) bool {
	verbs := []string{"insert", "update", "delete"}
	return sql.StartsWith(verbs...) || sql.StartsWith("with") && sql.Has(verbs...)
}

func isIdempotent(sql sqltext.Tokens) bool {
	return sql.Has("on conflict", "on duplicate key", "insert ignore", "or ignore", "or replace", "not exists")
}

// allowsForConflict reports whether a call is given an idempotent statement, or asks an ORM for one.
func allowsForConflict(call source.Call) bool {
	return strings.Contains(call.Name(), "OnConflict") || call.Name() == "FirstOrCreate" ||
		slices.ContainsFunc(sqltext.Pieces(call.File, call.Expr), func(piece string) bool { return isIdempotent(sqltext.Split(piece)) })
}
