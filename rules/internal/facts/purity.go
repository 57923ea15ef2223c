package facts

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/source"
)

// Impurity is a place where domain code depends on the outside world. Import or Call is set.
type Impurity struct {
	Cause  Cause
	Import *source.Import
	Call   source.Call
}

// Cause says what makes domain code impure.
type Cause int

// The causes.
const (
	// Library is an import of infrastructure other than a logger.
	Library Cause = iota
	// Denied is an import that the configuration denies.
	Denied
	// Logger is an import of a third-party logger.
	Logger
	// StandardLogger is an import of log or log/slog.
	StandardLogger
	// IO is a call of the standard library that touches files, the environment, sockets or processes.
	IO
)

// ioPackages are the parts of the standard library in which the catalogue may know an I/O call.
var ioPackages = []string{"os", "io/ioutil", "net", "path/filepath", "syscall", "crypto/tls", "log/syslog", "archive/zip", "text/template", "html/template"}

// Impurities lists what a file of a domain layer should not do.
func (r *Repo) Impurities(f *source.File) []Impurity {
	var found []Impurity
	mayDoIO := false
	for _, imp := range f.Imports() {
		allowed, denied := r.domainVerdict(imp.Path)
		switch kind := imp.Kind(); {
		case denied:
			found = append(found, Impurity{Cause: Denied, Import: imp})
		case allowed || imp.Own():
		case imp.Path == "log" || imp.Path == "log/slog":
			found = append(found, Impurity{Cause: StandardLogger, Import: imp})
		case kind == catalog.Logger:
			found = append(found, Impurity{Cause: Logger, Import: imp})
		case kind != "" && !OnlyNullTypes(imp):
			found = append(found, Impurity{Cause: Library, Import: imp})
		default:
			mayDoIO = mayDoIO || slices.ContainsFunc(ioPackages, func(p string) bool { return source.Under(imp.Path, p) })
		}
	}
	if !mayDoIO {
		return found
	}
	for _, call := range f.Calls() {
		callee := call.Callee
		if callee.Kind() != "" {
			continue // its import is the finding
		}
		if role := callee.Role(); role == catalog.IO || role == catalog.Listener || role == catalog.Signal || role == catalog.Client {
			if allowed, denied := r.domainVerdict(callee.Path); !allowed && !denied {
				found = append(found, Impurity{Cause: IO, Call: call})
			}
		}
	}
	return found
}

// domainVerdict applies domain_imports. The longer entry wins, and deny wins a tie.
func (r *Repo) domainVerdict(importPath string) (allowed, denied bool) {
	allow := LongestCover(r.Config.DomainImports.Allow, importPath)
	deny := LongestCover(r.Config.DomainImports.Deny, importPath)
	return len(allow) > len(deny), deny != "" && len(deny) >= len(allow)
}

// LongestCover returns the longest of the paths that covers importPath, or "".
func LongestCover(paths []string, importPath string) string {
	longest := ""
	for _, p := range paths {
		if len(p) > len(longest) && config.CoversImport(p, importPath) {
			longest = p
		}
	}
	return longest
}

// OnlyNullTypes reports whether an import is of database/sql, for no more than its value types.
func OnlyNullTypes(imp *source.Import) bool {
	if imp.Path != "database/sql" {
		return false
	}
	for _, symbol := range imp.Uses() {
		if !strings.HasPrefix(symbol.Name, "Null") && symbol.Name != "Scanner" {
			return false
		}
	}
	return true
}
