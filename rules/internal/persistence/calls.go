// Package persistence tells which calls and names reach a database: through a library, through a
// handle of the repository's own, or through a repository.
package persistence

import (
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/sqltext"
	"github.com/archbot/archbot/rules/internal/words"
)

// IsDatabaseCall reports whether a call is of a database library, or of an interface of the
// repository's own that stands for one, which shows in the library's types among its results.
func IsDatabaseCall(r *facts.Repo, call source.Call) bool { return libraryBehind(r, call).Known() }

// libraryBehind returns a symbol of the database library that a call goes to, if it goes to one.
func libraryBehind(r *facts.Repo, call source.Call) source.Symbol {
	if call.Callee.Kind() == catalog.Database {
		return call.Callee
	}
	if call.Callee.Owner().IsInterface() {
		for _, result := range call.Results() {
			if symbol := r.TypeSymbol(result); symbol.Kind() == catalog.Database {
				return symbol
			}
		}
	}
	return source.Symbol{}
}

func namedLikeSend(name string) bool {
	return words.StartsWith(name, "Query", "Queryx", "Exec", "MustExec", "Prepare", "Preparex", "Get", "Select",
		"NamedExec", "NamedQuery", "SendBatch", "CopyFrom")
}

func namedLikeFinisher(name string) bool {
	return words.StartsWith(name,
		"First", "Last", "Take", "Find", "Scan", "Count", "Pluck", "Create", "Save", "Update", "Updates", "Delete", "Exec")
}

// NamedLikeBegin reports whether a database's method of that name opens a transaction.
func NamedLikeBegin(name string) bool { return words.StartsWith(name, "Begin", "Beginx", "MustBegin") }

// isHousekeeping reports whether a method of that name tends a connection or a transaction, and touches no data.
func isHousekeeping(name string) bool {
	return NamedLikeBegin(name) || words.StartsWith(name, "Ping", "Health", "Healthy", "Ready", "Stats", "Connect", "Conn",
		"Acquire", "Close", "Disconnect", "Shutdown", "Commit", "Rollback", "Tx", "Transaction", "WithTx", "WithContext")
}

// SendsSQL reports whether a call hands a statement to the server as it is written, which an ORM or
// a query builder does not.
func SendsSQL(r *facts.Repo, call source.Call) bool {
	return namedLikeSend(call.Name()) && IsDriver(libraryBehind(r, call).Path)
}

// FinishesGormQuery reports whether a call is the link of a GORM chain that runs it.
func FinishesGormQuery(call source.Call) bool {
	return IsGorm(call.Callee) && namedLikeFinisher(call.Name())
}

// RunsQuery reports whether a call reads or writes data on a database handle, a library's or the repository's own.
func RunsQuery(r *facts.Repo, call source.Call) bool {
	if SendsSQL(r, call) {
		sql := sqltext.RunBy(call)
		isProbe := slices.Equal(sql, sqltext.Tokens{"select", "1"})
		return !isProbe
	}
	if FinishesGormQuery(call) {
		return true
	}
	takesContext := call.Arg(0) != nil && idiom.IsContext(call.File, call.Arg(0))
	if !takesContext || isHousekeeping(call.Name()) {
		return false
	}
	owner := call.Callee.Owner()
	if owner.Package == nil {
		return owner.Kind() == catalog.Database && purity.IsHandle(owner)
	}
	return (owner.Generated() || isWrapperName(owner.Name)) && endsInDatabase(purity.HandleIn(r, owner.Type()))
}

var drivers = []string{
	"database/sql", "github.com/jackc", "github.com/lib/pq", "github.com/go-sql-driver/mysql",
	"github.com/jmoiron/sqlx", "github.com/georgysavva/scany",
}

// IsDriver reports whether a library passes statements on unchanged.
func IsDriver(importPath string) bool {
	path := catalog.Canonical(importPath)
	return slices.ContainsFunc(drivers, func(driver string) bool { return source.Under(path, driver) })
}

// IsGorm reports whether a symbol is of either version of GORM.
func IsGorm(s source.Symbol) bool { return s.In("gorm.io/gorm") || s.In("github.com/jinzhu/gorm") }
