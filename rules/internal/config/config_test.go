package config

import (
	"errors"
	"io/fs"
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"

	"github.com/archbot/archbot/rules/internal/layout"
)

var someRules = []string{"ARCH-02", "ARCH-04", "WM-01", "WM-05", "WM-10", "LAYER-01", "LAYER-02"}

func readFile(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func mustParse(t *testing.T, text string) *Config {
	t.Helper()
	c, err := Parse(Names[0], []byte(text), someRules)
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return c
}

func TestEveryKey(t *testing.T) {
	want := &Config{
		Name: ".archbot.yml", FailOn: "warning", Strict: true,
		Exclude: []Pattern{{Glob: "legacy/**", Line: 6}, {Glob: "tmp/**", Line: 6}},
		Rules:   map[string]string{"WM-05": "off", "ARCH-04": "info"},
		Services: []Service{
			{
				Root: Pattern{Glob: "internal/*", Line: 9}, Convention: "threedots", Line: 9,
				Layers: map[layout.Layer][]string{"ports": {"trigger", "api/http"}},
			},
			{Root: Pattern{Glob: ".", Line: 12}, Convention: "none", Line: 12},
		},
	}
	want.Policy = Policy{
		File: ".archbot.yml",
		Layers: []Layer{
			{
				Name: "bot", Line: 17, Paths: Patterns{{Glob: "bot/<part>/**", Line: 17, HasCaptures: true}},
				MayImport: []Grant{{Layer: "engine"}, {Layer: "bot", EveryCopy: true}},
			},
			{
				Name: "engine", Line: 18, Paths: Patterns{{Glob: "rules/**", Line: 20}}, MayImportAny: true,
				Deny:      ImportPatterns{{Glob: "net/http", Line: 22}, {Glob: "log", Exact: true, Line: 22}},
				Libraries: ImportPatterns{{Glob: "golang.org/x/*", Line: 24}}, LimitsLibraries: true,
				Terms: Terms{AllFiles: true, Severity: "warning", Why: "Rules also run offline, à la carte."},
			},
		},
		RequireLayer: Patterns{{Glob: "**", Line: 32}, {Glob: "cmd/**", Line: 32, Negated: true}},
		Forbid: []Forbid{{
			Line: 34, From: Patterns{{Glob: "bot/**", Line: 34}}, Indirect: true, Terms: Terms{Severity: "info"},
			To: ImportPatterns{{Glob: "cmd/**", Own: true, Line: 35}, {Glob: "cmd/flags", Own: true, Negated: true, Line: 35}},
		}},
	}
	want.DomainImports.Allow, want.DomainImports.Deny = []string{"go.uber.org/zap"}, []string{"example.com/corp/db"}
	want.Comments.Max, want.Comments.MinSeverity = 5, "warning"
	if diff := cmp.Diff(want, mustParse(t, readFile(t, "testdata/full.yml"))); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	clean := readFile(t, "testdata/full.yml")
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, err := unicode.UTF16(order, mark).NewEncoder().String(crlf)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, text := range map[string]string{
		"byte-order mark":        "\uFEFF" + clean,
		"CRLF":                   crlf,
		"CR":                     strings.ReplaceAll(clean, "\n", "\r"),
		"PowerShell":             utf16(unicode.LittleEndian, unicode.UseBOM),
		"big-endian UTF-16":      utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 without a mark":  utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"no final line end":      strings.TrimSpace(clean),
		"spaces at line ends":    strings.ReplaceAll(clean, "\n", "  \n"),
		"tabs at line ends":      strings.ReplaceAll(clean, "\n", "\t\n"),
		"tabs after colons":      strings.ReplaceAll(clean, ": ", ":\t"),
		"a line of tabs":         clean + "\t\n",
		"an empty last document": clean + "---\n",
	} {
		t.Run(name, func(t *testing.T) {
			if diff := cmp.Diff(mustParse(t, clean), mustParse(t, text)); diff != "" {
				t.Errorf("(-clean +got):\n%s", diff)
			}
		})
	}
}

func TestOtherWaysToSayTheSame(t *testing.T) {
	for plain, others := range map[string][]string{
		"version: 1": {
			"", "\n \n", "# nothing yet", "---\n", "{}", "~", "\xFF\xFE", `version: "1"`, "---\nversion: 1\n...\n",
			"strict: off", "%YAML 1.2\n---\nversion: 1", "rules:\nexclude:\nservices:\nlayers:\ncomments:\ndomain_imports:\n",
		},
		"rules: {WM-05: off}": {
			"rules: {wm-05: OFF}", "rules: {WM-05: false}", "rules:\n  Wm-05: False # noisy", `{"rules": {"WM-05": "off"}}`,
			"rules: {WM-05: !!str off}", "rules:\n  ? WM-05\n  : no", "# mine\n---\n---\nrules: {WM-05: off}",
		},
		"strict: true\nfail_on: never": {"strict: yes\nfail_on: Never", "strict: 'TRUE'\nfail_on: >\n  never\n"},
		"exclude: [a/**]":              {"exclude: [./a/]", "exclude: [a/...]", "exclude: [a//b/../**/]", "exclude:\n- a/**"},
		"services: [{root: a, layers: {app: [b]}}]": {
			"services: [{layers: {App: [./b/]}, root: ./a/}]", "services: [{root: a, layers: {app: [b/**]}}]",
		},
		"domain_imports: {deny: [a.io/b]}": {"domain_imports: {deny: [a.io/b/...]}", "domain_imports: {deny: [a.io/b/]}"},
		"services: [{root: a, convention: clean}, {root: b, convention: clean}]": {
			"services:\n- &first\n  root: a\n  convention: clean\n- <<: *first\n  root: b\n",
			"services:\n- &first {root: a, convention: clean}\n- <<: [{root: b}, *first]\n",
			"services:\n- {root: a, convention: &c Clean}\n- {root: b, convention: *c}\n",
		},
	} {
		for _, other := range others {
			t.Run(other, func(t *testing.T) {
				lines := cmp.Options{cmpopts.IgnoreFields(Pattern{}, "Line"), cmpopts.IgnoreFields(Service{}, "Line")}
				if diff := cmp.Diff(mustParse(t, plain), mustParse(t, other), lines); diff != "" {
					t.Errorf("differs from %q:\n%s", plain, diff)
				}
			})
		}
	}
}

func TestLoad(t *testing.T) {
	strict := &fstest.MapFile{Data: []byte("strict: true\n")}
	if c, err := Load(fstest.MapFS{"sub/.archbot.yml": strict}, nil); err != nil || !cmp.Equal(c, Default()) {
		t.Errorf("without a file at the top: %+v, %v", c, err)
	}
	for _, name := range Names {
		if c, err := Load(fstest.MapFS{name: strict}, nil); err != nil || !c.Strict || c.Name != name {
			t.Errorf("%s: %+v, %v", name, c, err)
		}
	}
	for want, tree := range map[string]fstest.MapFS{
		"keep one":      {Names[0]: strict, Names[1]: strict},
		"a directory":   {Names[0] + "/file": strict},
		"symbolic link": {Names[0]: {Mode: fs.ModeSymlink, Data: []byte("other")}, "other": strict},
		"64 KiB":        {Names[0]: {Data: []byte(strings.Repeat("#\n", maxSize))}},
	} {
		_, err := Load(tree, nil)
		if fault, ok := errors.AsType[*Error](err); !ok || !strings.Contains(fault.Message, want) {
			t.Errorf("error is %v, want %q", err, want)
		}
	}
}

func TestPatterns(t *testing.T) {
	for _, test := range []struct {
		glob, path    string
		match, covers bool
	}{
		{"a/**", "a", true, true},
		{"a/**", "a/b/c.go", true, true},
		{"a/**", "ab", false, false},
		{"a/**", "x/a/b", false, false},
		{"a/*/**", "a/b", true, true},
		{"a/*/**", "a", false, false},
		{"a/*", "a/b/c", false, true},
		{"**/*_gen.go", "x_gen.go", true, true},
		{"{a,b}/c", "b/c", true, true},
		{"*", ".", false, false},
		{"**", ".", true, true},
		{".", ".", true, true},
		{".", "a", false, true},
	} {
		p := Pattern{Glob: test.glob}
		if match, covers := p.Match(test.path), p.Covers(test.path); match != test.match || covers != test.covers {
			t.Errorf("%q on %q: Match = %t, Covers = %t", test.glob, test.path, match, covers)
		}
	}
}
