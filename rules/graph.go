package rules

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"slices"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// DeclaredLayers stands for the convention in the [Graph] of the layers that a file declares.
const DeclaredLayers = "declared"

// Graphs draws the imports between the layers of each service of a tree, and between those that it declares.
func Graphs(ctx context.Context, tree fs.FS, opts Options) ([]Graph, error) {
	audit, err := runAudit(ctx, tree, opts)
	if err != nil {
		return nil, classify(err)
	}
	graphs, repo, forbidden := []Graph{}, audit.Repo, forbiddenImports(audit.results)
	for _, s := range audit.scope.Services {
		graphs = append(graphs, drawService(repo, s, forbidden))
	}
	return append(graphs, drawPolicies(repo, audit.scope.Packages, forbidden)...), repo.Err()
}

// drawNewForbiddenEdges draws each service and policy in which the change adds a reported import of a layer.
func (c *comparison) drawNewForbiddenEdges(ctx context.Context) ([]Graph, error) {
	repo := c.head.Repo
	services, layers := c.endsOfNewEdges()
	var graphs []Graph
	for _, s := range c.head.scope.Services {
		if !services[s] {
			continue
		}
		forbidden, err := c.forbiddenIn(ctx, layerPackages(s), func(pkg *source.Package) bool {
			return pkg.Imports(func(imp *source.Import) bool {
				from, to := repo.PlaceOf(pkg).Layer, repo.PlaceOfImport(imp).Layer
				return to != "" && to != from && !s.Inward(from, to)
			})
		})
		if err != nil {
			return nil, err
		}
		graphs = append(graphs, drawService(repo, s, forbidden))
	}
	if len(layers) == 0 {
		return graphs, nil
	}
	// A policy may span the repository, so only the imports of the layers at either end are read and drawn.
	packages := slices.DeleteFunc(slices.Clone(repo.Packages), func(pkg *source.Package) bool {
		return !layers[repo.Declared().PlaceOf(pkg.Dir).Layer]
	})
	source.ReadAhead(packages)
	forbidden, err := c.forbiddenIn(ctx, packages, func(pkg *source.Package) bool {
		return len(repo.Declared().Violations(pkg)) > 0
	})
	return append(graphs, drawPolicies(repo, packages, forbidden)...), err
}

// endsOfNewEdges returns where the new findings on imports between layers lie: in declared layers, or else services.
func (c *comparison) endsOfNewEdges() (map[*layout.Service]bool, map[*config.Layer]bool) {
	repo := c.head.Repo
	services, layers := make(map[*layout.Service]bool), make(map[*config.Layer]bool)
	for _, r := range c.head.results {
		if r.Import == nil || !r.Import.Own() || !c.isNew(r) {
			continue
		}
		from, to := repo.Declared().PlaceOf(r.Import.File.Package.Dir), repo.Declared().PlaceOf(r.Import.Dir)
		switch {
		case from.Layer != nil && to.Layer != nil && r.Rule.Convention == "":
			layers[from.Layer], layers[to.Layer] = true, true
		case r.Place.Layer != "" && repo.PlaceOfImport(r.Import).Layer != "":
			services[r.Place.Service] = true
		}
	}
	return services, layers
}

// forbiddenIn returns the imports that the change's findings forbid, and those of the suspects outside its scope.
func (c *comparison) forbiddenIn(
	ctx context.Context, packages []*source.Package, isSuspect func(*source.Package) bool,
) (importSet, error) {
	suspects := slices.DeleteFunc(slices.Clone(packages), func(pkg *source.Package) bool {
		return slices.Contains(c.head.scope.Packages, pkg) || !isSuspect(pkg)
	})
	others, err := c.head.Aside().Run(ctx, judge.Scope{Packages: suspects})
	return forbiddenImports(append(others, c.head.results...)), err
}

type importSet map[*source.Import]bool

func forbiddenImports(results []*judge.Result) importSet {
	forbidden := make(importSet)
	for _, r := range results {
		if r.Import != nil && r.IgnoredBy == nil {
			forbidden[r.Import] = true
		}
	}
	return forbidden
}

func layerPackages(s *layout.Service) []*source.Package {
	packages := s.Packages(s.Convention.Layers()...)
	source.ReadAhead(packages)
	return packages
}

func drawService(repo *facts.Repo, s *layout.Service, forbidden importSet) Graph {
	graph := Graph{Service: Service{s.Root, string(s.Convention)}, Layers: []string{}, Edges: []Edge{}}
	for _, layer := range s.Convention.Layers() {
		if s.Has(layer) {
			graph.Layers = append(graph.Layers, string(layer))
		}
	}
	for _, pkg := range layerPackages(s) {
		from := string(repo.PlaceOf(pkg).Layer)
		for _, imp := range source.ImportsOf(pkg.Reportable()) {
			switch to := repo.PlaceOfImport(imp); {
			case to.Service == s && to.Layer != "":
				graph.count(from, string(to.Layer), forbidden[imp])
			case forbidden[imp] && to.Layer != "":
				graph.count(from, fmt.Sprintf("%s of %s", to.Layer, to.Service.Root), true)
			case forbidden[imp]:
				graph.count(from, cmp.Or(imp.Dir, imp.Path), true)
			}
		}
	}
	return graph
}

// drawPolicies draws each policy that has one of the packages in a layer.
func drawPolicies(repo *facts.Repo, packages []*source.Package, forbidden importSet) (graphs []Graph) {
	for _, policy := range repo.Config.Policies() {
		if graph := drawPolicy(repo, policy, packages, forbidden); len(graph.Layers) > 0 {
			graphs = append(graphs, graph)
		}
	}
	return graphs
}

// drawPolicy draws the imports of those packages that are in the policy's layers. All copies of a layer are one box.
func drawPolicy(repo *facts.Repo, policy *config.Policy, packages []*source.Package, forbidden importSet) Graph {
	graph := Graph{Service: Service{policy.Dir(), DeclaredLayers}, Layers: []string{}, Edges: []Edge{}}
	drawn := make(map[*config.Layer]bool)
	for _, pkg := range packages {
		from := repo.Declared().PlaceOf(pkg.Dir)
		if from.Policy != policy || from.Layer == nil {
			continue
		}
		drawn[from.Layer] = true
		for _, imp := range source.ImportsOf(repo.Declared().Files(pkg)) {
			to := repo.Declared().PlaceOfImport(imp)
			inside, differing := to.Policy == policy && to.Layer != nil, from.Captures.Differing(to.Captures)
			switch {
			case inside && differing != "":
				graph.count(from.Layer.Name, to.Layer.Name+" of another "+differing, forbidden[imp])
			case inside:
				drawn[to.Layer] = true
				graph.count(from.Layer.Name, to.Layer.Name, forbidden[imp])
			case forbidden[imp]:
				graph.count(from.Layer.Name, cmp.Or(imp.Dir, imp.Path), true)
			}
		}
	}
	for i, layer := range policy.Layers {
		if drawn[&policy.Layers[i]] {
			graph.Layers = append(graph.Layers, layer.Name)
		}
	}
	return graph
}

// count adds an import to its edge. Within a layer, only a forbidden one is drawn.
func (g *Graph) count(from, to string, forbidden bool) {
	if from == to && !forbidden {
		return
	}
	i := slices.IndexFunc(g.Edges, func(e Edge) bool { return e.From == from && e.To == to })
	if i < 0 {
		i, g.Edges = len(g.Edges), append(g.Edges, Edge{From: from, To: to})
	}
	g.Edges[i].Imports++
	g.Edges[i].Forbidden = g.Edges[i].Forbidden || forbidden
}
