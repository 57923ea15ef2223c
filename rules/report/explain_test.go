package report_test

import (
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
