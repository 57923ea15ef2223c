package config

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"
)

var invalid = []struct {
	text    string
	line    int
	message string
}{
	// Words.
	{"version: 1\nstirct: true", 2, "unknown key `stirct` in the configuration; did you mean `strict`?"},
	{"Fail-On: never", 1, "did you mean `fail_on`?"},
	{"\r\n\r\n# note\r\nfail_on: warn", 4, "unknown value `warn` for `fail_on`; did you mean `warning`?"},
	{"rules:\n  WM-05: off\n  WM-50: off", 3, "unknown rule `WM-50`; did you mean `WM-05`?"},
	{"rules:\n  WM-05: true", 2, "(one of: critical, warning, info, off)"},
	{"strict: ture", 1, "did you mean `true`?"},
	{"comments:\n  min_severity: never", 2, "unknown value `never`"},
	{"future: 1\nversion: 2", 2, "unknown version `2`"},
	{"\"a\\nb`\": 1", 1, "`a\\nb'`"},
	{"layers:\n- name: a\n  why: |\n    one\n\n    two\n  pahts: [a]", 7, "did you mean `paths`?"},

	// Shapes.
	{"- strict", 1, "must be a mapping"},
	{"strict:true", 1, "must be a mapping"},
	{"strict:\nfail_on: never", 1, "`strict` has no value"},
	{"fail_on: [info]", 1, "must be a single value, not a list"},
	{"exclude: legacy/**", 1, "must be a list"},
	{"exclude:\n  - a\n  -\n  - b", 3, "has no value"},
	{"fail_on: {a: b}", 1, "must be a single value, not a mapping"},
	{"rules: [WM-05]", 1, "`rules` must be a mapping"},
	{"comments: {max: -1}", 1, "whole number"},
	{"comments: {max: 2.5}", 1, "whole number"},

	// Services and layers.
	{"services:\n  - convention: clean", 2, "a service needs `root`"},
	{"services:\n  - convention: clean\n    rot: a", 3, "did you mean `root`?"},
	{"services:\n  - root: a\n    layers: {app: [b]}\n    convention: hexagonl", 4, "did you mean `hexagonal`?"},
	{"services:\n  - root: a\n    layers: {app: [b]}\n    convention: hexagonal", 3, "did you mean `application`?"},
	{"services:\n  - {root: a, convention: none, layers: {app: [b]}}", 2, "has no layers"},
	{"services:\n  - {root: a, layers: {app: [b], domain: [./b]}}", 2, "already in the layer `app`"},
	{"services:\n  - {root: a, layers: {app: [b], APP: [c]}}", 2, "already set"},
	{"services:\n  - {root: a, layers: {app: [\"*/app\"]}}", 2, "plain directories"},
	{"layers:\n  - {name: a}", 2, "a layer needs `paths`"},
	{"layers:\n  - {name: a, paths: []}", 2, "at least one"},
	{"layers:\n  - {name: a, paths: [a]}\n  - {name: a, paths: [b]}", 3, "already declared on line 2"},
	{"layers:\n  - {name: engine, paths: [a]}\n  - name: b\n    paths: [b]\n    may_import:\n      - engin", 6, "did you mean `engine`?"},
	{"domain_imports:\n  allow: [a.io/b]\n  deny: [a.io/b]", 3, "both `allow` and `deny`"},

	// Paths.
	{`exclude: ["a/[b"]`, 1, "not a valid pattern"},
	{`exclude: ["!a"]`, 1, "cannot be negated"},
	{`exclude: [a\b]`, 1, "backslash"},
	{`exclude: [“a”]`, 1, "typographic quotes"},
	{`exclude: [/a]`, 1, "absolute"},
	{`exclude: ["C:/a"]`, 1, "absolute"},
	{`exclude: ["` + strings.Repeat("{a,a}", 40) + `"]`, 1, "too many"},
	{"services: [{root: a/../../b}]", 1, "through `..`"},
	{"services: [{root: a, layers: {app: [../b]}}]", 1, "through `..`"},
	{"domain_imports: {deny: [https://a.io/b]}", 1, "not an import path"},

	// YAML.
	{"strict: true\n\nstrict: false", 3, "`strict` is already set on line 1"},
	{"rules:\n  WM-05: off\n  wm-05: info", 3, "`WM-05` is already set on line 2"},
	{"rules:\n\tWM-05: off", 2, "tab"},
	{"rules:\n  WM-05: off\n\tWM-01: off", 3, "tab"},
	{"exclude:\n\t- a", 2, "tab"},
	{"strict: true\n---\nstrict: false", 2, "second YAML document"},
	{"strict: true\n...\nstrict: false", 2, "second YAML document"},
	{"strict: true\n---\n---\nstrict: false", 3, "second YAML document"},
	{"version: 1\nexclude: [a, b", 2, "invalid YAML"},
	{"version: 1\nexclude: [\"a]\n", 2, "invalid YAML"},
	{"version: 1\nexclude:\n  - **/gen/**", 3, "in quotes"},
	{"version: 1\nexclude: [*.pb.go]", 2, "in quotes"},
	{"version: 1\nexclude:\n  - !keep a", 3, "tag"},
	{"version: 1\n<<<<<<< HEAD\nstrict: true\n=======\nstrict: false\n>>>>>>> topic\n", 2, "merge conflict"},
	{"exclude: &a [*a]", 1, "no anchor"},
	{"<<: word", 1, "can only merge a mapping"},
	{"strict: true\n# caf\xE9", 2, "0xE9 is not UTF-8"},
	{"version: 1\nstrict:\u00A0true\nfail_on: info", 2, "no-break space"},
	{"rules:\n\u00A0 WM-05: off", 2, "no-break space"},
	{"rules:\n  WM-05: off\n WM-01: off", 3, "check the indentation"},
	{"strict: \x00", 1, "control character"},
	{"\xFF\xFEa\x00b", 1, "damaged UTF-16"},

	// Layers and forbid entries.
	{"layers:\n  - {name: a, paths: [a], may_import: [\"*/b\"]}", 2, "unknown layer `*/b`"},
	{"layers:\n  - {name: a, paths: [\"!a\"]}", 2, "only exceptions"},
	{"layers:\n  - {name: a, paths: [\"<a>/<b>/<c>/<d>/<e>\"]}", 2, "too many captures"},
	{"layers:\n  - {name: a, paths: [\"{a/<b>/c,d}\"]}", 2, "a capture within"},
	{"layers:\n  - {name: a, paths: [a], libraries: [$gostd]}", 2, "`libraries: []`"},
	{"layers:\n  - {name: a, paths: [a], severity: off}", 2, "unknown value `off`"},
	{"forbid:\n  - {from: [\"a/<b>\"], to: [os]}", 2, "has a capture"},
	{"forbid:\n  - {from: [a], to: [os, \"!\"]}", 2, "needs a pattern after it"},
	{"forbid:\n  - {from: [a]}", 2, "needs `to`"},

	// Limits.
	{"exclude: " + strings.Repeat("[", 10_000), 1, "nested"},
	{strings.Repeat("- ", 10_000), 1, "nested"},
	{strings.Repeat("a:\n", 20_000), 10_001, "YAML tokens"},
	{strings.Repeat("a", 10_000) + ": [b]", 1, "too long for a key"},
	{aliasBomb(), 6, "aliases are expanded"},
}

func aliasBomb() string {
	text := "a0: &a0 [x]\n"
	for i := range 30 {
		text += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 10)+"x")
	}
	return text
}

func TestInvalidFilesGetALineAndACause(t *testing.T) {
	for _, test := range invalid {
		c, err := Parse("file", []byte(test.text), someRules)
		fault, ok := errors.AsType[*Error](err)
		if c != nil || !ok || fault.Line != test.line || !strings.Contains(fault.Message, test.message) {
			t.Errorf("%.80q\n got %v\nwant file:%d: %s", test.text, err, test.line, test.message)
		}
	}
}

func TestAllErrorsAreListedAtOnce(t *testing.T) {
	text := "layers:\n  - {name: a, paths: [a], may_import: [b]}\nstirct: true\nfail_on: soon\n"
	_, err := Parse("file", []byte(text), someRules)
	lines := strings.Split(fmt.Sprint(err), "\n")
	if len(lines) != 3 || !strings.HasPrefix(lines[0], "file:2:") || !strings.HasPrefix(lines[2], "file:4:") {
		t.Errorf("got %v", err)
	}
	_, err = Parse("file", []byte("exclude:\n"+strings.Repeat("  - /a\n", 50)), someRules)
	if lines := strings.Split(fmt.Sprint(err), "\n"); len(lines) != maxErrors+1 || lines[maxErrors] != "file: too many errors" {
		t.Errorf("got %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(readFile(f, "testdata/full.yml")))
	for _, test := range invalid {
		if len(test.text) < 1000 {
			f.Add([]byte(test.text))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Parse("file", data, someRules)
		if err != nil {
			fault, ok := errors.AsType[*Error](err)
			if !ok || fault.Line < 1 || fault.Column < 1 || fault.Line > len(data)+1 {
				t.Fatalf("the error has no place in the file: %v", err)
			}
			if message := fault.Message; strings.ContainsAny(message, "\r\n") || !utf8.ValidString(message) || len(message) > 4000 {
				t.Fatalf("the message is not one short line: %q", message)
			}
			return
		}
		if _, ok := find(thresholds, c.FailOn); !ok || c.Comments.Max < 0 {
			t.Fatalf("accepted %+v", c)
		}
		patterns := c.Exclude
		for _, service := range c.Services {
			patterns = append(patterns, service.Root)
		}
		for _, p := range patterns {
			if p.Glob == "" || p.Glob[0] == '/' || strings.HasPrefix(p.Glob+"/", "../") {
				t.Fatalf("accepted the pattern %q", p.Glob)
			}
		}
	})
}
