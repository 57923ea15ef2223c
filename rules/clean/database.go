package clean

import (
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// isDatabaseCall reports whether a call is of a database library, or of an interface of the
// repository's own that stands for one, which shows in the library's types among its results.
func isDatabaseCall(r *facts.Repo, call source.Call) bool {
	return libraryBehind(r, call).Known()
}

// libraryBehind returns a symbol of the database library that a call goes to, if it goes to one.
func libraryBehind(r *facts.Repo, call source.Call) source.Symbol {
	if call.Callee.Kind() == catalog.Database {
		return call.Callee
	}
	if owner := call.Callee.Owner().Object(); owner != nil && types.IsInterface(owner.Type()) {
		for _, result := range call.Results() {
			if symbol := r.TypeSymbol(result); symbol.Kind() == catalog.Database {
				return symbol
			}
		}
	}
	return source.Symbol{}
}

// sendsSQL reports whether a call hands a statement to the server as it is written, which an ORM or a query builder does not.
func sendsSQL(r *facts.Repo, call source.Call) bool {
	return words.StartsWith(call.Name(), "Query", "Queryx", "Exec", "MustExec", "Prepare", "Preparex", "Get", "Select", "NamedExec", "NamedQuery", "SendBatch", "CopyFrom") &&
		isDriver(libraryBehind(r, call).Path)
}

var drivers = []string{
	"database/sql", "github.com/jackc", "github.com/lib/pq", "github.com/go-sql-driver/mysql", "github.com/jmoiron/sqlx", "github.com/georgysavva/scany",
}

func isDriver(importPath string) bool {
	return slices.ContainsFunc(drivers, func(driver string) bool { return source.Under(catalog.Canonical(importPath), driver) })
}
