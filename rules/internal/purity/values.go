package purity

import (
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// OnlyNullTypes reports whether an import is of database/sql, for no more than its value types.
func OnlyNullTypes(imp *source.Import) bool {
	return imp.Path == "database/sql" && usesOnly(imp, func(name string) bool {
		return strings.HasPrefix(name, "Null") || name == "Scanner"
	})
}

// OnlyValues reports whether a file takes nothing but plain values from a database library.
func OnlyValues(imp *source.Import) bool {
	return imp.Kind() == catalog.Database && usesOnlyValues(imp)
}

func usesOnlyValues(imp *source.Import) bool {
	return imp.Alias != "_" && usesOnly(imp, func(name string) bool { return catalog.IsValue(imp.Path, name) })
}

// slogValues are the names of log/slog that describe a value or an attribute, and log nothing.
const slogValues = "Value LogValuer Attr Kind Any Bool Duration Float64 Group GroupAttrs Int Int64 String Time Uint64"

func isLogger(imp *source.Import) bool {
	if imp.Path != "log/slog" {
		return imp.Path == "log" || imp.Kind() == catalog.Logger
	}
	return !usesOnly(imp, func(name string) bool {
		return words.Listed(slogValues, name) || strings.HasSuffix(name, "Value") || words.StartsWith(name, "Kind")
	})
}

func usesOnly(imp *source.Import, accept func(name string) bool) bool {
	for _, symbol := range imp.Uses() {
		if !accept(symbol.Name) {
			return false
		}
	}
	return true
}
