package fix_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/archbot/archbot/cmd/archbot/internal/fix"
	"github.com/archbot/archbot/rules"
)

const name = "main.go"

func replace(start, end int, lines ...string) rules.Finding {
	return rules.Finding{Status: rules.New, Path: name, Line: start, Edit: &rules.Edit{StartLine: start, EndLine: end, Lines: lines}}
}

func reportOf(findings ...rules.Finding) *rules.Report { return &rules.Report{Findings: findings} }

// checks gives the reports in turn, and then clean ones.
func checks(reports ...*rules.Report) func() (*rules.Report, error) {
	return func() (*rules.Report, error) {
		next := reportOf()
		if len(reports) > 0 {
			next, reports = reports[0], reports[1:]
		}
		return next, nil
	}
}

func in(dir string) func() string { return func() string { return dir } }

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
		if _, err := fix.All(in(dir), checks(c.report), ignore); err != nil {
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
	check := checks(reportOf(replace(1, 1, "x", "y"), replace(1, 1, "z")), reportOf(replace(2, 2, "z")), remaining)
	fixed := 0

	got, err := fix.All(in(dir), check, func(rules.Finding) { fixed++ })
	if got != remaining || err != nil || fixed != 2 || read(t, dir) != "x\nz\n" {
		t.Errorf("report %v, error %v, %d fixed, content %q", got, err, fixed, read(t, dir))
	}
}

func TestEndlessEditsAreAnError(t *testing.T) {
	dir := write(t, "a\n")
	again := func() (*rules.Report, error) {
		return reportOf(replace(1, 1, "a"+strings.TrimSpace(read(t, dir)))), nil
	}
	if _, err := fix.All(in(dir), again, ignore); err == nil {
		t.Error("no error")
	}
}

func TestModeIsKept(t *testing.T) {
	dir := write(t, "a\n")
	const mode fs.FileMode = 0o575
	path := filepath.Join(dir, name)
	err := os.Chmod(path, mode)
	_, fixErr := fix.All(in(dir), checks(reportOf(replace(1, 1, "x"))), ignore)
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
	if _, err := fix.All(in(dir), checks(reportOf(finding)), ignore); err == nil || read(t, outside) != "a\n" {
		t.Errorf("error %v, content %q", err, read(t, outside))
	}
}

func TestFileSavedDuringTheCheckIsCheckedAgain(t *testing.T) {
	dir := write(t, "a\nb\n")
	path := filepath.Join(dir, name)
	stale := replace(2, 2, "x")
	stale.Line, stale.Source = 1, "a"
	next := checks(reportOf(stale), reportOf(replace(3, 3, "x")))
	saved := false
	check := func() (*rules.Report, error) {
		if !saved {
			saved = true
			time.Sleep(time.Millisecond)
			// The file system's own clock may lag by a tick.
			err := errors.Join(os.WriteFile(path, []byte("a\nmine\nb\n"), 0o600), os.Chtimes(path, time.Time{}, time.Now()))
			if err != nil {
				return nil, err
			}
		}
		return next()
	}
	if _, err := fix.All(in(dir), check, ignore); err != nil || read(t, dir) != "a\nmine\nx\n" {
		t.Errorf("error %v, content %q", err, read(t, dir))
	}
}

func TestEditThatBreaksTheSyntaxIsRefused(t *testing.T) {
	const content = "package main\n\nfunc main() {\n}\n"
	dir := write(t, content)
	_, err := fix.All(in(dir), checks(reportOf(replace(4, 4, "\tdefer cleanup()"))), ignore)
	if err == nil || !strings.Contains(err.Error(), "would break it") || read(t, dir) != content {
		t.Errorf("error %v, content %q", err, read(t, dir))
	}
}
