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
	graphs, repo := []Graph{}, audit.Repo
	for _, s := range audit.scope.Services {
		graphs = append(graphs, drawService(repo, s, audit.results))
	}
	for _, policy := range repo.Config.Policies() {
		if graph := drawPolicy(repo, policy, audit.scope.Packages, audit.results); len(graph.Layers) > 0 {
			graphs = append(graphs, graph)
		}
	}
	return graphs, repo.Err()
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
		results, err := c.withOldFindings(ctx, layerPackages(s), func(pkg *source.Package) bool {
			return pkg.Imports(func(imp *source.Import) bool {
				from, to := repo.PlaceOf(pkg).Layer, repo.PlaceOfImport(imp).Layer
				return to != "" && to != from && !s.Inward(from, to)
			})
		})
		if err != nil {
			return nil, err
		}
		graphs = append(graphs, drawService(repo, s, results))
	}
	if len(layers) == 0 {
		return graphs, nil
	}
	// A policy may span the repository, so only the imports of the layers at either end are read and drawn.
	packages := slices.DeleteFunc(slices.Clone(repo.Packages), func(pkg *source.Package) bool {
		return !layers[repo.Declared().PlaceOf(pkg.Dir).Layer]
	})
	source.ReadAhead(packages)
	results, err := c.withOldFindings(ctx, packages, func(pkg *source.Package) bool {
		return len(repo.Declared().Violations(pkg)) > 0
	})
	for _, policy := range repo.Config.Policies() {
		if graph := drawPolicy(repo, policy, packages, results); len(graph.Layers) > 0 {
			graphs = append(graphs, graph)
		}
	}
	return graphs, err
}

// endsOfNewEdges returns where the new findings on imports between layers lie: in declared layers, or else services.
func (c *comparison) endsOfNewEdges() (map[*layout.Service]bool, map[*config.Layer]bool) {
	repo := c.head.Repo
	services, layers := make(map[*layout.Service]bool), make(map[*config.Layer]bool)
	for _, r := range c.head.results {
		if !forbids(r) || !r.Import.Own() || c.status(r) != New {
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

// withOldFindings returns the change's findings, and those of the suspects that lie outside its scope.
func (c *comparison) withOldFindings(
	ctx context.Context, packages []*source.Package, isSuspect func(*source.Package) bool,
) ([]*judge.Result, error) {
	suspects := slices.DeleteFunc(slices.Clone(packages), func(pkg *source.Package) bool {
		return slices.Contains(c.head.scope.Packages, pkg) || !isSuspect(pkg)
	})
	others, err := c.head.Aside().Run(ctx, judge.Scope{Packages: suspects})
	return append(others, c.head.results...), err
}

func forbids(r *judge.Result) bool { return r.Import != nil && r.IgnoredBy == nil }

func forbiddenImports(results []*judge.Result) map[*source.Import]bool {
	forbidden := make(map[*source.Import]bool)
	for _, r := range results {
		if forbids(r) {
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

func drawService(repo *facts.Repo, s *layout.Service, results []*judge.Result) Graph {
	graph := Graph{Service: Service{s.Root, string(s.Convention)}, Layers: []string{}, Edges: []Edge{}}
	for _, layer := range s.Convention.Layers() {
		if s.Has(layer) {
			graph.Layers = append(graph.Layers, string(layer))
		}
	}
	forbidden := forbiddenImports(results)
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

// drawPolicy draws the imports of those packages that are in the policy's layers. All copies of a layer are one box.
func drawPolicy(repo *facts.Repo, policy *config.Policy, packages []*source.Package, results []*judge.Result) Graph {
	graph := Graph{Service: Service{policy.Dir(), DeclaredLayers}, Layers: []string{}, Edges: []Edge{}}
	forbidden, drawn := forbiddenImports(results), make(map[*config.Layer]bool)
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
