package rules_test

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"golang.org/x/tools/txtar"

	"github.com/archbot/archbot/fixtures"
	"github.com/archbot/archbot/rules"
)

// tree is files by their paths.
type tree map[string]string

func (t tree) fs() fstest.MapFS {
	files := make(fstest.MapFS)
	for name, text := range t {
		files[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return files
}

func (t tree) with(more tree) tree {
	merged := tree{}
	maps.Copy(merged, t)
	maps.Copy(merged, more)
	return merged
}

func (t tree) without(paths ...string) tree {
	kept := maps.Clone(t)
	maps.DeleteFunc(kept, func(name, _ string) bool {
		return slices.ContainsFunc(paths, func(p string) bool { return name == p || strings.HasPrefix(name, p+"/") })
	})
	return kept
}

func sample(t testing.TB, name string) tree {
	t.Helper()
	files, err := fixtures.Sample(name)
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// ruleCase is a file of fixtures/cases; the README there describes the format.
type ruleCase struct {
	name string
	opts rules.Options
	// before is nil for an audit.
	before, after tree
	want          []string
	quotes        []quote
	// asWritten runs the case as its file has it, once for all tests.
	asWritten func() (*rules.Report, error)
}

var (
	readOnce  sync.Once
	casesRead []ruleCase
)

// allCases returns the cases, whose trees all tests share and none may change.
func allCases(t testing.TB) []ruleCase {
	t.Helper()
	readOnce.Do(func() {
		paths, _ := filepath.Glob("../fixtures/cases/*/*.txtar") // the pattern is well-formed
		var cases []ruleCase
		for _, path := range paths {
			cases = append(cases, readCase(t, path))
		}
		casesRead = cases
	})
	if len(casesRead) == 0 {
		t.Fatal("the cases could not be read")
	}
	return slices.Clone(casesRead)
}

func readCase(t testing.TB, path string) ruleCase {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	archive := txtar.Parse(data)
	options := make(map[string][]string)
	for line := range strings.Lines(string(archive.Comment)) {
		key, value, _ := strings.Cut(line, ": ")
		options[key] = append(options[key], strings.Fields(value)...)
	}
	common, before, after := tree{}, tree{}, tree{}
	for _, name := range options["base"] {
		common = common.with(sample(t, name))
	}
	common = common.without(options["delete"]...)
	for _, file := range archive.Files {
		if name, ok := strings.CutPrefix(file.Name, "before/"); ok {
			before[name] = string(file.Data)
		} else if name, ok := strings.CutPrefix(file.Name, "after/"); ok {
			after[name] = string(file.Data)
		} else {
			common[file.Name] = string(file.Data)
		}
	}
	c := ruleCase{name: filepath.Base(filepath.Dir(path)) + "/" + strings.TrimSuffix(filepath.Base(path), ".txtar")}
	c.opts.Strict = slices.Contains(options["args"], "--strict")
	if len(before)+len(after)+len(options["delete-after"]) > 0 {
		c.before, _ = stripMarks(common.with(before))
	}
	c.after, c.want, c.quotes = readMarks(common.with(before).without(options["delete-after"]...).with(after))
	c.asWritten = sync.OnceValues(func() (*rules.Report, error) { return c.judge(context.Background()) })
	return c
}

var (
	oneMark  = regexp.MustCompile(`([A-Z]+-\d\d)(?::([a-z]+))?(?: ("(?:[^"\\]|\\.)*"))? ?`)
	wantMark = regexp.MustCompile(`[ \t]*(?://|#) want ((?:` + oneMark.String() + `)+)$`)
)

// quote is the part of a message that a mark asks for.
type quote struct{ mark, text string }

func stripMarks(marked tree) (clean tree, want []string) {
	clean, want, _ = readMarks(marked)
	return clean, want
}

func readMarks(marked tree) (clean tree, want []string, quotes []quote) {
	clean = maps.Clone(marked)
	for name, text := range marked {
		if !strings.Contains(text, " want ") {
			continue
		}
		lines := strings.Split(text, "\n")
		for i, line := range lines {
			match := wantMark.FindStringSubmatch(line)
			if match == nil {
				continue
			}
			lines[i] = strings.TrimSuffix(line, match[0])
			for _, parts := range oneMark.FindAllStringSubmatch(match[1], -1) {
				id, severity, quoted := parts[1], parts[2], parts[3]
				if r, err := rules.Lookup(id); err == nil && severity == "" {
					severity = string(r.Severity)
				}
				mark := fmt.Sprintf("%s:%d %s %s", name, i+1, id, severity)
				want = append(want, mark)
				if quoted != "" {
					quotes = append(quotes, quote{mark, strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)})
				}
			}
		}
		clean[name] = strings.Join(lines, "\n")
	}
	slices.Sort(want)
	return clean, want, quotes
}

func (c ruleCase) judge(ctx context.Context) (*rules.Report, error) {
	if c.before != nil {
		return rules.Compare(ctx, c.before.fs(), c.after.fs(), c.opts)
	}
	return rules.Check(ctx, c.after.fs(), c.opts)
}

// run is for a copy of a case that a test has changed.
func (c ruleCase) run(t testing.TB) *rules.Report {
	t.Helper()
	report, err := c.judge(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// report returns the report on a case as it is written, which all tests share and none may change.
func (c ruleCase) report(t testing.TB) *rules.Report {
	t.Helper()
	report, err := c.asWritten()
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// audit is report for the head alone.
func (c ruleCase) audit(t testing.TB) *rules.Report {
	t.Helper()
	if c.before != nil {
		return check(t, c.after, c.opts)
	}
	return c.report(t)
}

func check(t testing.TB, files tree, opts rules.Options) *rules.Report {
	t.Helper()
	report, err := rules.Check(t.Context(), files.fs(), opts)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func compare(t testing.TB, before, after tree, opts rules.Options) *rules.Report {
	t.Helper()
	report, err := rules.Compare(t.Context(), before.fs(), after.fs(), opts)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// marks lists the findings of one status in the form of ruleCase.want.
func marks(report *rules.Report, status rules.Status) []string {
	var got []string
	for _, f := range report.With(status) {
		got = append(got, markOf(f))
	}
	slices.Sort(got)
	return got
}

func markOf(f rules.Finding) string {
	return fmt.Sprintf("%s:%d %s %s", f.Path, f.Line, f.Rule, f.Severity)
}

// finding returns the new finding whose message or advice has the quoted text.
func (q quote) finding(report *rules.Report) (rules.Finding, bool) {
	for _, f := range report.With(rules.New) {
		if markOf(f) == q.mark && strings.Contains(f.Message+" "+f.Fix, q.text) {
			return f, true
		}
	}
	return rules.Finding{}, false
}
