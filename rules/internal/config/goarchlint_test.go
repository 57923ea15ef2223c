package config

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const oneComponent = "version: 3\ncomponents: {a: {in: a}}\n"

func TestInvalidGoArchLintFiles(t *testing.T) {
	var components strings.Builder
	for i := range maxComponents + 1 {
		fmt.Fprintf(&components, "  c%d: {in: a}\n", i)
	}
	for text, want := range map[string]string{
		"version: 4":                          "unknown version",
		"version: 3":                          "no component",
		oneComponent + "dependencies: {}":     "unknown key",
		oneComponent + "workdir: ../other":    "leaves its directory",
		"components:\n" + components.String(): "limit of 1000 entries",

		oneComponent + "#" + strings.Repeat("x", maxSize):                               "64 KiB",
		oneComponent + "excludeFiles: [" + strings.Repeat("x", 1001) + "]":              "limit of 1000 bytes",
		oneComponent + "excludeFiles: [" + strings.Repeat("'x{1000}',", 6) + "]":        "5000 instructions",
		oneComponent + "vendors: {v: {in: [" + strings.Repeat("'x{1000}',", 51) + "]}}": "50000 instructions",
	} {
		if fault := parseGoArchLint(goArchLintName, []byte(text)).Project.Fault; fault == nil || !strings.Contains(fault.Message, want) {
			t.Errorf("%.80q: got %v, want %s", text, fault, want)
		}
	}
}

func TestGoArchLintOptions(t *testing.T) {
	for text, want := range map[string]Project{
		"":                         {DeepScan: true},
		"allow: {deepScan: false}": {},
		"allow: {deepScan: false}\ndeps: {a: {deepScan: true}}": {DeepScan: true},
		"allow: {ignoreNotFoundComponents: true}":               {DeepScan: true, AllowsStale: true},
		"exclude: [a/**/b]":                                     {DeepScan: true, Exclude: Patterns{{Glob: "a/**/b/**", Line: 3}}},
	} {
		want.Dir, want.Workdir = ".", "."
		if diff := cmp.Diff(&want, parseGoArchLint(goArchLintName, []byte(oneComponent+text)).Project); diff != "" {
			t.Errorf("%q (-want +got):\n%s", text, diff)
		}
	}
}

func TestVendorPatterns(t *testing.T) {
	for pattern, want := range map[string]string{
		"x.io/lib":       "x.io/lib",
		"x.io/lib/*":     "x.io/lib/a",
		"x.io/lib/**":    "x.io/lib/a x.io/lib/a/b",
		"x.io/lib**":     "x.io/lib x.io/lib/a x.io/lib/a/b",
		"x.io/lib/(a|c)": "x.io/lib/a",
		"x.io/lib(":      "",
	} {
		policy := parseGoArchLint(goArchLintName, fmt.Appendf(nil, "%svendors: {v: {in: %q}}\ncommonVendors: [v]", oneComponent, pattern))
		var got []string
		for _, path := range []string{"x.io/lib", "x.io/lib/a", "x.io/lib/a/b", "xxio/lib", "v"} {
			if policy.Layers[0].Libraries.Find(path, "") != nil {
				got = append(got, path)
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s matches %v, want %s", pattern, got, want)
		}
	}
}

func FuzzGoArchLint(f *testing.F) {
	f.Add(oneComponent + "exclude: [b/**]\nexcludeFiles: [_test]\nvendors: {v: {in: [x/*]}}\ndeps: {a: {canUse: [v], mayDependOn: [a]}}")
	f.Fuzz(func(t *testing.T, text string) {
		if policy := parseGoArchLint(goArchLintName, []byte(text)); (policy.Project.Fault == nil) == (len(policy.Layers) == 0) {
			t.Errorf("%d layers, and the fault %v", len(policy.Layers), policy.Project.Fault)
		}
	})
}
