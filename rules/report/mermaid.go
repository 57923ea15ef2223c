package report

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules"
)

// Mermaid draws services as one Mermaid flowchart, with forbidden edges in
// red. The result ends in a newline and has no fence; it is safe inside one.
func Mermaid(graphs ...rules.Graph) string {
	var out strings.Builder
	out.WriteString("flowchart TD\n")
	var forbidden []string // Mermaid styles an edge by its number in the whole chart
	edges := 0
	for i, graph := range graphs {
		service := "s" + strconv.Itoa(i)
		ids := map[string]string{}
		node := func(name, declaration string) string {
			if ids[name] == "" {
				ids[name] = service + "n" + strconv.Itoa(len(ids))
				fmt.Fprintf(&out, declaration, ids[name], mermaidLabel(name))
			}
			return ids[name]
		}
		const layer, outsider = "    %s[%s]\n", "  %s([%s])\n"

		title := graph.Service.Root + " (" + graph.Service.Convention + ")"
		fmt.Fprintf(&out, "  subgraph %s[%s]\n", service, mermaidLabel(title))
		for _, name := range graph.Layers {
			node(name, layer)
		}
		out.WriteString("  end\n")

		for _, edge := range graph.Edges {
			from, to := node(edge.From, outsider), node(edge.To, outsider)
			if edge.Forbidden {
				fmt.Fprintf(&out, "  %s ==>|\"%d, forbidden\"| %s\n", from, edge.Imports, to)
				forbidden = append(forbidden, strconv.Itoa(edges))
			} else {
				fmt.Fprintf(&out, "  %s -->|%d| %s\n", from, edge.Imports, to)
			}
			edges++
		}
	}
	if len(forbidden) > 0 {
		fmt.Fprintf(&out, "  linkStyle %s stroke:red,color:red\n", strings.Join(forbidden, ","))
	}
	return out.String()
}

// PictureTitle says in Markdown what a graph shows.
func PictureTitle(graph rules.Graph) string {
	if graph.Service == (rules.Service{Root: ".", Convention: rules.DeclaredLayers}) {
		return "Imports between the declared layers"
	}
	return "Imports in " + Code(graph.Service.Root)
}

// mermaidLabel quotes a label, with a character code for all that could mean something.
func mermaidLabel(text string) string {
	var out strings.Builder
	for _, r := range printable(text) {
		if isAlphanumeric(r) || strings.ContainsRune(" /._-()", r) {
			out.WriteRune(r)
		} else {
			fmt.Fprintf(&out, "#%d;", r)
		}
	}
	return `"` + out.String() + `"`
}
