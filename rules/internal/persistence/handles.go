package persistence

import (
	"iter"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// GeneratedHandle returns the way from a generated database handle or client that a file names
// through an import to the library behind it, or nil. Generated messages and records are no handles.
func GeneratedHandle(r *facts.Repo, imp *source.Import) purity.Chain {
	for handle := range namedLikeHandles(r, imp) {
		if !handle.Generated() {
			continue
		}
		if chain := purity.HandleIn(r, handle.Type()); chain != nil {
			return chain
		}
	}
	return nil
}

// SharedHandle returns the way from a database handle that a file takes from shared code to the
// library behind it, or nil. A hand-written one counts only if the file's package runs queries,
// since it may be a transaction manager too.
func SharedHandle(r *facts.Repo, imp *source.Import) purity.Chain {
	if r.PlaceOfImport(imp).Layer != "" {
		return nil
	}
	for handle := range namedLikeHandles(r, imp) {
		if !handle.Generated() && !isWrapperName(handle.Name) {
			continue
		}
		chain := purity.HandleIn(r, handle.Type())
		if endsInDatabase(chain) && (handle.Generated() || PackageRunsQueries(r, imp.File.Package)) {
			return chain
		}
	}
	return nil
}

// PackageRunsQueries may need the types of the whole package, so ask it last.
func PackageRunsQueries(r *facts.Repo, pkg *source.Package) bool {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() bool {
		return slices.ContainsFunc(pkg.Reportable(), func(f *source.File) bool {
			return slices.ContainsFunc(f.Calls(), func(call source.Call) bool { return RunsQuery(r, call) })
		})
	})
}

// namedLikeHandles yields the types that are named like a handle, and that a file names through an
// import of the repository's own or gets from its constructors.
func namedLikeHandles(r *facts.Repo, imp *source.Import) iter.Seq[source.Symbol] {
	return func(yield func(source.Symbol) bool) {
		if imp.Package == nil {
			return
		}
		mayGiveOne := func(name string) bool { return isHandleName(name) || words.Listed("New Open Use GetTx", name) }
		for _, symbol := range imp.UsesOf(mayGiveOne) {
			if handle := r.TypeSymbol(facts.TypeGivenBy(symbol)); isHandleName(handle.Name) && !yield(handle) {
				return
			}
		}
	}
}

// isWrapperName knows the names that people give to a type around a database connection.
func isWrapperName(name string) bool {
	return endsInWord(name, "DB Db DBTX Database Querier Queries Pool Postgres MySQL")
}

// isHandleName adds the names that ent, GORM's generator and gRPC give.
func isHandleName(name string) bool { return isWrapperName(name) || endsInWord(name, "Client Query") }

func endsInWord(name, list string) bool {
	for word := range strings.FieldsSeq(list) {
		if strings.HasSuffix(name, word) {
			return true
		}
	}
	return false
}

func endsInDatabase(chain purity.Chain) bool {
	return len(chain) > 0 && chain[len(chain)-1].Symbol.Kind() == catalog.Database
}
