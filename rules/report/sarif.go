package report

import (
	"io"
	"net/url"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules"
)

// SARIF writes a SARIF 2.1.0 log. A result's fingerprint is its finding's id.
func SARIF(w io.Writer, r *rules.Report) error {
	driver := sarifDriver{Name: toolName, InformationURI: toolURL, Rules: []sarifRule{}}
	results := []sarifResult{}
	for _, f := range r.With(rules.New) {
		index := slices.IndexFunc(driver.Rules, func(rule sarifRule) bool { return rule.ID == f.Rule })
		if index < 0 {
			index = len(driver.Rules)
			driver.Rules = append(driver.Rules, newSARIFRule(f.Rule))
		}
		results = append(results, newSARIFResult(f, index))
	}
	invocation := sarifInvocation{ExecutionSuccessful: true}
	for _, note := range r.Notes {
		notification := sarifNotification{"note", sarifPlain(printable(note.Message))}
		invocation.Notifications = append(invocation.Notifications, notification)
	}
	return writeJSON(w, sarifLog{
		Schema:  "https://json.schemastore.org/sarif-2.1.0.json",
		Version: "2.1.0",
		Runs: []sarifRun{{
			Tool:        sarifTool{driver},
			Invocations: []sarifInvocation{invocation},
			ColumnKind:  "utf16CodeUnits",
			Results:     results,
		}},
	})
}

func newSARIFRule(id string) sarifRule {
	rule, err := rules.Lookup(id)
	if err != nil { // the report is from a later version
		return sarifRule{ID: id}
	}
	return sarifRule{
		ID:               id,
		ShortDescription: sarifMessage{Text: rule.Title},
		FullDescription:  sarifMessage{Text: rule.Why},
		Help:             sarifMessage{Text: Explain(rule), Markdown: ExplainMarkdown(rule)},
		HelpURI:          rule.URL,
		Configuration:    sarifConfiguration{levelOf(rule.Severity).sarif},
	}
}

func newSARIFResult(f rules.Finding, ruleIndex int) sarifResult {
	file, line := sarifFile(f.Path), max(f.Line, 1)
	result := sarifResult{
		RuleID:    f.Rule,
		RuleIndex: ruleIndex,
		Level:     levelOf(f.Severity).sarif,
		Message:   sarifPlain(messageAndFix(f, printable)),
		Locations: []sarifLocation{{
			Physical: sarifPhysical{file, sarifRegion{line, utf16Column(f), line, utf16End(f)}},
		}},
		// GitHub tells alerts apart by the second key alone.
		Fingerprints: map[string]string{"archbot/v1": f.ID, "primaryLocationLineHash": f.ID},
	}
	for i, place := range f.Related {
		result.Related = append(result.Related, sarifLocation{
			ID:       i + 1,
			Physical: sarifPhysical{sarifFile(place.Path), sarifRegion{StartLine: max(place.Line, 1)}},
			Message:  sarifPlain(printable(place.Message)),
		})
	}
	if edit := f.Edit; edit != nil {
		replacement := sarifReplacement{Deleted: sarifRegion{edit.StartLine, 1, edit.EndLine + 1, 1}}
		for _, line := range edit.Lines {
			replacement.Inserted.Text += line + "\n"
		}
		change := sarifChange{file, []sarifReplacement{replacement}}
		result.Fixes = []sarifFix{{sarifPlain(printable(f.Fix)), []sarifChange{change}}}
	}
	return result
}

// sarifPlain breaks the link syntax that SARIF knows even in plain text.
func sarifPlain(text string) sarifMessage {
	return sarifMessage{Text: strings.ReplaceAll(text, "](", "]"+zeroWidthSpace+"(")}
}

func sarifFile(path string) sarifArtifact {
	return sarifArtifact{URI: (&url.URL{Path: path}).String(), Base: "%SRCROOT%"}
}

type (
	sarifLog struct {
		Schema  string     `json:"$schema"`
		Version string     `json:"version"`
		Runs    []sarifRun `json:"runs"`
	}
	sarifRun struct {
		Tool        sarifTool         `json:"tool"`
		Invocations []sarifInvocation `json:"invocations"`
		ColumnKind  string            `json:"columnKind"`
		Results     []sarifResult     `json:"results"`
	}
	sarifTool struct {
		Driver sarifDriver `json:"driver"`
	}
	sarifDriver struct {
		Name           string      `json:"name"`
		InformationURI string      `json:"informationUri"`
		Rules          []sarifRule `json:"rules"`
	}
	sarifRule struct {
		ID               string             `json:"id"`
		ShortDescription sarifMessage       `json:"shortDescription,omitzero"`
		FullDescription  sarifMessage       `json:"fullDescription,omitzero"`
		Help             sarifMessage       `json:"help,omitzero"`
		HelpURI          string             `json:"helpUri,omitempty"`
		Configuration    sarifConfiguration `json:"defaultConfiguration,omitzero"`
	}
	sarifConfiguration struct {
		Level string `json:"level"`
	}
	sarifInvocation struct {
		ExecutionSuccessful bool                `json:"executionSuccessful"`
		Notifications       []sarifNotification `json:"toolExecutionNotifications,omitempty"`
	}
	sarifNotification struct {
		Level   string       `json:"level"`
		Message sarifMessage `json:"message"`
	}
	sarifResult struct {
		RuleID       string            `json:"ruleId"`
		RuleIndex    int               `json:"ruleIndex"`
		Level        string            `json:"level"`
		Message      sarifMessage      `json:"message"`
		Locations    []sarifLocation   `json:"locations"`
		Related      []sarifLocation   `json:"relatedLocations,omitempty"`
		Fingerprints map[string]string `json:"partialFingerprints"`
		Fixes        []sarifFix        `json:"fixes,omitempty"`
	}
	sarifMessage struct {
		Text     string `json:"text"`
		Markdown string `json:"markdown,omitempty"`
	}
	sarifLocation struct {
		ID       int           `json:"id,omitempty"`
		Physical sarifPhysical `json:"physicalLocation"`
		Message  sarifMessage  `json:"message,omitzero"`
	}
	sarifPhysical struct {
		Artifact sarifArtifact `json:"artifactLocation"`
		Region   sarifRegion   `json:"region"`
	}
	sarifArtifact struct {
		URI  string `json:"uri"`
		Base string `json:"uriBaseId"`
	}
	sarifRegion struct {
		StartLine   int `json:"startLine"`
		StartColumn int `json:"startColumn,omitempty"`
		EndLine     int `json:"endLine,omitempty"`
		EndColumn   int `json:"endColumn,omitempty"`
	}
	sarifFix struct {
		Description sarifMessage  `json:"description,omitzero"`
		Changes     []sarifChange `json:"artifactChanges"`
	}
	sarifChange struct {
		Artifact     sarifArtifact      `json:"artifactLocation"`
		Replacements []sarifReplacement `json:"replacements"`
	}
	sarifReplacement struct {
		Deleted  sarifRegion  `json:"deletedRegion"`
		Inserted sarifContent `json:"insertedContent"`
	}
	sarifContent struct {
		Text string `json:"text"`
	}
)
