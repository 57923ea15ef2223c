package report_test

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

func TestSchemaListsEveryRule(t *testing.T) {
	const file = "../../docs/archbot.schema.json"
	schema, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	var ids, lines []string
	for _, rule := range rules.All() {
		ids = append(ids, strconv.Quote(rule.ID))
	}
	for line := range slices.Chunk(ids, 9) {
		lines = append(lines, "          "+strings.Join(line, ", "))
	}
	list := regexp.MustCompile(`(?s) *"ARCH-01",.*?\n *\]`)
	if len(list.FindAll(schema, -1)) != 1 {
		t.Fatal("the schema has no one list of rules")
	}
	wantFile(t, file, list.ReplaceAllLiteralString(string(schema), strings.Join(lines, ",\n")+"\n        ]"))
}

const referenceHead = `<!-- Generated from the rules by "go test ./rules/report -update". -->

# Rules

Each rule is listed with its default severity, which [the configuration](configuration.md) can change. A rule of a
convention runs only on the services that follow it. ` + "`archbot explain RULE`" + ` prints the same text in a terminal.

What an entry calls "a warning only" is one level below the rule's severity, because teams often do it on purpose. Strict
mode cancels that. See [when archbot blocks](blocking.md).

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
