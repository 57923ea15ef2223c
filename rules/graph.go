package rules

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// Graphs draws the imports between the layers of each service of a tree.
func Graphs(ctx context.Context, tree fs.FS, opts Options) ([]Graph, error) {
	audit, err := runAudit(ctx, tree, opts)
	if err != nil {
		return nil, classify(err)
	}
	graphs := []Graph{}
	for _, s := range audit.scope.Services {
		graphs = append(graphs, draw(audit.Repo, s, audit.results))
	}
	return graphs, audit.Repo.Err()
}

// drawNewForbiddenEdges draws each service in which the change adds a reported import of a layer.
func (c *comparison) drawNewForbiddenEdges(ctx context.Context) ([]Graph, error) {
	var graphs []Graph
	repo := c.head.Repo
	for _, s := range c.head.scope.Services {
		if !slices.ContainsFunc(c.head.results, func(r *judge.Result) bool {
			return forbids(r) && c.status(r) == New && r.Place.Service == s && r.Place.Layer != "" && repo.PlaceOfImport(r.Import).Layer != ""
		}) {
			continue
		}
		// Old forbidden edges may lie outside the change's scope.
		suspects := slices.DeleteFunc(layerPackages(s), func(pkg *source.Package) bool {
			return slices.Contains(c.head.scope.Packages, pkg) || !pkg.Imports(func(imp *source.Import) bool {
				from, to := repo.PlaceOf(pkg).Layer, repo.PlaceOfImport(imp).Layer
				return to != "" && to != from && !s.Convention.Inward(from, to)
			})
		})
		others, err := (&judge.Judge{Repo: repo, Rules: registry}).Run(ctx, judge.Scope{Packages: suspects})
		if err != nil {
			return nil, err
		}
		graphs = append(graphs, draw(repo, s, append(others, c.head.results...)))
	}
	return graphs, nil
}

func forbids(r *judge.Result) bool { return r.Import != nil && r.IgnoredBy == nil }

func layerPackages(s *layout.Service) []*source.Package {
	packages := s.Packages(s.Convention.Layers()...)
	source.ReadAhead(packages)
	return packages
}

func draw(repo *facts.Repo, s *layout.Service, results []*judge.Result) Graph {
	graph := Graph{Service: Service{s.Root, string(s.Convention)}, Layers: []string{}, Edges: []Edge{}}
	for _, layer := range s.Convention.Layers() {
		if s.Has(layer) {
			graph.Layers = append(graph.Layers, string(layer))
		}
	}
	forbidden := make(map[*source.Import]bool)
	for _, r := range results {
		forbidden[r.Import] = forbidden[r.Import] || forbids(r)
	}
	for _, pkg := range layerPackages(s) {
		for _, f := range pkg.Reportable() {
			for _, imp := range f.Imports() {
				edge := Edge{From: string(repo.PlaceOf(pkg).Layer), To: cmp.Or(imp.Dir, imp.Path)}
				to := repo.PlaceOfImport(imp)
				switch inside := to.Service == s && to.Layer != ""; {
				case inside:
					edge.To = string(to.Layer)
				case !forbidden[imp]:
					continue
				case to.Layer != "":
					edge.To = fmt.Sprintf("%s of %s", to.Layer, to.Service.Root)
				}
				if edge.From != edge.To || forbidden[imp] {
					graph.count(edge, forbidden[imp])
				}
			}
		}
	}
	return graph
}

func (g *Graph) count(edge Edge, forbidden bool) {
	i := slices.IndexFunc(g.Edges, func(e Edge) bool { return e.From == edge.From && e.To == edge.To })
	if i < 0 {
		i, g.Edges = len(g.Edges), append(g.Edges, edge)
	}
	g.Edges[i].Imports++
	g.Edges[i].Forbidden = g.Edges[i].Forbidden || forbidden
}
