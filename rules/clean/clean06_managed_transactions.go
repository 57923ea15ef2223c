package clean

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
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

- Where the repository has a ´GetTx´ function: a repository runs a query on its database field, itself or through a getter or a helper, or gives ´GetTx´ a new context. A function that asks ´GetTx´ for a transaction alone may fall back on the field.
- Where it has a ´WithTx´ method that takes a callback: usecase or http calls ´Begin…´ on a database. Where it has both helpers, that holds for a repository too.`,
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
		if files := cleanarch.Files(p, layout.Repository); len(files) > 0 && cleanarch.GetTx.Applies(p) {
			for _, call := range source.CallsOf(files) {
				checkDirectQuery(p, call)
				checkNewContext(p, call)
				checkBegin(p, call)
			}
		}
		for _, f := range cleanarch.Files(p, layout.Usecase, layout.HTTP) {
			if !f.Contains("Begin") {
				continue
			}
			for _, call := range flow.CallsNamed(f, persistence.NamedLikeBegin) {
				checkBegin(p, call)
			}
		}
	},
}

func checkDirectQuery(p *rule.Pass, call source.Call) {
	fn, handle := flow.DeclaredAround(call), queriedHandle(p.Repo, call)
	if fn == nil || handle == nil || fallsBack(fn) {
		return
	}
	if field := databaseField(flow.At(call.File, handle)); field != nil {
		p.Report(rule.Finding{
			At: call.Pos(), Kind: "direct query", Subject: call.Callee,
			Message: fmt.Sprintf("`%s` runs on the database itself, "+
				"so it stays outside any transaction that the caller has opened.", call),
			Fix: fmt.Sprintf("Run it on what %s returns for the context, not on `%s`.",
				cleanarch.GetTx.Advise(p), source.Brief(field)),
		})
	}
}

// queriedHandle returns the operand on which a call runs a query, itself or in a helper, or nil.
func queriedHandle(r *facts.Repo, call source.Call) ast.Expr {
	f := call.File
	switch {
	case persistence.FinishesGormQuery(call):
		return call.Receiver()
	case !persistence.SendsSQL(r, call):
		isQueried := func(arg ast.Expr) bool { return isQueriedInHelper(r, call, arg) }
		return call.Arg(slices.IndexFunc(call.Expr.Args, isQueried))
	case isPreparedForLater(call) || words.ContainsAny(call.Callee.Receiver, "Stmt", "Row"):
		return nil
	case call.Receiver() == nil: // as in sqlx.GetContext(ctx, r.db, …)
		return call.Arg(slices.IndexFunc(call.Expr.Args, func(arg ast.Expr) bool { return !idiom.IsContext(f, arg) }))
	}
	return call.Receiver()
}

// isQueriedInHelper reports whether a call's function runs a query on an argument, whatever the context holds.
func isQueriedInHelper(r *facts.Repo, call source.Call, arg ast.Expr) bool {
	if call.Callee.Package == nil || call.File.TypeSymbolOf(arg).Kind() != catalog.Database {
		return false
	}
	trace := flow.Trace{SkipCallers: true, Stop: func(use flow.Value) bool {
		_, _, isParam := use.Param()
		return use.Expr != arg && !isParam
	}}
	return slices.ContainsFunc(trace.Uses(flow.At(call.File, arg)), func(use flow.Value) bool {
		query, isReceiver := use.Receiver()
		_, _, isParam := use.Param()
		if !isReceiver || !isParam || !persistence.SendsSQL(r, query) {
			return false
		}
		mayBeReplaced := len(use.File.Assignments(use.File.ObjectOf(use.Expr))) > 0
		return !mayBeReplaced && !flow.MayBeSkipped(use.File, query.Expr) && queriedHandle(r, query) != nil
	})
}

// databaseField returns the field that a handle comes from, through variables, getters and the links
// of a GORM chain. It is nil if the handle may come from anything else, or is a transaction.
func databaseField(handle flow.Value) (field ast.Expr) {
	isStep := func(v flow.Value) bool {
		if call, ok := v.Call(); ok {
			return isGormLink(call) || (len(call.Expr.Args) == 0 && call.Func() != nil)
		}
		return v.File.KindOf(v.Expr) == types.LocalVar
	}
	trace := flow.Trace{SkipCallers: true, Through: isGormLink, Stop: func(v flow.Value) bool {
		return !isStep(v) || isGormArgument(v)
	}}
	for _, origin := range trace.Origins(handle) {
		if isStep(origin) || isGormArgument(origin) {
			continue
		}
		variable, ok := origin.File.ObjectOf(origin.Expr).(*types.Var)
		isHeld := ok && (variable.IsField() || variable.Kind() == types.RecvVar)
		if !isHeld || strings.EqualFold(variable.Name(), "tx") || origin.File.TypeSymbolOf(origin.Expr).Name == "Tx" {
			return nil
		}
		field = origin.Expr
	}
	return field
}

func isGormLink(call source.Call) bool {
	return persistence.IsGorm(call.Callee) && call.Receiver() != nil
}

func isGormArgument(v flow.Value) bool {
	call, _, isArgument := v.Argument()
	return isArgument && isGormLink(call)
}

// isPreparedForLater recognises a statement that a constructor prepares, outside any one transaction.
func isPreparedForLater(call source.Call) bool {
	fn := flow.DeclaredAround(call)
	return words.StartsWith(call.Name(), "Prepare", "Preparex") && (fn == nil || fn.Symbol().Receiver == "")
}

// fallsBack reports whether a function asks GetTx for a transaction without offering it the
// database, and so has to use the database itself where there is none.
func fallsBack(fn *source.Func) bool {
	return slices.ContainsFunc(fn.Calls(), func(call source.Call) bool {
		return call.Name() == "GetTx" && len(call.Expr.Args) == 1
	})
}

func checkNewContext(p *rule.Pass, call source.Call) {
	if call.Name() != "GetTx" || !cleanarch.IsNewContext(flow.At(call.File, call.Arg(0))) {
		return
	}
	p.Report(rule.Finding{
		At: call.Pos(), Kind: "new context", Subject: call.Callee,
		Message: fmt.Sprintf("`%s` is given a new context, so it never finds the transaction that the caller has opened.", call),
		Fix:     fmt.Sprintf("Take the caller's context as a parameter, and pass that to `%s`.", call),
	})
}

func checkBegin(p *rule.Pass, call source.Call) {
	if !persistence.NamedLikeBegin(call.Name()) || !persistence.IsDatabaseCall(p.Repo, call) {
		return
	}
	if isManager(p, flow.DeclaredAround(call)) || !cleanarch.WithTx.Applies(p) {
		return
	}
	p.Report(rule.Finding{
		At: call.Pos(), Kind: "begins", Subject: call.Callee,
		Message: fmt.Sprintf("`%s` opens a transaction that is not in the context, so repositories do their work outside it.", call),
		Fix: fmt.Sprintf("Do the work in a use case, in a callback of %s, and give repositories the callback's context.",
			cleanarch.WithTx.Advise(p)),
	})
}

// isManager reports whether fn, which may be nil, is there to open transactions. In the repository
// layer the manager may have any name, or helpers, so there only the repositories themselves are judged.
func isManager(p *rule.Pass, fn *source.Func) bool {
	if p.Place.Layer == layout.Repository && !cleanarch.InRepository(fn) {
		return true
	}
	return fn != nil && fn.Symbol().Name == "WithTx"
}
