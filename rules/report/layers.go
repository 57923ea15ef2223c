package report

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules"
)

// LayersJSON writes the list itself.
func LayersJSON(w io.Writer, list *rules.LayerList) error { return writeJSON(w, list) }

// LayersText writes each layer with its packages, then the packages in none, then the notes.
func LayersText(w io.Writer, list *rules.LayerList) error {
	var sections []string
	add := func(title string, packages []string) {
		section := fmt.Sprintf("%s: %s\n", printable(title), Count(len(packages), "package"))
		for _, dir := range packages {
			section += "  " + printable(dir) + "\n"
		}
		sections = append(sections, section)
	}
	for _, layer := range list.Layers {
		add(layerTitle(layer), layer.Packages)
	}
	add("In no layer", list.InNoLayer)
	for _, note := range list.Notes {
		sections = append(sections, "note: "+printable(note.Message)+"\n")
	}
	_, err := io.WriteString(w, strings.Join(sections, "\n"))
	return err
}

func layerTitle(layer rules.Layer) string {
	if s := layer.Service; s != nil {
		return fmt.Sprintf("%s (%s service in %s)", layer.Name, s.Convention, s.Root)
	}
	title := layer.Name
	for _, name := range slices.Sorted(maps.Keys(layer.Captures)) {
		title += fmt.Sprintf(" %s=%s", name, layer.Captures[name])
	}
	return fmt.Sprintf("%s (%s)", title, layer.File)
}
