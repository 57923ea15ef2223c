package clean

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

var managedTransactions = &rule.Rule{
	ID:         "CLEAN-06",
	Title:      "Transactions through the manager",
	Severity:   rule.Warning,
	Convention: layout.Clean,
	Why:        "The transaction travels in the context. A query that skips `GetTx`, or a transaction begun by hand, is committed apart from the work around it.",
	Fix:        "Run queries on `GetTx(ctx, r.db)`, and open transactions with the manager's `WithTx`.",
	Details: `
Both parts are house rules, and apply under strict too.

- Where the repository has a ´GetTx´ function: a repository runs a query on its database field. A function that asks ´GetTx´ for a transaction alone may fall back on the field.
- Where it has a ´WithTx´ method that takes a callback: usecase or http calls ´Begin…´ on a database.`,
	Wrong: `
-- internal/book/repository/postgresql_delete.go --
package repository

import "context"

func (r *PostgreSQLBookRepository) Delete(ctx context.Context, isbn string) error {
	_, err := r.db.ExecContext(ctx, "DELETE FROM books WHERE isbn = $1", isbn)
	return err
}
`,
	Right: `
-- internal/book/repository/postgresql_delete.go --
package repository

import (
	"context"

	"example.com/library/internal/database"
)

func (r *PostgreSQLBookRepository) Delete(ctx context.Context, isbn string) error {
	_, err := database.GetTx(ctx, r.db).ExecContext(ctx, "DELETE FROM books WHERE isbn = $1", isbn)
	return err
}
`,
	Package: func(p *rule.Pass) {
		for _, f := range filesIn(p, layout.Repository) {
			if getTx.worthChecking(p) {
				for _, call := range f.Calls() {
					checkDirectQuery(p, call)
				}
			}
		}
		for _, f := range filesIn(p, layout.Usecase, layout.HTTP) {
			if f.Contains("Begin") {
				for _, call := range f.Calls() {
					checkBegin(p, call)
				}
			}
		}
	},
}

func checkDirectQuery(p *rule.Pass, call source.Call) {
	field, fn := queriedField(p.Repo, call), call.File.FuncAt(call.Expr)
	if field == nil || fn == nil || fallsBack(fn.Declared()) {
		return
	}
	if helper, applies := getTx.in(p); applies {
		p.Report(rule.Finding{
			At: call.Pos(), Kind: "direct query", Subject: call.Callee,
			Message: fmt.Sprintf("`%s` runs on the database itself, so it stays outside any transaction that the caller has opened.", call),
			Fix:     fmt.Sprintf("Run it on what `%s` returns for the context, not on `%s`.", helper, source.Brief(field)),
		})
	}
}

// queriedField returns the struct field that holds the database on which a call runs a query, or nil.
func queriedField(r *facts.Repo, call source.Call) ast.Expr {
	f, handle := call.File, call.Receiver()
	switch {
	case finishesGormQuery(call):
		for link, ok := call, true; ok && isGorm(link.Callee); link, ok = f.CallOf(handle) {
			handle = link.Receiver()
		}
	case !sendsSQL(r, call) || words.StartsWith(call.Name(), "Prepare", "Preparex") && isKept(call):
		return nil
	case handle == nil: // as in sqlx.GetContext(ctx, r.db, …)
		handle = call.Arg(slices.IndexFunc(call.Expr.Args, func(arg ast.Expr) bool { return !idiom.IsContext(f, arg) }))
	}
	if handle == nil {
		return nil
	}
	handle = f.Resolve(handle)
	variable, ok := f.ObjectOf(handle).(*types.Var)
	if !ok || !variable.IsField() && variable.Kind() != types.RecvVar || strings.EqualFold(variable.Name(), "tx") ||
		words.ContainsAny(call.Callee.Receiver, "Stmt", "Row") || call.Callee.Receiver == "Tx" {
		return nil
	}
	return handle
}

// isKept reports whether a statement is prepared for later use, outside any one transaction.
func isKept(prepare source.Call) bool {
	fn := prepare.File.FuncAt(prepare.Expr)
	return fn == nil || fn.Declared().Symbol().Receiver == ""
}

func isGorm(s source.Symbol) bool { return s.In("gorm.io/gorm") || s.In("github.com/jinzhu/gorm") }

func finishesGormQuery(call source.Call) bool {
	return isGorm(call.Callee) &&
		words.StartsWith(call.Name(), "First", "Last", "Take", "Find", "Scan", "Count", "Pluck", "Create", "Save", "Update", "Updates", "Delete", "Exec")
}

// fallsBack reports whether a function asks GetTx for a transaction without offering it the
// database, and so has to use the database itself where there is none.
func fallsBack(fn *source.Func) bool {
	return slices.ContainsFunc(fn.Calls(), func(call source.Call) bool { return call.Name() == "GetTx" && len(call.Expr.Args) == 1 })
}

func checkBegin(p *rule.Pass, call source.Call) {
	fn := call.File.FuncAt(call.Expr)
	if !words.StartsWith(call.Name(), "Begin", "Beginx", "MustBegin") || !isDatabaseCall(p.Repo, call) || fn != nil && fn.Declared().Symbol().Name == "WithTx" {
		return
	}
	if helper, applies := withTx.in(p); applies {
		p.Report(rule.Finding{
			At: call.Pos(), Kind: "begins", Subject: call.Callee,
			Message: fmt.Sprintf("`%s` opens a transaction that is not in the context, so repositories do their work outside it.", call),
			Fix:     fmt.Sprintf("Do the work in a callback of `%s`, in a use case, and give repositories the callback's context.", helper),
		})
	}
}
