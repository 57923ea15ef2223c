package report_test

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

func TestExplain(t *testing.T) {
	rule := rules.Rule{
		ID: "DEMO-01", Title: "The domain does no I/O", Severity: rules.Critical, Convention: "threedots",
		Why: "Business rules that reach for a database cannot be tested, reused or even read without that database.",
		Fix: "Move the query\nto an adapter.",
		Details: "Reported:\n\n- an import of `database/sql`, of a driver, or of anything else that the catalogue\n  knows to do I/O;\n" +
			"- a call of `os.Open`.\n\n| Layer | May import |\n|---|---|",
		Wrong: []rules.ExampleFile{{Path: "domain/order.go", Source: "package domain\n\nimport (\n\t\"database/sql\"\n)\n"}},
		Right: []rules.ExampleFile{{Path: "domain/order.go", Source: "package domain // ```\n"}, {Path: ".archbot.yml", Source: "version: 1"}},
	}
	wantFile(t, "testdata/explain.txt", report.Explain(rule))
	wantFile(t, "testdata/explain.md", report.ExplainMarkdown(rule))
}

const referenceHead = `<!-- Generated from the rules by "go test ./rules/report -update". -->

# Rules

Each rule is listed with its default severity, which [the configuration](configuration.md) can change. A rule of a
convention runs only on the services that follow it. ` + "`archbot explain RULE`" + ` prints the same text in a terminal.

| Rule | Severity | Convention | Title |
|---|---|---|---|
`

func TestReferenceIsCurrent(t *testing.T) {
	var index, body strings.Builder
	family := ""
	for _, rule := range rules.All() {
		if prefix, _, _ := strings.Cut(rule.ID, "-"); prefix != family {
			family = prefix
			fmt.Fprintf(&body, "\n## %s\n", family)
		}
		anchor := strings.ToLower(rule.ID)
		fmt.Fprintf(&index, "| [%s](#%s) | %s | %s | %s |\n", rule.ID, anchor, rule.Severity, cmp.Or(rule.Convention, "any"), rule.Title)
		fmt.Fprintf(&body, "\n<a id=%q></a>\n\n%s", anchor, report.ExplainMarkdown(rule))
	}
	wantFile(t, "../../docs/rules.md", referenceHead+index.String()+body.String())
}
