package facts

import (
	"go/ast"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
)

// IsContext reports whether an expression is a context. It goes by the name where the type is unknown, as that of a tracer's result is.
func IsContext(f *source.File, expr ast.Expr) bool {
	if name := source.NameIn(expr); name != nil && f.TypeOf(expr) == nil {
		return strings.HasSuffix(strings.ToLower(name.Name), "ctx")
	}
	return f.TypeSymbolOf(expr).Is("context", "Context")
}

// FormatsOrLogs reports whether a symbol is of fmt or of a logger, standard or not.
func FormatsOrLogs(s source.Symbol) bool {
	return s.In("fmt") || s.In("log") || s.In("log/slog") || s.Kind() == catalog.Logger
}
