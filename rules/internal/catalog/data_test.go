package catalog

import (
	"go/types"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/tools/go/packages"
)

// Major versions above this one have no lines of their own in the data.
const newestMajor = 12

// library returns the repository, or else the host and first directory, of a path.
func library(path string) string {
	segments := strings.Split(path, "/")
	if segments[0] == "github.com" {
		return strings.Join(segments[:min(3, len(segments))], "/")
	}
	return strings.Join(segments[:min(2, len(segments))], "/")
}

func TestCatalogueIsBroad(t *testing.T) {
	libraries := map[string]bool{}
	for path, e := range entries() {
		if e.kind != "" {
			libraries[library(path)] = true
		}
	}
	if len(libraries) < 130 {
		t.Errorf("%d infrastructure libraries, want at least 130", len(libraries))
	}
	t.Logf("%d infrastructure libraries, %d packages", len(libraries), len(entries()))
}

func TestConstructorsReturnATypeOfTheirRole(t *testing.T) {
	constructors := []Role{Client, Server, Router, MessageRouter, Publisher, Subscriber, LocalPublisher}
	for path, e := range entries() {
		if path != Canonical(path) {
			t.Errorf("%s is listed with a version", path)
		}
		for major := 1; major <= newestMajor; major++ {
			a := mustParse(t, path, major)
			for s, role := range a.roles {
				if _, isType := a.closeMethods[s.name]; isType && s.receiver == "" || !slices.Contains(constructors, role) {
					continue
				}
				i := slices.IndexFunc(a.funcs, func(f Func) bool { return f.Receiver == s.receiver && f.Name == s.name })
				if i < 0 || e.kind == "" {
					t.Fatalf("%s: the constructor %s needs results, and a package that is infrastructure", path, s.name)
				}
				result := a.funcs[i].Results[0]
				got := mustParse(t, result.Path, major).roles[symbol{"", result.Name}]
				if got != role && (role != LocalPublisher || got != Publisher) {
					t.Errorf("%s v%d: %s is a %s, but its %s is %q", path, major, s.name, role, result.Name, got)
				}
			}
		}
	}
}

func mustParse(t *testing.T, path string, major int) *api {
	t.Helper()
	a, err := parseAPI(path, major, entries()[path].declarations)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestStandardLibraryEntriesAreTrue(t *testing.T) {
	var paths []string
	for path := range entries() {
		// The last two differ between operating systems.
		if host, _, _ := strings.Cut(path, "/"); !strings.Contains(host, ".") && path != "syscall" && path != "log/syslog" {
			paths = append(paths, path)
		}
	}
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, paths...)
	if err != nil || packages.PrintErrors(loaded) > 0 || len(loaded) != len(paths) {
		t.Fatalf("loaded %d of %d packages: %v", len(loaded), len(paths), err)
	}
	for _, each := range loaded {
		path, pkg := each.PkgPath, each.Types
		lookup := func(s symbol) types.Object {
			if s.receiver == "" {
				return pkg.Scope().Lookup(s.name)
			}
			method, _, _ := types.LookupFieldOrMethod(pkg.Scope().Lookup(s.receiver).Type(), true, pkg, s.name)
			return method
		}
		for s := range apiOf(path).roles {
			if lookup(s) == nil {
				t.Fatalf("%s has no %v", path, s)
			}
		}
		for _, f := range Funcs(path) {
			var want []string
			for result := range lookup(symbol{f.Receiver, f.Name}).(*types.Func).Signature().Results().Variables() {
				want = append(want, result.Type().String())
			}
			if got := spell(f.Results); got != strings.Join(want, ", ") {
				t.Errorf("%s: %s.%s returns %s, not %s", path, f.Receiver, f.Name, want, got)
			}
		}
	}
}

func TestFaultyDataIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"a none\n\na http\n":                    "listed twice",
		"a storage\n":                           "unknown kind",
		"a none\n\tfunc F\n\n\tfunc G\n":        "unknown kind",
		"a\n":                                   "want PATH KIND",
		"a none\n\tfun F\n":                     "unknown keyword",
		"a none\n\tfunc F is clinet\n":          "unknown role",
		"a none\n\tfunc F -> eror\n":            "unknown type",
		"a none\n\tfunc F\n\tv1+ func F\n":      "declared twice",
		"a none\n\tfunc F\nb none\n\tfunc G\n":  "unknown keyword",
		"a none\n\tfunc (T F\n":                 "no exported name",
		"a none\r\n\tvx func F\r\n\r\nb none\n": "invalid syntax",
	} {
		all, err := readIndex(fstest.MapFS{"data/a.txt": {Data: []byte(text)}})
		if err == nil {
			_, err = parseAPI("a", 1, all["a"].declarations)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error is %v, want %q", text, err, want)
		}
	}
}

func BenchmarkFirstUse(b *testing.B) {
	for b.Loop() {
		all, err := readIndex(data)
		if err == nil {
			_, err = parseAPI("database/sql", 1, all["database/sql"].declarations)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}
