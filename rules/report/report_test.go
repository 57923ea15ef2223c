package report_test

import (
	"encoding/json"
	"errors"
	"flag"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"unicode"

	"github.com/google/go-cmp/cmp"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

var update = flag.Bool("update", false, "rewrite docs/rules.md and the files in testdata")

type renderer func(io.Writer, *rules.Report) error

var renderers = map[string]renderer{
	"txt": report.Text, "json": report.JSON, "sarif": report.SARIF,
	"md": report.Markdown, "github": report.GitHub, "rdjson": report.RDJSON, "gitlab": report.GitLab,
}

// change has something of every kind. Its rules are made up, so that rewording a real one leaves testdata alone.
func change() *rules.Report {
	service := rules.Service{Root: "orders", Convention: "threedots"}
	return &rules.Report{
		Version: 1, Change: true, FailOn: rules.Critical,
		Services: []rules.Service{service},
		Checked:  rules.Checked{Packages: 1, Files: 4, InLayers: 1},
		Findings: []rules.Finding{
			{
				ID: "a1", Rule: "DEMO-02", Severity: rules.Warning, Status: rules.New, Path: "orders/a b,c.go", Line: 9, Column: 20,
				Source: "\t世界, /* 😀 */_ := open()", Message: "the cleanup of `open` is dropped, 100%", Fix: "defer it",
				Precedents: 4, Downgrade: "A warning only: the base has 4.",
				Related: []rules.Place{{Path: "orders/open.go", Line: 3, Column: 6, Message: "`open` returns it"}},
				Edit:    &rules.Edit{StartLine: 9, EndLine: 9, Lines: []string{"\tdb, cleanup := open()", "\tdefer cleanup()"}},
			},
			{
				ID: "b2", Rule: "DEMO-01", Severity: rules.Critical, Status: rules.New, Path: "orders/domain/order.go", Line: 12, Column: 2,
				Source: "\t\"database/sql\"", Message: "the domain imports `database/sql`", Fix: "move the query to an adapter",
			},
			{ID: "c3", Rule: "DEMO-03", Severity: rules.Info, Status: rules.New, Path: "orders/main.go", Line: 1, Column: 1, Message: "no source"},
			{ID: "d4", Rule: "DEMO-01", Severity: rules.Critical, Status: rules.Existing, Path: "orders/old.go", Line: 1, Message: "old"},
			{ID: "e5", Rule: "DEMO-01", Severity: rules.Critical, Status: rules.Fixed, Path: "orders/was.go", Line: 5, Message: "gone"},
			{ID: "f6", Rule: "DEMO-01", Severity: rules.Critical, Status: rules.Ignored, Path: "orders/x.go", Line: 7, Message: "quiet"},
		},
		Ignores: []rules.IgnoreComment{{Path: "orders/x.go", Line: 6, Rules: []string{"DEMO-01"}, Reason: "until the move"}},
		Notes:   []rules.Note{{Kind: rules.Skipped, Message: "`orders/bad.go` does not parse."}},
		Graphs: []rules.Graph{{Service: service, Layers: []string{"app", "domain"}, Edges: []rules.Edge{
			{From: "app", To: "domain", Imports: 3},
			{From: "domain", To: "database/sql", Imports: 1, Forbidden: true},
		}}},
	}
}

func render(t *testing.T, format renderer, r *rules.Report) string {
	t.Helper()
	var out strings.Builder
	if err := format(&out, r); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func wantFile(t *testing.T, path, got string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(string(want), got); diff != "" {
		t.Errorf("%s is out of date; if that is intended, run `go test ./rules/report -update` (-file +now):\n%s", path, diff)
	}
}

func TestFormats(t *testing.T) {
	for name, format := range renderers {
		if name != "json" {
			wantFile(t, filepath.Join("testdata", "change."+name), render(t, format, change()))
		}
	}
}

func TestJSONLosesNothing(t *testing.T) {
	var got *rules.Report
	if err := json.Unmarshal([]byte(render(t, report.JSON, change())), &got); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(change(), got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestNoFindings(t *testing.T) {
	for name, want := range map[string]string{
		"txt":    "Passed: no findings. Checked 0 files in 0 packages.\n",
		"sarif":  `"results": []`,
		"rdjson": `"diagnostics": []`,
	} {
		if got := render(t, renderers[name], &rules.Report{}); !strings.Contains(got, want) {
			t.Errorf("%s lacks %q:\n%s", name, want, got)
		}
	}
}

func TestColorOnlyAddsColor(t *testing.T) {
	colored, plain := render(t, report.ColorText, change()), render(t, report.Text, change())
	if colored == plain || regexp.MustCompile("\x1b\\[[0-9;]+m").ReplaceAllString(colored, "") != plain {
		t.Errorf("with colour:\n%q\nwithout:\n%q", colored, plain)
	}
}

func TestLongLineIsCutAroundTheCaret(t *testing.T) {
	padding := strings.Repeat("x", 5000)
	r := &rules.Report{Findings: []rules.Finding{{Status: rules.New, Line: 1, Column: 5001, Source: padding + "!" + padding}}}
	lines := strings.Split(render(t, report.Text, r), "\n")
	source, caret := []rune(lines[1]), len(lines[2])-1
	if len(source) > 250 || source[caret] != '!' {
		t.Errorf("the caret is not under the !, or the line is too long:\n%s\n%s", lines[1], lines[2])
	}
}

func TestUntrustedTextStaysText(t *testing.T) {
	const hostile = "x\x1b[2J\u009b\u202e\xff\r\n::error::forged\n```\n"
	r := change()
	f := &r.Findings[0]
	f.Path, f.Message, f.Fix, f.Source, f.Related[0].Path, f.Related[0].Message = hostile, hostile, hostile, hostile, hostile, hostile
	r.Findings[4].Message, r.Notes[0].Message, r.Ignores[0].Reason, r.Ignores[0].Rules[0] = hostile, hostile, hostile, hostile
	r.Graphs[0].Service.Root, r.Graphs[0].Edges[1].To = hostile, hostile

	for _, name := range []string{"txt", "md", "github"} {
		got := render(t, renderers[name], r)
		if strings.ContainsFunc(got, func(r rune) bool {
			return r == unicode.ReplacementChar || !unicode.IsGraphic(r) && r != '\n'
		}) {
			t.Errorf("%s passes on a control character:\n%q", name, got)
		}
		if want := strings.Count(render(t, renderers[name], change()), "\n"); strings.Count(got, "\n") != want {
			t.Errorf("%s does not have %d lines:\n%s", name, want, got)
		}
	}
}

type fullDisk struct{}

var errFull = errors.New("no space left")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestWriteErrorsAreReturned(t *testing.T) {
	for name, format := range renderers {
		if err := format(fullDisk{}, change()); !errors.Is(err, errFull) {
			t.Errorf("%s returned %v", name, err)
		}
	}
}

func TestMarkdownGivesARulesReasonOnce(t *testing.T) {
	r := &rules.Report{FailOn: rules.Critical, Findings: []rules.Finding{
		{Rule: "ARCH-02", Severity: rules.Critical, Status: rules.New},
		{Rule: "ARCH-02", Severity: rules.Warning, Status: rules.New},
	}}
	rule, err := rules.Lookup("ARCH-02")
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := report.Markdown(&out, r); err != nil || strings.Count(out.String(), rule.Why) != 1 {
		t.Errorf("got %s, %v", out.String(), err)
	}
}
