// Package layout finds the services of a tree and the layer that each package is in.
package layout

import "slices"

// Convention is a way to lay out a service.
type Convention string

// The conventions.
const (
	Wire      Convention = "wire"
	Threedots Convention = "threedots"
	Clean     Convention = "clean"
	Hexagonal Convention = "hexagonal"
	// Layered has some of the layers of Threedots, too few for more than the direction of imports to be judged.
	Layered Convention = "layered"
	// Tiered has handlers above services above a store, under any of their many names.
	Tiered Convention = "tiered"
	// None is for the configuration, to say that a directory is no service.
	None Convention = "none"
)

// Conventions are in the order in which they are tried.
var Conventions = []Convention{Wire, Threedots, Clean, Hexagonal, Layered, Tiered}

func (c Convention) precedes(other Convention) bool {
	return slices.Index(Conventions, c) < slices.Index(Conventions, other)
}

// Layer is a layer of a convention, named as in the configuration.
type Layer string

// The layers. Domain, Repository and Services belong to several conventions.
const (
	Domain      Layer = "domain"
	App         Layer = "app"
	Ports       Layer = "ports"
	Adapters    Layer = "adapters"
	Composition Layer = "composition"

	Usecase    Layer = "usecase"
	Repository Layer = "repository"
	HTTP       Layer = "http"

	Application    Layer = "application"
	Infrastructure Layer = "infrastructure"
	Presentation   Layer = "presentation"
	Main           Layer = "main"

	Wiring   Layer = "wire"
	Handler  Layer = "handler"
	Services Layer = "service"
	DTO      Layer = "dto"

	EntryTier Layer = "entry"
	Store     Layer = "store"
	Model     Layer = "model"
)

type layerSpec struct {
	layer Layer
	// dirs are relative to the root; the first is the standard name.
	dirs []string
	// inward lists the layers whose import no rule objects to.
	inward []Layer
}

var threedotsLayers = []layerSpec{
	{Composition, []string{"service"}, []Layer{Adapters, App, Domain}},
	{Ports, []string{"ports"}, []Layer{App, Domain}},
	{Adapters, []string{"adapters", "adapter", "infra", "infrastructure"}, []Layer{App, Domain}},
	{App, []string{"app", "application"}, []Layer{Domain}},
	{Domain, []string{"domain"}, nil},
}

// specs lists each convention's layers, outermost first.
var specs = map[Convention][]layerSpec{
	Threedots: threedotsLayers,
	Layered:   threedotsLayers,
	Clean: {
		{HTTP, []string{"http", "delivery", "controller", "handler", "rest"}, []Layer{Usecase, Domain}},
		{Repository, []string{"repository", "repo"}, []Layer{Usecase, Domain}},
		{Usecase, []string{"usecase", "usecases"}, []Layer{Domain}},
		{Domain, []string{"domain", "entity"}, nil},
	},
	Hexagonal: {
		{Main, []string{"cmd"}, []Layer{Presentation, Infrastructure, Application, Domain}},
		{Presentation, []string{"presentation", "transport", "interfaces", "interface"}, []Layer{Application, Domain}},
		{Infrastructure, []string{"infrastructure", "infra"}, []Layer{Application, Domain}},
		{Application, []string{"application", "app"}, []Layer{Domain}},
		{Domain, []string{"domain"}, nil},
	},
	Wire: {
		{Wiring, []string{"internal/wire", "internal/*/wire"}, []Layer{Handler, Services, Repository, DTO}},
		{Handler, []string{"internal/*/handler"}, []Layer{Services, DTO}},
		{Services, []string{"internal/*/service"}, []Layer{Repository, DTO}},
		{Repository, []string{"internal/*/repository"}, []Layer{DTO}},
		{DTO, []string{"internal/*/dto"}, nil},
	},
	// The other names of the tiers, and their order, are in tiers.go.
	Tiered: {
		{EntryTier, []string{"handler"}, nil},
		{Services, []string{"service"}, nil},
		{Store, []string{"repository"}, nil},
		{Model, []string{"model"}, nil},
	},
}

// Layers lists the convention's layers, outermost first.
func (c Convention) Layers() []Layer {
	var layers []Layer
	for _, spec := range specs[c] {
		layers = append(layers, spec.layer)
	}
	return layers
}

// StandardDir returns the usual name of a layer's directory.
func (c Convention) StandardDir(layer Layer) string { return c.spec(layer).dirs[0] }

// Inward reports whether an import from one layer into another follows the grain of the service's convention.
func (s *Service) Inward(from, to Layer) bool {
	if s.Convention == Tiered {
		return !s.Upward(from, to)
	}
	return slices.Contains(s.Convention.spec(from).inward, to)
}

func (c Convention) spec(layer Layer) layerSpec {
	if i := slices.IndexFunc(specs[c], func(s layerSpec) bool { return s.layer == layer }); i >= 0 {
		return specs[c][i]
	}
	return layerSpec{}
}
