package lsp

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/archbot/archbot/rules"
)

// result is what a check found, in the protocol's terms. Its maps are by the path from the root.
type result struct {
	editorRoot string
	open       map[string]document
	files      fs.FS // readable only while the check runs
	texts      map[string]text

	problems map[string][]problem
	notes    []rules.Note
	failure  string
}

// problem is a diagnostic and the finding behind it. A fault in the configuration has none.
type problem struct {
	diagnostic diagnostic
	finding    rules.Finding
	ignorable  bool
}

func newResult(p *project, open map[string]document) *result {
	r := &result{editorRoot: p.editorRoot, open: open, texts: map[string]text{}, problems: map[string][]problem{}}
	for name, doc := range open {
		r.texts[name] = text(doc.text)
	}
	return r
}

func (r *result) add(report *rules.Report) {
	r.notes = report.Notes
	for _, f := range report.Findings {
		if _, isOpen := r.open[f.Path]; isOpen || f.Status == rules.New {
			r.problems[f.Path] = append(r.problems[f.Path], problem{r.diagnosticOf(f), f, report.Ignorable(f)})
		}
	}
}

func (r *result) diagnosticOf(f rules.Finding) diagnostic {
	d := diagnostic{
		Range:    r.textOf(f.Path).wordAt(f.Line, f.Column),
		Severity: severityOf(f),
		Code:     f.Rule,
		Source:   "archbot",
		Message:  f.Message,
	}
	if f.Fix != "" {
		d.Message += "\nFix: " + f.Fix
	}
	if f.Downgrade != "" {
		d.Message += "\n" + f.Downgrade
	}
	if rule, err := rules.Lookup(f.Rule); err == nil {
		d.CodeDescription.Href = rule.URL
	}
	for _, place := range f.Related {
		at := location{r.uriOf(place.Path), r.textOf(place.Path).wordAt(place.Line, place.Column)}
		d.RelatedInformation = append(d.RelatedInformation, relatedInformation{at, place.Message})
	}
	return d
}

func severityOf(f rules.Finding) severity {
	switch {
	case f.Status != rules.New:
		return severityHint
	case f.Severity == rules.Critical:
		return severityError
	case f.Severity == rules.Warning:
		return severityWarning
	}
	return severityInformation
}

// fail records why there are no findings. A fault in the configuration is also shown at its
// place, and only there while that file is open: half-typed lines are no reason for an alert.
func (r *result) fail(err error) {
	r.failure = err.Error()
	for fault := range strings.SplitSeq(err.Error(), "\n") {
		place, message, _ := strings.Cut(fault, ": ")
		name, numbers, _ := strings.Cut(place, ":")
		var line, column int
		if _, err := fmt.Sscanf(numbers, "%d:%d", &line, &column); err != nil || !rules.IsConfig(name) {
			continue
		}
		at := r.textOf(name).wordAt(line, column)
		r.problems[name] = append(r.problems[name], problem{
			diagnostic: diagnostic{Range: at, Severity: severityError, Source: "archbot", Message: message},
		})
		if _, isOpen := r.open[name]; isOpen {
			r.failure = ""
		}
	}
}

func (r *result) uriOf(name string) string {
	if doc, isOpen := r.open[name]; isOpen {
		return doc.uri
	}
	return uriOf(filepath.Join(r.editorRoot, filepath.FromSlash(name)))
}

// textOf returns a file as the editor has it, or would have it.
func (r *result) textOf(name string) text {
	if _, known := r.texts[name]; !known {
		content, _ := fs.ReadFile(r.files, name) // in a file that is gone, every place is the start
		r.texts[name] = text(strings.TrimPrefix(string(content), byteOrderMark))
	}
	return r.texts[name]
}
