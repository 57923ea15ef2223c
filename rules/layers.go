package rules

import (
	"cmp"
	"context"
	"io/fs"
	"maps"
	"slices"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// LayerList says which packages each layer holds. Packages are given by their directories, and lists are never null.
type LayerList struct {
	// Version is that of the JSON format: 1.
	Version int `json:"version"`
	// Layers has the declared ones in their order, also those that hold nothing, and then those of each service.
	// A package may be in one of either sort.
	Layers    []Layer  `json:"layers"`
	InNoLayer []string `json:"in_no_layer"`
	Notes     []Note   `json:"notes"`
}

// Layer is a declared layer, one copy of it, or a layer of a service.
type Layer struct {
	Name string `json:"name"`
	// File is the one that declares it.
	File string `json:"file,omitempty"`
	// Captures has the values that tell a copy from the others.
	Captures map[string]string `json:"captures,omitempty"`
	// Service is set for a layer of a convention.
	Service  *Service `json:"service,omitempty"`
	Packages []string `json:"packages"`
}

// Layers lists the layers of a tree with their packages. It runs no rule.
func Layers(ctx context.Context, tree fs.FS, opts Options) (*LayerList, error) {
	r, err := loadRun(tree, opts)
	if err != nil {
		return nil, classify(err)
	}
	r.scope = r.wholeScope()
	source.ReadAhead(r.scope.Packages)
	r.noteGaps()
	list := &LayerList{Version: 1, Layers: []Layer{}, InNoLayer: []string{}, Notes: append([]Note{}, r.notes...)}
	for _, policy := range r.Repo.Config.Policies() {
		for i := range policy.Layers {
			list.Layers = append(list.Layers, r.copiesOf(&policy.Layers[i], policy.File)...)
		}
	}
	for _, s := range r.scope.Services {
		list.Layers = append(list.Layers, r.layersOf(s)...)
	}
	for _, pkg := range r.scope.Packages {
		lacking, _ := r.Repo.Declared().Unlayered(pkg)
		if !r.inLayer(pkg) && len(pkg.Reportable())+len(lacking) > 0 {
			list.InNoLayer = append(list.InNoLayer, pkg.Dir)
		}
	}
	return list, cmp.Or(ctx.Err(), r.Repo.Err())
}

func (r *run) copiesOf(layer *config.Layer, file string) []Layer {
	copies := make(map[string]Layer)
	for _, pkg := range r.scope.Packages {
		if place := r.Repo.Declared().PlaceOf(pkg.Dir); place.Layer == layer {
			copies[place.Name()] = Layer{
				Name: layer.Name, File: file, Captures: place.Captures.Map(),
				Packages: append(copies[place.Name()].Packages, pkg.Dir),
			}
		}
	}
	isWholeTree := len(r.scope.Packages) == len(r.Repo.Packages)
	if len(copies) == 0 && isWholeTree {
		return []Layer{{Name: layer.Name, File: file, Packages: []string{}}}
	}
	var sorted []Layer
	for _, name := range slices.Sorted(maps.Keys(copies)) {
		sorted = append(sorted, copies[name])
	}
	return sorted
}

func (r *run) layersOf(s *layout.Service) (layers []Layer) {
	packages := make(map[layout.Layer][]string)
	for _, pkg := range r.scope.Packages {
		if place := r.Repo.PlaceOf(pkg); place.Service == s {
			packages[place.Layer] = append(packages[place.Layer], pkg.Dir)
		}
	}
	service := &Service{s.Root, string(s.Convention)}
	for _, layer := range s.Convention.Layers() {
		if len(packages[layer]) > 0 {
			layers = append(layers, Layer{Name: string(layer), Service: service, Packages: packages[layer]})
		}
	}
	return layers
}
