// Package threedots is the model of a Three Dots Labs service that the ARCH and WM rules share: what its
// constructors open, how its cleanup releases that, and how its entry points start and stop servers.
package threedots

import (
	"go/ast"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// IsRunServer reports whether a call is of another package's Run…Server function.
func IsRunServer(call source.Call) bool { return isRunner(call, "Server") }

// IsRunWatermill reports whether a call is of another package's Run…Watermill… function.
func IsRunWatermill(call source.Call) bool { return isRunner(call, "Watermill") }

func isRunner(call source.Call, word string) bool {
	callee := call.Callee
	return callee.Receiver == "" && callee.Package != call.File.Package && isRunnerName(callee.Name, word)
}

func isRunnerName(name, word string) bool {
	return words.StartsWith(name, "Run") && strings.Contains(name, word)
}

// StartsTransport reports whether a call runs one transport by itself.
func StartsTransport(call source.Call) bool {
	return IsRunServer(call) || (call.Callee.Role() == catalog.Serve && call.Name() != "RunHandlers")
}

// helperOf returns the function of the file's own package that an expression stands for, or nil.
func helperOf(f *source.File, expr ast.Expr) *source.Func {
	if symbol := f.SymbolOf(f.Resolve(expr)); symbol.Known() && symbol.Package != f.Package {
		return nil
	}
	return f.FuncOf(expr)
}
