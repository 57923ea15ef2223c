package fix_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/archbot/archbot/cmd/archbot/internal/fix"
	"github.com/archbot/archbot/rules"
)

const name = "main.go"

func replace(start, end int, lines ...string) rules.Finding {
	return rules.Finding{Status: rules.New, Path: name, Line: start, Edit: &rules.Edit{StartLine: start, EndLine: end, Lines: lines}}
}

func reportOf(findings ...rules.Finding) *rules.Report { return &rules.Report{Findings: findings} }

func clean() (*rules.Report, error) { return reportOf(), nil }

func ignore(rules.Finding) {}

func write(t *testing.T, content string) (dir string) {
	dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return dir
}

func read(t *testing.T, dir string) string {
	content, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestEdits(t *testing.T) {
	old, stale, absent := replace(1, 1, "x"), replace(1, 1, "x"), replace(1, 1, "x")
	old.Status, stale.Source, absent.Path = rules.Existing, "what was checked", "sparse.go"

	for title, c := range map[string]struct {
		before, after string
		report        *rules.Report
	}{
		"several":             {"a\nb\nc\nd\n", "x\ny\nb\nz\n", reportOf(replace(3, 4, "z"), replace(1, 1, "x", "y"))},
		"deletion":            {"a\nb\n", "b\n", reportOf(replace(1, 1))},
		"overlap":             {"a\nb\nc\n", "x\nc\n", reportOf(replace(1, 2, "x"), replace(2, 3, "y"))},
		"CRLF":                {"a\r\nb\r\n", "x\r\ny\r\nb\r\n", reportOf(replace(1, 1, "x", "y"))},
		"mixed endings":       {"a\r\nb\n", "a\r\nx\n", reportOf(replace(2, 2, "x"))},
		"no last ending":      {"a\r\nb", "a\r\nx\r\ny", reportOf(replace(2, 2, "x", "y"))},
		"byte order mark":     {"\ufeffa\n", "\ufeffx\n", reportOf(replace(1, 1, "x"))},
		"out of range":        {"a\n", "a\n", reportOf(replace(0, 1, "x"), replace(1, 2, "x"))},
		"old finding":         {"a\n", "a\n", reportOf(old)},
		"saved meanwhile":     {"a\n", "a\n", reportOf(stale)},
		"file is not on disk": {"a\n", "a\n", reportOf(absent)},
	} {
		dir := write(t, c.before)
		if _, err := fix.All(dir, c.report, clean, ignore); err != nil {
			t.Errorf("%s: %v", title, err)
		}
		if got := read(t, dir); got != c.after {
			t.Errorf("%s: got %q, want %q", title, got, c.after)
		}
	}
}

func TestSkippedEditIsMadeInTheNextRound(t *testing.T) {
	dir := write(t, "a\n")
	remaining := reportOf(rules.Finding{Status: rules.New, Path: name})
	later := []*rules.Report{reportOf(replace(2, 2, "z")), remaining}
	fixed := 0

	got, err := fix.All(dir, reportOf(replace(1, 1, "x", "y"), replace(1, 1, "z")), func() (next *rules.Report, _ error) {
		next, later = later[0], later[1:]
		return next, nil
	}, func(rules.Finding) { fixed++ })
	if got != remaining || err != nil || fixed != 2 || read(t, dir) != "x\nz\n" {
		t.Errorf("report %v, error %v, %d fixed, content %q", got, err, fixed, read(t, dir))
	}
}

func TestEndlessEditsAreAnError(t *testing.T) {
	dir := write(t, "a\n")
	again := func() (*rules.Report, error) {
		return reportOf(replace(1, 1, "a"+strings.TrimSpace(read(t, dir)))), nil
	}
	if _, err := fix.All(dir, reportOf(replace(1, 1, "b")), again, ignore); err == nil {
		t.Error("no error")
	}
}

func TestModeIsKept(t *testing.T) {
	dir := write(t, "a\n")
	const mode fs.FileMode = 0o575
	path := filepath.Join(dir, name)
	err := os.Chmod(path, mode)
	_, fixErr := fix.All(dir, reportOf(replace(1, 1, "x")), clean, ignore)
	info, statErr := os.Stat(path)
	entries, listErr := os.ReadDir(dir)
	if err := errors.Join(err, fixErr, statErr, listErr); err != nil {
		t.Fatal(err)
	}
	if info.Mode() != mode || len(entries) != 1 || read(t, dir) != "x\n" {
		t.Errorf("mode %v, files %v, content %q", info.Mode(), entries, read(t, dir))
	}
}

func TestNothingOutsideIsEdited(t *testing.T) {
	outside, dir := write(t, "a\n"), t.TempDir()
	if err := os.Symlink(outside, filepath.Join(dir, "link")); err != nil {
		t.Fatal(err)
	}
	finding := replace(1, 1, "x")
	finding.Path = "link/" + name
	if _, err := fix.All(dir, reportOf(finding), clean, ignore); err == nil || read(t, outside) != "a\n" {
		t.Errorf("error %v, content %q", err, read(t, outside))
	}
}
