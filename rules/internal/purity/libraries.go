package purity

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// OnlyNullTypes reports whether an import is of database/sql, for no more than its value types.
func OnlyNullTypes(imp *source.Import) bool {
	return imp.Path == "database/sql" && imp.UsesOnly(func(s source.Symbol) bool {
		return strings.HasPrefix(s.Name, "Null") || s.Name == "Scanner"
	})
}

// OnlyValues reports whether a file takes nothing but plain values from a database library.
func OnlyValues(imp *source.Import) bool {
	return imp.Kind() == catalog.Database && usesOnlyValues(imp)
}

func usesOnlyValues(imp *source.Import) bool {
	return imp.Alias != "_" && imp.UsesOnly(func(s source.Symbol) bool {
		isNullable := imp.Kind() == catalog.Database && words.StartsWith(s.Name, "Null")
		return isNullable || catalog.IsValue(imp.Path, s.Name)
	})
}

// servesContractSuite reports whether an import is what a test in the file needs to stand in for a server.
func servesContractSuite(imp *source.Import) bool {
	imports := func(path string) bool {
		return imp.File.FirstImport(func(other *source.Import) bool { return other.Path == path }) != nil
	}
	return source.Under(imp.Path, "net/http") && imports("testing") && imports("net/http/httptest")
}

// slogValues are the names of log/slog that describe a value or an attribute, and log nothing.
// So do those that end in Value or start with Kind or Level.
const slogValues = "LogValuer Attr Any Bool Duration Float64 Group GroupAttrs Int Int64 String Time Uint64"

func isLogger(imp *source.Import) bool {
	if imp.Path != "log/slog" {
		return imp.Path == "log" || imp.Kind() == catalog.Logger
	}
	return !imp.UsesOnly(func(s source.Symbol) bool {
		isOfFamily := strings.HasSuffix(s.Name, "Value") || words.StartsWith(s.Name, "Kind", "Level")
		return isOfFamily || words.Listed(slogValues, s.Name)
	})
}

func isLogging(s source.Symbol) bool { return s.Kind() == catalog.Logger || s.In("log") }

func isInfrastructure(s source.Symbol) bool { return s.Kind() != "" && s.Kind() != catalog.Logger }

// handleNames are the last words of the types through which libraries talk to other systems.
const handleNames = "client conn connection db tx pool driver database collection session stmt rows cmdable " +
	"producer consumer publisher subscriber bus channel bucket hub"

// IsHandle reports whether a library's type stands for a connection, as opposed to a value, an option or an error.
func IsHandle(t source.Symbol) bool {
	if !isInfrastructure(t) || t.Name == "" {
		return false
	}
	parts := words.Split(strings.TrimSuffix(t.Name, "Interface"))
	named := len(parts) > 0 && words.Listed(handleNames, parts[len(parts)-1])
	return named || t.Role() == catalog.Client || t.Role() == catalog.Publisher
}

// talksToOtherSystem reports whether a library's function opens a connection or uses one. A web framework's
// context holds that of the request.
func talksToOtherSystem(callee source.Symbol) bool {
	if !isInfrastructure(callee) {
		return false
	}
	opens := slices.Contains([]catalog.Role{catalog.Client, catalog.Publisher, catalog.Subscriber}, callee.Role())
	fetches := callee.Is("net/http", "Get", "Head", "Post", "PostForm")
	serves := callee.Kind() == catalog.HTTP && words.Listed("Context Ctx RequestContext", callee.Receiver)
	isConnected := serves || IsHandle(callee.Owner())
	return opens || fetches || isConnected
}

// ioPackages are the parts of the standard library in which the catalogue may know an I/O call.
var ioPackages = []string{
	"os", "io/ioutil", "net", "path/filepath", "syscall", "crypto/tls", "log/syslog",
	"archive/zip", "text/template", "html/template",
}

func mayDoIO(imp *source.Import) bool {
	return imp.Kind() == "" && slices.ContainsFunc(ioPackages, func(p string) bool { return source.Under(imp.Path, p) })
}

// isStandardIO leaves out what is infrastructure by its package, where the import is the finding.
func isStandardIO(callee source.Symbol) bool {
	roles := []catalog.Role{catalog.IO, catalog.Listener, catalog.Signal, catalog.Client}
	return callee.Kind() == "" && slices.Contains(roles, callee.Role())
}

func readsSetting(s source.Symbol) bool {
	return s.Is("os", "Getenv", "ExpandEnv", "LookupEnv", "Environ", "Getwd", "Hostname", "Executable", "TempDir",
		"UserHomeDir", "UserCacheDir", "UserConfigDir")
}
