// Package report renders a [rules.Report] for people and for other tools, and
// explains rules. Whatever a report quotes from the checked code stays text in
// every format.
package report

import (
	"encoding/json"
	"io"

	"github.com/archbot/archbot/rules"
)

// JSON writes the report itself, with the findings of every status.
func JSON(w io.Writer, r *rules.Report) error { return writeJSON(w, r) }

func writeJSON(w io.Writer, document any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}
