package report

import (
	"io"
	"strings"

	"github.com/archbot/archbot/rules"
)

// RDJSON writes reviewdog's diagnostic format, with a suggestion for each edit.
func RDJSON(w io.Writer, r *rules.Report) error {
	result := rdResult{Source: rdSource{toolName, toolURL}, Diagnostics: []rdDiagnostic{}}
	for _, f := range r.With(rules.New) {
		rule, _ := rules.Lookup(f.Rule) // a later version's rule has no address
		diagnostic := rdDiagnostic{
			Message:  messageAndFix(f, Escape), // reviewdog posts it as Markdown
			Location: rdAt(f.Path, f.Line, f.Column),
			Severity: levelOf(f.Severity).rdjson,
			Code:     rdCode{f.Rule, rule.URL},
		}
		if edit := f.Edit; edit != nil {
			// A range without columns stands for whole lines.
			lines := rdRange{rdPosition{Line: edit.StartLine}, rdPosition{Line: edit.EndLine}}
			diagnostic.Suggestions = []rdSuggestion{{lines, strings.Join(edit.Lines, "\n")}}
		}
		for _, place := range f.Related {
			related := rdRelated{Escape(place.Message), rdAt(place.Path, place.Line, place.Column)}
			diagnostic.Related = append(diagnostic.Related, related)
		}
		result.Diagnostics = append(result.Diagnostics, diagnostic)
	}
	return writeJSON(w, result)
}

func rdAt(path string, line, column int) rdLocation {
	return rdLocation{path, rdRange{Start: rdPosition{line, column}}}
}

type (
	rdResult struct {
		Source      rdSource       `json:"source"`
		Diagnostics []rdDiagnostic `json:"diagnostics"`
	}
	rdSource struct {
		Name string `json:"name"`
		URL  string `json:"url"`
	}
	rdDiagnostic struct {
		Message     string         `json:"message"`
		Location    rdLocation     `json:"location"`
		Severity    string         `json:"severity"`
		Code        rdCode         `json:"code"`
		Suggestions []rdSuggestion `json:"suggestions,omitempty"`
		Related     []rdRelated    `json:"related_locations,omitempty"`
	}
	rdCode struct {
		Value string `json:"value"`
		URL   string `json:"url,omitempty"`
	}
	rdSuggestion struct {
		Range rdRange `json:"range"`
		Text  string  `json:"text"`
	}
	rdRelated struct {
		Message  string     `json:"message"`
		Location rdLocation `json:"location"`
	}
	rdLocation struct {
		Path  string  `json:"path"`
		Range rdRange `json:"range"`
	}
	rdRange struct {
		Start rdPosition `json:"start"`
		End   rdPosition `json:"end,omitzero"`
	}
	rdPosition struct {
		Line   int `json:"line"`
		Column int `json:"column,omitempty"`
	}
)
