package layout

import (
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
)

// Each name also stands for its plural.
var (
	// adapterNames are those of the adapters beside a core.
	adapterNames = []string{
		"adapter", "infra", "infrastructure",
		"repository", "repo", "store", "storage", "persistence", "dao",
		"handler", "controller", "transport", "delivery", "presentation", "http", "rest", "grpc",
	}
	// technologies lists the names that speak for an adapter only together with an import of these kinds.
	technologies = []struct {
		names []string
		kinds []catalog.Kind
	}{
		{
			[]string{
				"postgres", "postgresql", "pg", "pgx", "mysql", "mariadb", "sqlite", "sql", "mongo", "mongodb",
				"dynamodb", "firestore", "cassandra", "clickhouse", "elasticsearch", "db", "database",
			},
			[]catalog.Kind{catalog.Database},
		},
		{[]string{"redis", "memcached"}, []catalog.Kind{catalog.Cache, catalog.Database}},
		{[]string{"grpc", "rest", "http", "graphql", "api", "interface"}, []catalog.Kind{catalog.HTTP, catalog.RPC}},
		{[]string{"kafka", "nats", "rabbitmq", "amqp", "pubsub", "sqs"}, []catalog.Kind{catalog.Broker, catalog.Cloud}},
		{[]string{"s3", "aws", "gcp", "azure"}, []catalog.Kind{catalog.Cloud}},
	}
	// inboundGroups and outboundGroups may hold the outer layers of a clean service.
	inboundGroups  = []string{"api", "adapter", "interface", "transport", "presentation", "web"}
	outboundGroups = []string{"infra", "infrastructure", "gateway", "data", "storage", "persistence"}
)

// withOuterLayers infers the outer layers that have no standard name or place.
// A service whose layers are configured has only those.
func (s *Service) withOuterLayers() *Service {
	switch {
	case len(s.overrides) > 0:
	case s.Convention == Clean:
		s.inferNestedLayers()
	case s.hasCore, s.Convention == Layered && s.count(Domain, App) == 2:
		s.inferAdapters()
	}
	return s
}

func (s *Service) inferAdapters() {
	for _, dir := range Children(s.program, s.Root) {
		if s.hasCore && slices.Contains(adapterNames, Singular(dir)) {
			s.infer(dir, inference{layer: Adapters})
		} else if s.importsItsNamesake(dir) {
			s.infer(dir, inference{layer: Adapters, guessed: true})
		}
	}
}

// importsItsNamesake reports whether a directory is named for a technology that its authors import.
func (s *Service) importsItsNamesake(dir string) bool {
	kinds := KindsNamedBy(dir)
	return len(kinds) > 0 && anyFile(s.program.PackagesUnder(dir), func(f *source.File) bool {
		return f.Authored() && importsKind(f, kinds...)
	})
}

// KindsNamedBy returns the kinds of library of the technology that a directory is named for, if it is.
func KindsNamedBy(dir string) []catalog.Kind {
	for _, technology := range technologies {
		if slices.ContainsFunc(technology.names, func(name string) bool { return Singular(name) == Singular(dir) }) {
			return technology.kinds
		}
	}
	return nil
}

func (s *Service) inferNestedLayers() {
	for _, group := range Children(s.program, s.Root) {
		isInbound := slices.Contains(inboundGroups, Singular(group))
		if !isInbound && !slices.Contains(outboundGroups, Singular(group)) {
			continue
		}
		if holdsAny(s.program, group, "usecase") {
			continue // a feature of that name
		}
		for _, dir := range Children(s.program, group) {
			switch Singular(dir) {
			case "repository", "repo":
				s.infer(dir, inference{layer: Repository})
			case "controller", "handler", "delivery":
				s.infer(dir, inference{layer: HTTP})
			case "http", "rest":
				if isInbound { // under infrastructure, it may as well be a client
					s.infer(dir, inference{layer: HTTP})
				}
			}
		}
	}
}

// coreDir holds the inner layers of a service whose adapters lie beside it.
const coreDir = "core"

// hasCore reports whether root has a core with the inner layers, and no more.
func hasCore(program *source.Program, root string) bool {
	core := path.Join(root, coreDir)
	hasInnerLayers := holdsAny(program, core, "domain") && holdsAny(program, core, "ports", "port", "application")
	if !hasInnerLayers || program.Excluded(core) {
		return false
	}
	// With adapters, or by a stricter convention, it is a whole service that happens to be named core.
	alone := recognise(program, core, nil)
	return alone == nil || (alone.Convention == Layered && !alone.Has(Adapters))
}

func newCoreService(program *source.Program, root string) *Service {
	s := emptyService(program, root, Layered, nil)
	s.hasCore = true
	s.addDirs(Domain, "core/domain")
	s.addDirs(Ports, "core/ports", "core/port")
	s.addDirs(App, "core/app", "core/application", "core/service", "core/services")
	return s
}

// Home returns the directory whose children are the inner layers: the root, or its core.
func (s *Service) Home() string {
	if s.hasCore {
		return path.Join(s.Root, coreDir)
	}
	return s.Root
}

// covers reports whether a directory below the root belongs to the service. Beside a core, only adapters do.
func (s *Service) covers(dir string) bool {
	return !s.hasCore || s.layerAt(dir) != "" || source.Under(dir, s.Home())
}
