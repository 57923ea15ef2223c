package rules_test

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/archbot/archbot/rules"
)

const (
	codesPath = "internal/orders/domain/order/codes.go"
	codes     = "package order\n\nimport \"net/http\"\n\nconst missing = http.StatusNotFound\n"
)

func TestFilesAsPeopleSaveThem(t *testing.T) {
	t.Parallel()
	variants := map[string]func(name, text string) string{
		"byte-order mark": func(_, text string) string { return "\ufeff" + text },
		"CRLF":            func(_, text string) string { return strings.ReplaceAll(text, "\n", "\r\n") },
		"line directive": func(name, text string) string {
			if strings.HasSuffix(name, ".go") {
				return packageClause.ReplaceAllString(text, "$0 /*line elsewhere.y:900:1*/")
			}
			return text
		},
	}
	for i, c := range allCases(t) {
		if i%10 != 0 && !strings.HasPrefix(c.name, "general/") {
			continue
		}
		for variant, save := range variants {
			saved := c
			saved.after = maps.Clone(c.after)
			for name, text := range c.after {
				saved.after[name] = save(name, text)
			}
			if diff := cmp.Diff(c.want, marks(saved.run(t), rules.New)); diff != "" {
				t.Errorf("%s with %s (-want +got):\n%s", c.name, variant, diff)
			}
		}
	}
}

func TestOversizedFileHasItsImportsJudged(t *testing.T) {
	files := sample(t, "shop").with(tree{codesPath: codes + strings.Repeat("// padding\n", 800_000)})
	want := []string{codesPath + ":1 META-01 warning", codesPath + ":3 ARCH-02 critical"}
	if diff := cmp.Diff(want, marks(check(t, files, rules.Options{}), rules.New)); diff != "" {
		t.Error(diff)
	}
}

func TestLinksAreNotFollowed(t *testing.T) {
	dir, outside := t.TempDir(), filepath.Join(t.TempDir(), "codes.go")
	err := errors.Join(
		os.CopyFS(dir, sample(t, "shop").fs()),
		os.WriteFile(outside, []byte(codes), 0o600),
		os.Symlink(outside, filepath.Join(dir, codesPath)),
		os.Symlink("nowhere", filepath.Join(dir, "internal/orders/ports/dangling.go")),
		os.Symlink("..", filepath.Join(dir, "internal/orders/loop")),
	)
	if err != nil {
		t.Fatal(err)
	}
	report, err := rules.Check(t.Context(), os.DirFS(dir), rules.Options{})
	if err != nil || len(report.Findings) > 0 || report.Checked.Files == 0 {
		t.Errorf("got %+v, %v", report, err)
	}
}

// failingFS cannot open one file.
type failingFS struct {
	fs.FS
	broken string
}

func (f failingFS) Open(name string) (fs.File, error) {
	if name == f.broken {
		return nil, errors.New("input/output error")
	}
	return f.FS.Open(name)
}

func TestUnreadableFileIsNoPass(t *testing.T) {
	shop := sample(t, "shop")
	head := failingFS{shop.with(tree{codesPath: codes}).fs(), codesPath}
	_, auditErr := rules.Check(t.Context(), head, rules.Options{})
	_, changeErr := rules.Compare(t.Context(), shop.fs(), head, rules.Options{})
	for _, err := range []error{auditErr, changeErr} {
		if err == nil || !strings.Contains(err.Error(), codesPath) || errors.Is(err, rules.ErrInput) {
			t.Errorf("got %v, want an error that names the file and is worth a retry", err)
		}
	}
}

func TestCancelledRunIsNoPass(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := rules.Check(ctx, sample(t, "shop").fs(), rules.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestBrokenConfigurationThatTheChangeLeavesAloneIsAnError(t *testing.T) {
	base := sample(t, "shop").with(tree{".archbot.yml": "stirct: true\n"})
	_, err := rules.Compare(t.Context(), base.fs(), base.with(tree{codesPath: codes}).fs(), rules.Options{})
	if !errors.Is(err, rules.ErrInput) || !strings.Contains(err.Error(), ".archbot.yml:1") {
		t.Errorf("got %v", err)
	}
}

func TestNotesSayWhatWasNotChecked(t *testing.T) {
	shop := sample(t, "shop")
	busy := "package wire\nfunc init() { " + strings.Repeat("again();", 100) + " }\nfunc again() { " + strings.Repeat("again();", 100) + " }\n"
	for name, test := range map[string]struct {
		report *rules.Report
		want   rules.NoteKind
	}{
		"no service":       {check(t, tree{"main.go": "package main\n"}, rules.Options{}), rules.NoService},
		"no go.mod":        {check(t, shop.without("go.mod"), rules.Options{}), rules.Skipped},
		"empty go.mod":     {check(t, shop.with(tree{"go.mod": ""}), rules.Options{}), rules.Skipped},
		"endless start-up": {check(t, sample(t, "tickets").with(tree{"internal/wire/busy.go": busy}), rules.Options{}), rules.Skipped},
		"idle pattern":     {check(t, shop.with(tree{".archbot.yml": "exclude: [legacy/**]\n"}), rules.Options{}), rules.Configuration},
		"idle layer":       {check(t, shop.with(tree{".archbot.yml": "services: [{root: internal/orders, layers: {ports: [trigger]}}]\n"}), rules.Options{}), rules.Configuration},
		"no Go change":     {compare(t, shop, shop.with(tree{"README.md": "Hello"}), rules.Options{}), rules.NoGoChange},
		"edited arch file": {compare(t, shop, shop.with(tree{".archbot.yml": "strict: true\n", codesPath: codes}), rules.Options{}), rules.Configuration},
	} {
		if len(test.report.Notes) != 1 || test.report.Notes[0].Kind != test.want {
			t.Errorf("%s: got %v, want one note of kind %s", name, test.report.Notes, test.want)
		}
	}
}

func TestReportOfAChange(t *testing.T) {
	const settings, stock = "internal/orders/domain/order/settings.go", "internal/orders/domain/order/stock.go"
	before := sample(t, "shop").with(tree{
		codesPath: codes,
		settings:  "package order\n\nimport \"log\"\n\nvar _ = log.Print\n",
	})
	after := before.with(tree{
		settings: "package order\n\nimport \"os\"\n\nvar _ = os.Getenv(\"A\") //archbot:ignore ARCH-02 read once\n",
		stock:    "package order\n\nimport _ \"example.com/shop/internal/orders/adapters\"\n",
	})
	report := compare(t, before, after, rules.Options{})
	for status, want := range map[rules.Status]string{
		rules.New: stock + ":3 ARCH-02 critical", rules.Existing: codesPath + ":3 ARCH-02 critical",
		rules.Fixed: settings + ":3 ARCH-02 warning", rules.Ignored: settings + ":5 ARCH-02 warning",
	} {
		if got := marks(report, status); !slices.Equal(got, []string{want}) {
			t.Errorf("%s: got %v, want %s", status, got, want)
		}
	}
	if diff := cmp.Diff([]rules.IgnoreComment{{Path: settings, Line: 5, Rules: []string{"ARCH-02"}, Reason: "read once"}}, report.Ignores); diff != "" {
		t.Error(diff)
	}
	if len(report.Graphs) != 1 || !slices.Contains(report.Graphs[0].Edges, rules.Edge{From: "domain", To: "adapters", Imports: 1, Forbidden: true}) {
		t.Errorf("graphs: %+v", report.Graphs)
	}
	if data, err := json.Marshal(report); err != nil || strings.Contains(string(data), "null") {
		t.Errorf("JSON: %s, %v", data, err)
	}
}

// Posted comments hold fingerprints, so this one must match for good.
func TestFingerprintOfAReleasedVersionStillMatches(t *testing.T) {
	findings := check(t, sample(t, "shop").with(tree{codesPath: codes}), rules.Options{}).Findings
	if got := rules.Match([]string{"not a fingerprint", "1.e3622b97b320.6e340b9c.f6a1242c.38fd64be..297ef68d"}, findings); !slices.Equal(got, []int{1}) {
		t.Errorf("got %v for %v", got, findings)
	}
}

func TestStarterConfigChangesNoVerdict(t *testing.T) {
	for _, files := range []tree{sample(t, "shop").with(tree{codesPath: codes}), sample(t, "library"), sample(t, "ledger"), sample(t, "tickets"), sample(t, "hostel"), {"main.go": "package main\n"}} {
		starter, err := rules.StarterConfig(t.Context(), files.fs())
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(check(t, files, rules.Options{}), check(t, files.with(tree{".archbot.yml": string(starter)}), rules.Options{})); diff != "" {
			t.Errorf("with\n%s\n%s", starter, diff)
		}
	}
}
