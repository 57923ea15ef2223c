package rules_test

import (
	"fmt"
	"math/rand/v2"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/archbot/archbot/rules"
)

// packages makes a module of one file for each line, such as "billing/api: billing/store net/http".
// An import is the module's own if some line has that directory.
func packages(lines ...string) tree {
	files := tree{"go.mod": "module example.com/mill\n"}
	for i, line := range lines {
		dir, imports, _ := strings.Cut(line, ":")
		text := "package p\n"
		if dir == "." || strings.HasPrefix(dir, "cmd/") {
			text = "package main\n"
		}
		for imported := range strings.FieldsSeq(imports) {
			if slices.ContainsFunc(lines, func(other string) bool { return strings.HasPrefix(other, imported+":") }) {
				imported = "example.com/mill/" + imported
			}
			text += fmt.Sprintf("import _ %q\n", imported)
		}
		files[path.Join(dir, fmt.Sprintf("f%d.go", i))] = text
	}
	return files
}

var modularMill = packages(
	"cmd/mill: internal/grain/web internal/flour/web",
	"internal/clock:",
	"internal/flour/web: internal/flour/books",
	"internal/flour/books: internal/clock",
	"internal/grain/web: internal/grain/books",
	"internal/grain/books:",
).with(tree{".archbot.yml": `layers:
  - {name: web, paths: ["internal/<module>/web"], may_import: [books]}
  - {name: books, paths: ["internal/<module>/books"], deny: [net/http]}
  - {name: main, paths: ["cmd/**"], may_import: ["*"]}
  - {name: jobs, paths: ["jobs/**"]}
`})

func importing(dir string) string { return "package p\nimport _ \"example.com/mill/" + dir + "\"\n" }

func TestLayersListsCopiesEmptyLayersAndTheRest(t *testing.T) {
	list, err := rules.Layers(t.Context(), modularMill.fs(), rules.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, layer := range list.Layers {
		got = append(got, fmt.Sprint(layer.Name, " ", layer.Captures["module"], layer.Packages))
	}
	want := []string{
		"web flour[internal/flour/web]", "web grain[internal/grain/web]",
		"books flour[internal/flour/books]", "books grain[internal/grain/books]", "main [cmd/mill]", "jobs []",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if !slices.Equal(list.InNoLayer, []string{"internal/clock"}) || len(list.Notes) != 1 {
		t.Errorf("in no layer: %v, notes: %v", list.InNoLayer, list.Notes)
	}
}

func TestPictureOfDeclaredLayers(t *testing.T) {
	before := modularMill.with(tree{"internal/grain/books/old.go": "package p\nimport _ \"net/http\"\n"})
	after := before.with(tree{"internal/flour/web/new.go": importing("internal/grain/books")})
	want := rules.Graph{
		Service: rules.Service{Root: ".", Convention: rules.DeclaredLayers},
		Layers:  []string{"web", "books"},
		Edges: []rules.Edge{
			{From: "web", To: "books", Imports: 2},
			{From: "web", To: "books of another module", Imports: 1, Forbidden: true},
			{From: "books", To: "net/http", Imports: 1, Forbidden: true},
		},
	}
	if diff := cmp.Diff([]rules.Graph{want}, compare(t, before, after, rules.Options{}).Graphs); diff != "" {
		t.Errorf("of the change: %s", diff)
	}
	if graphs := compare(t, modularMill, before, rules.Options{}).Graphs; len(graphs) > 0 {
		t.Errorf("a denied library got a picture: %v", graphs)
	}

	want.Layers = append(want.Layers, "main")
	want.Edges = slices.Insert(want.Edges, 0, rules.Edge{From: "main", To: "web", Imports: 2})
	graphs, err := rules.Graphs(t.Context(), after.fs(), rules.Options{})
	if diff := cmp.Diff([]rules.Graph{want}, graphs); err != nil || diff != "" {
		t.Errorf("of the tree: %v %s", err, diff)
	}
}

func TestNothingIsGuarded(t *testing.T) {
	for config, unguarded := range map[string]bool{
		``: true,
		`layers: [{name: a, paths: [web]}, {name: b, paths: [books]}]`:                   true,
		`layers: [{name: a, paths: ["**"]}, {name: b, paths: ["cmd/**"], deny: [os]}]`:   true,
		`{rules: {LAYER-01: off}, layers: [{name: a, paths: ["**"], deny: [os]}]}`:       true,
		`{exclude: [internal], layers: [{name: a, paths: ["internal/**"], deny: [os]}]}`: true,
		`services: [{root: internal, convention: clean}]`:                                true,
		`forbid: [{from: [books], to: [os]}]`:                                            true,
		`forbid: [{from: ["**"], to: [os]}]`:                                             false,
		`layers: [{name: a, paths: ["**"], libraries: []}]`:                              false,
		`layers: [{name: a, paths: ["internal/<module>/**"]}]`:                           false,
	} {
		notes := check(t, modularMill.with(tree{".archbot.yml": config}), rules.Options{}).Notes
		if got := slices.ContainsFunc(notes, func(n rules.Note) bool { return n.Kind == rules.NoService }); got != unguarded {
			t.Errorf("%s: notes are %v", config, notes)
		}
	}
}

func withStarter(t *testing.T, files tree) tree {
	t.Helper()
	starter, err := rules.StarterConfig(t.Context(), files.fs())
	if err != nil {
		t.Fatal(err)
	}
	return files.with(tree{".archbot.yml": string(starter)})
}

func TestStarterCapturesRepeatedModules(t *testing.T) {
	files := withStarter(t, modularMill.without(".archbot.yml"))
	for name, imported := range map[string]string{
		"internal/flour/books/new.go": "internal/flour/web",
		"internal/flour/web/new.go":   "internal/grain/books",
		"internal/clock/new.go":       "internal/grain/books",
	} {
		got := marks(check(t, files.with(tree{name: importing(imported)}), rules.Options{}), rules.New)
		if !slices.Equal(got, []string{name + ":2 LAYER-01 warning"}) {
			t.Errorf("%s imports %s: got %v with\n%s", name, imported, got, files[".archbot.yml"])
		}
	}
}

func TestStarterTakesNoLayersForModules(t *testing.T) {
	starter := withStarter(t, packages("web/flour: books/flour", "web/grain: books/grain", "books/flour:", "books/grain:"))
	if text := starter[".archbot.yml"]; strings.Contains(text, "<module>") || !strings.Contains(text, "may_import: [books]") {
		t.Error(text)
	}
}

func TestStarterLeavesGoArchLintInForce(t *testing.T) {
	files := withStarter(t, packages("web: books", "books:").with(tree{
		".go-arch-lint.yml": "version: 2\ncomponents: {web: {in: web}, books: {in: books}}\n",
	}))
	if got := marks(check(t, files, rules.Options{}), rules.New); !slices.Equal(got, []string{"web/f0.go:2 LAYER-01 critical"}) {
		t.Errorf("got %v with\n%s", got, files[".archbot.yml"])
	}
}

func TestStarterPassesAsWrittenOnAnyTree(t *testing.T) {
	names := strings.Fields("internal pkg cmd modules main shared other null 1.5 größe a,b {c} <d> e f g h i j k l m n")
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 0))
		vocabulary := names[:4+random.IntN(len(names)-4)]
		dirs := make([]string, 5+random.IntN(60))
		for i := range dirs {
			for range 1 + random.IntN(3) {
				dirs[i] = path.Join(dirs[i], vocabulary[random.IntN(len(vocabulary))])
			}
		}
		var lines []string
		for i, dir := range dirs {
			lines = append(lines, dir+": "+dirs[random.IntN(i+1)])
		}
		files := withStarter(t, packages(lines...))
		report := check(t, files, rules.Options{})
		idle := slices.ContainsFunc(report.Notes, func(n rules.Note) bool { return n.Kind != rules.NoService })
		if text := files[".archbot.yml"]; len(report.Findings) > 0 || idle || strings.Count(text, "- name:") > 15 {
			t.Fatalf("seed %d: %v %v with\n%s", seed, marks(report, rules.New), report.Notes, text)
		}
	}
}

func TestNotesOnWhatDoesLessThanItSeems(t *testing.T) {
	const components = "version: 3\ncomponents: {web: {in: web}, books: {in: books/**}, old: {in: gone}}\n"
	own := func(text string) tree { return tree{".archbot.yml": text} }
	for want, files := range map[string]tree{
		"Put the narrower layer first":      own(`layers: [{name: a, paths: ["**"]}, {name: b, paths: [web]}]`),
		"not files":                         own(`layers: [{name: a, paths: ["web/*.go"]}]`),
		"not import paths":                  own(`layers: [{name: a, paths: [example.com/mill/web]}]`),
		"as in `books/rows/**`":             own(`layers: [{name: a, paths: [rows]}]`),
		"not as the layer of that name":     own(`layers: [{name: ui, paths: [web]}, {name: b, paths: [books], deny: [ui]}]`),
		"write `./books/rows/**`":           own(`forbid: [{from: [web], to: [rows]}]`),
		"does not cover `books/rows`":       own(`forbid: [{from: [web], to: [./books]}]`),
		"An exception takes all of it":      own(`layers: [{name: a, paths: [web, "!web"]}]`),
		"The pattern `!gone` under `from`":  own(`forbid: [{from: [web, "!gone"], to: [os]}]`),
		"`!rows$` under `to`":               own(`forbid: [{from: [web], to: [os, "!rows$"]}]`),
		"No service was found at `web`":     own(`services: [{root: web}]`),
		"Write `jobs/**` for the packages":  own(`layers: [{name: a, paths: [jobs]}]`).with(tree{"jobs/mail/a.go": "package p"}),
		"unknown component `api` in `deps`": {".go-arch-lint.yml": components + "deps: {api: {anyVendorDeps: true}}"},
		"`a[` is not a valid pattern":       {".go-arch-lint.yml": components + `exclude: ["a["]`},
		"; and 1 more)":                     {".go-arch-lint.yml": components + "dep: {}\nalow: {}"},
		"`web/.archbot.yml` is not read":    {"web/.archbot.yml": ""},
		"`archbot.yml` is not read":         {"archbot.yml": ""},
		"beside a `go.mod` is":              {"web/.go-arch-lint.yml": components},
		"do not exist: `gone` of `old`":     {".go-arch-lint.yml": components},
		"`deepScan` is not applied":         {".go-arch-lint.yml": components},
		"unknown component `book`":          {".go-arch-lint.yml": components + "deps: {web: {mayDependOn: [book]}}"},
		"its components are not enforced":   {".go-arch-lint.yml": components + "dep: {}"},
		"because `.archbot.yml` has":        {".go-arch-lint.yml": components, ".archbot.yml": "layers: [{name: a, paths: [web]}]"},
	} {
		notes := check(t, packages("web: books", "books:", "books/rows:").with(files), rules.Options{}).Notes
		if !slices.ContainsFunc(notes, func(n rules.Note) bool { return strings.Contains(n.Message, want) }) {
			t.Errorf("no note says %q: %v", want, notes)
		}
	}
}

func TestChangeCannotLoosenGoArchLint(t *testing.T) {
	const components = "version: 2\ncomponents: {web: {in: web}, books: {in: books}}\n"
	before := packages("web:", "books:").with(tree{".go-arch-lint.yml": components})
	after := before.with(tree{"books/new.go": importing("web")})
	const forbidden = "books/new.go:2 LAYER-01 critical"
	for name, test := range map[string]struct {
		head tree
		want []string
	}{
		"allowed":      {after.with(tree{".go-arch-lint.yml": components + "commonComponents: [web]"}), []string{forbidden}},
		"removed":      {after.without(".go-arch-lint.yml"), []string{forbidden}},
		"switched off": {after.with(tree{".archbot.yml": "go_arch_lint: false"}), []string{forbidden}},
		"broken":       {before.with(tree{".go-arch-lint.yml": "version: 9"}), []string{".go-arch-lint.yml:1 META-03 critical"}},
	} {
		if got := marks(compare(t, before, test.head, rules.Options{}), rules.New); !slices.Equal(got, test.want) {
			t.Errorf("%s: got %v, want %v", name, got, test.want)
		}
	}
}

func TestStarterDoesNotPinAGuess(t *testing.T) {
	files := packages("domain:", "application: domain postgres", "postgres: database/sql")
	want := []string{"application/f1.go:3 ARCH-02 warning"}
	if got := marks(check(t, withStarter(t, files), rules.Options{}), rules.New); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOnlyAddedIgnoresAreListedAlsoInTests(t *testing.T) {
	const ignored = "package p\n\nimport _ \"log\" //archbot:ignore LAYER-01 until slog\n"
	before := packages("web:").with(tree{
		".archbot.yml": `forbid: [{from: ["**"], to: [log], all_files: true}]`, "web/old.go": ignored,
	})
	after := before.without("web/old.go").with(tree{"web/renamed.go": ignored, "web/web_test.go": ignored})
	want := []rules.IgnoreComment{{Path: "web/web_test.go", Line: 3, Rules: []string{"LAYER-01"}, Reason: "until slog"}}
	if diff := cmp.Diff(want, compare(t, before, after, rules.Options{}).Ignores); diff != "" {
		t.Error(diff)
	}
}

func TestRemovedConfigurationIsNamedAsItWas(t *testing.T) {
	files := packages("web:")
	report := compare(t, files.with(tree{".archbot.yaml": "strict: true\n"}), files, rules.Options{})
	if !hasNote(report, "removes `.archbot.yaml`") {
		t.Errorf("notes: %v", report.Notes)
	}
}

func TestLayersWithoutAModuleGuardNothing(t *testing.T) {
	report := check(t, packages("web: books", "books:").without("go.mod").with(tree{
		".archbot.yml": "layers: [{name: web, paths: [web]}, {name: books, paths: [books]}]",
	}), rules.Options{})
	if !hasNote(report, "No `go.mod` covers `books`") || !hasNote(report, "nothing is guarded") {
		t.Errorf("notes: %v", report.Notes)
	}
}
