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

// level is a severity as each format shows it.
type level struct {
	gitHub, gitLab, rdjson, sarif string
	style                         style
}

func levelOf(severity rules.Severity) level {
	switch severity {
	case rules.Critical:
		return level{gitHub: "error", gitLab: "critical", rdjson: "ERROR", sarif: "error", style: red}
	case rules.Warning:
		return level{gitHub: "warning", gitLab: "minor", rdjson: "WARNING", sarif: "warning", style: yellow}
	}
	return level{gitHub: "notice", gitLab: "info", rdjson: "INFO", sarif: "note", style: cyan}
}

// messageAndFix is all of a finding, for formats that have one field for it.
func messageAndFix(f rules.Finding, escape func(string) string) string {
	text := escape(f.Message)
	if f.Fix != "" {
		text += "\nFix: " + escape(f.Fix)
	}
	if f.Downgrade != "" {
		text += "\n" + escape(f.Downgrade)
	}
	return text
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

// utf16End is the column after the last character of a finding's line.
func utf16End(f rules.Finding) int {
	_, after := splitSource(f)
	return utf16Column(f) + max(len(utf16.Encode([]rune(after))), 1)
}
