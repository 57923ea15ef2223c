package launcher

import (
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// The names that the convention fixes.
const (
	AuthzHelper     = "authz"
	authzMiddleware = "AuthzMiddleware"
	publicPathsName = "publicPaths"
	SkipPublicPaths = "skipPublicPaths"
	SkipMethodPath  = "skipMethodPath"
)

const chiPath = "github.com/go-chi/chi"

// componentKind names a kind of component as a message does.
type componentKind string

const (
	database componentKind = "database"
	cache    componentKind = "cache"
	storage  componentKind = "storage"
	worker   componentKind = "worker"
	server   componentKind = "server"
)

// framework knows the framework's packages by the end of their paths, since it may be forked or copied in.
type framework struct {
	// roots are the import paths below which a launcher was found.
	roots []string
}

func frameworkOf(packages []*source.Package) framework {
	var fw framework
	for _, pkg := range packages {
		for _, f := range pkg.Files() {
			if imp := f.FirstImport(importsLauncher); imp != nil {
				fw.roots = append(fw.roots, strings.TrimSuffix(path.Dir(catalog.Canonical(imp.Path)), "/core"))
			}
		}
	}
	slices.Sort(fw.roots)
	fw.roots = slices.Compact(fw.roots)
	return fw
}

// kindOf says which kind of component a symbol's package provides, if any. A name as common as
// postgres or worker counts only beside the launcher: gorm has a postgres.New too.
func (fw framework) kindOf(s source.Symbol) componentKind {
	importPath := catalog.Canonical(s.Path)
	dir, name := path.Dir(importPath), path.Base(importPath)
	beside := slices.Contains(fw.roots, dir)
	ofFramework := s.Package == nil || slices.Contains(fw.roots, path.Dir(dir))
	if strings.HasSuffix(importPath, "/web/server") && ofFramework {
		return server
	}
	if prefix, _, ok := strings.Cut(name, "-"); ok && (beside || s.Package == nil) {
		return map[string]componentKind{"db": database, "cache": cache, "storage": storage}[prefix]
	}
	if !beside {
		return ""
	}
	switch name {
	case "postgres", "mysql", "sqlite":
		return database
	case "valkey", "redis":
		return cache
	case "minio":
		return storage
	case "worker":
		return worker
	case "server", "httpserver":
		return server
	}
	return ""
}

// builds says which kind of component a function constructs, if any.
func (fw framework) builds(fn source.Symbol) componentKind {
	if fn.Local() != "New" {
		return ""
	}
	return fw.kindOf(fn)
}

// IsServer reports whether a type is the framework's HTTP server.
func (fw framework) IsServer(t source.Symbol) bool {
	return (t.Name == "Server" || t.Name == "Component") && fw.kindOf(t) == server
}

func importsLauncher(imp *source.Import) bool { return fromLauncher(imp.Symbol()) }

func fromLauncher(s source.Symbol) bool { return s.Known() && s.PackageName() == "launcher" }

// IsLauncher reports whether a type is the framework's launcher.
func IsLauncher(t source.Symbol) bool { return t.Name == "Launcher" && fromLauncher(t) }

func loadsConfiguration(fn source.Symbol) bool {
	if !fn.Known() || fn.Receiver != "" {
		return false
	}
	switch name := strings.ToLower(fn.Name); fn.PackageName() {
	case "config", "configs", "conf", "configuration", "settings":
		return words.StartsWith(fn.Name, "Load", "Must", "New", "Read", "Parse", "FromEnv")
	case "env", "envconfig", "cleanenv":
		return words.StartsWith(fn.Name, "Parse", "Process", "MustProcess", "ReadEnv", "ReadConfig")
	default:
		return slices.Contains([]string{"loadconfig", "mustloadconfig", "readconfig", "loadconfiguration"}, name)
	}
}

func buildsLogger(fn source.Symbol) bool {
	ofLogger := fn.Kind() == catalog.Logger || words.Listed("logz slog logger logging", fn.PackageName())
	return idiom.IsNewFunc(fn) && ofLogger
}

func isMigrationName(name string) bool {
	return words.StartsWith(name, "RunMigrations", "runMigrations", "Migrate", "migrate")
}
