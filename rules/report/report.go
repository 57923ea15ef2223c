// Package report renders a [rules.Report] for people and for other tools, and
// explains rules. Whatever a report quotes from the checked code stays text in
// every format. Only [JSON] lists the findings of every status; the formats for
// other tools carry the new ones, which are those that a reader should act on.
package report

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"unicode/utf16"

	"github.com/archbot/archbot/rules"
)

const (
	toolName = "archbot"
	toolURL  = "https://github.com/archbot/archbot"
)

// JSON writes the report itself.
func JSON(w io.Writer, r *rules.Report) error { return writeJSON(w, r) }

func writeJSON[Document any](w io.Writer, document Document) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}

// describe returns a rule's description. A report from a later version may name one that has none.
func describe(id string) (rule rules.Rule, known bool) {
	rule, err := rules.Lookup(id)
	if err != nil {
		return rules.Rule{ID: id}, false
	}
	return rule, true
}

// heading is a rule's id and title.
func heading(rule rules.Rule) string {
	if rule.Title == "" {
		return rule.ID
	}
	return rule.ID + ": " + rule.Title
}

// messageAndFix is all of a finding, for formats that have one field for it.
func messageAndFix(f rules.Finding) string {
	if f.Fix == "" {
		return printable(f.Message)
	}
	return printable(f.Message) + "\nFix: " + printable(f.Fix)
}

// position is PATH:LINE:COLUMN, less the parts that are unknown.
func position(path string, line, column int) string {
	switch {
	case line < 1:
		return printable(path)
	case column < 1:
		return fmt.Sprintf("%s:%d", printable(path), line)
	default:
		return fmt.Sprintf("%s:%d:%d", printable(path), line, column)
	}
}

// splitSource cuts a finding's line at its column.
func splitSource(f rules.Finding) (before, after string) {
	line := strings.TrimRight(f.Source, "\r\n")
	at := min(max(f.Column-1, 0), len(line))
	return line[:at], line[at:]
}

// utf16Column is a finding's column as editors count it.
func utf16Column(f rules.Finding) int {
	before, _ := splitSource(f)
	return max(f.Column, 1) - len(before) + len(utf16.Encode([]rune(before)))
}
