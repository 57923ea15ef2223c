package lsp

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

const (
	item     = "stock/domain/item/item.go"
	lock     = "stock/domain/item/lock.go"
	mainFile = "stock/main.go"

	importsSQL = "package item\n\nimport \"database/sql\"\n\nvar DB *sql.DB\n"
	importsPgx = "package item\n\nimport /* 世😀 */ \"github.com/jackc/pgx/v5\"\n\nvar Connect = pgx.Connect\n"
)

// wantDiagnostics takes each as "CODE SEVERITY LINE:START-END".
func wantDiagnostics(t *testing.T, diagnostics []diagnostic, want ...string) {
	t.Helper()
	var got []string
	for _, d := range diagnostics {
		start, end := d.Range.Start, d.Range.End
		name := [...]string{"", "error", "warning", "information", "hint"}[d.Severity]
		got = append(got, fmt.Sprintf("%s %s %d:%d-%d", d.Code, name, start.Line, start.Character, end.Character))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("diagnostics %q, want %q", got, want)
	}
}

func discardsCleanup(e *editor) string {
	return strings.NewReplacer(", cleanup :=", ", _ :=", "\tdefer cleanup()\n", "").Replace(e.read(mainFile))
}

func TestOnlyWhatTheBranchAddsHasItsSeverity(t *testing.T) {
	e := newEditor(t, newStock(t), Options{})
	e.save(lock, importsSQL)
	e.commit("main")
	wantDiagnostics(t, e.open(lock, importsSQL), "ARCH-02 hint 2:7-21")

	// A file that was never saved counts, and so do columns in UTF-16.
	const fetch = "stock/domain/item/fetch.go"
	wantDiagnostics(t, e.open(fetch, importsPgx), "ARCH-02 error 2:17-42")
	wantDiagnostics(t, e.diagnostics(lock), "ARCH-02 hint 2:7-21")

	// It is still the branch's once it is committed and closed.
	e.save(fetch, importsPgx)
	e.commit("feature")
	e.notify("didClose", fetch, "")
	wantDiagnostics(t, e.diagnostics(fetch), "ARCH-02 error 2:17-42")

	e.notify("didClose", lock, "")
	wantDiagnostics(t, e.diagnostics(fetch))
	wantDiagnostics(t, e.diagnostics(lock))
}

func TestOutsideGitAndThroughALinkAllIsNew(t *testing.T) {
	link := filepath.Join(t.TempDir(), "link")
	must(t, os.Symlink(newStock(t), link))
	e := newEditor(t, link, Options{})
	wantDiagnostics(t, e.open(item, e.read(item)))
	e.save(lock, importsSQL)
	e.notify("didSave", item, "")
	wantDiagnostics(t, e.diagnostics(lock), "ARCH-02 error 2:7-21")
}

func TestIgnoredFileIsNotChecked(t *testing.T) {
	e := newEditor(t, newStock(t), Options{})
	e.save(".gitignore", "lock.go")
	e.save(lock, importsSQL)
	e.commit("main")
	wantDiagnostics(t, e.open(lock, importsSQL))
}

func TestTypingCancelsChecksAndTheLastIsAnswered(t *testing.T) {
	e := newEditor(t, newStock(t), Options{})
	e.commit("main")
	e.open(lock, "")
	for end := range len(importsSQL) {
		e.notify("didChange", lock, "", contentChange{Text: importsSQL[:end]})
		// Each edit cancels the last one's check a little further on.
		time.Sleep(settle + time.Duration(end)*400*time.Microsecond)
	}
	e.notify("didChange", lock, "", contentChange{Range: &textRange{}, Text: "// Locks\n"})
	for {
		params := next[publishDiagnosticsParams](e, "textDocument/publishDiagnostics")
		if *params.Version == e.version {
			wantDiagnostics(t, params.Diagnostics, "ARCH-02 error 3:7-21")
			return
		}
	}
}

func TestConfigurationIsFollowed(t *testing.T) {
	const config = ".archbot.yml"
	e := newEditor(t, newStock(t), Options{})
	e.commit("main")
	e.open(lock, importsSQL)

	// On disk, with no word from the editor.
	e.save("next.yml", "\nfail_no: never\n")
	must(t, os.Rename(e.path("next.yml"), e.path(config)))
	if alert := next[messageParams](e, "window/showMessage"); !strings.Contains(alert.Message, "fail_no") {
		t.Errorf("the alert is %q", alert.Message)
	}
	wantDiagnostics(t, e.diagnostics(config), " error 1:0-7")
	wantDiagnostics(t, e.diagnostics(lock))

	wantDiagnostics(t, e.open(config, "rules: {ARCH-02: warning}\ninline_ignores: false\n"))
	wantDiagnostics(t, e.diagnostics(lock), "ARCH-02 warning 2:7-21")
	if actions := e.actions(lock, 2); len(actions) != 0 {
		t.Errorf("an ignore comment is offered, which would have no effect: %v", actions)
	}
}

func TestGoArchLintFileIsFollowed(t *testing.T) {
	e := newEditor(t, newStock(t), Options{})
	e.commit("main")
	e.open(item, e.read(item))

	e.save("next.yml", "version: [\n")
	must(t, os.Rename(e.path("next.yml"), e.path(goArchLintName)))
	if logged := next[messageParams](e, "window/logMessage"); !strings.Contains(logged.Message, goArchLintName) {
		t.Errorf("the log has %q", logged.Message)
	}
}

func TestNoteIsLoggedOnce(t *testing.T) {
	t.Parallel()
	e := newEditor(t, t.TempDir(), Options{})
	e.notify("didOpen", "main.go", "package main\n")
	if logged := next[messageParams](e, "window/logMessage"); !strings.Contains(logged.Message, "nothing is guarded") {
		t.Errorf("the log has %q", logged.Message)
	}
	e.diagnostics("main.go")

	e.notify("didSave", "main.go", "")
	if first := <-e.received; first.Method != "textDocument/publishDiagnostics" {
		t.Errorf("the second check sends %s", *first.Params)
	}
}

func TestUnknownBaseIsShown(t *testing.T) {
	e := newEditor(t, newStock(t), Options{Base: "nowhere"})
	e.commit("main")
	e.notify("didOpen", lock, importsSQL)
	if alert := next[messageParams](e, "window/showMessage"); !strings.Contains(alert.Message, `"nowhere"`) {
		t.Errorf("the alert is %q", alert.Message)
	}
}

func TestQuickFixesMendTheFinding(t *testing.T) {
	e := newEditor(t, newStock(t), Options{})
	e.commit("main")
	asOnWindows := func(content string) string { return byteOrderMark + strings.ReplaceAll(content, "\n", "\r\n") }
	right, wrong := asOnWindows(e.read(mainFile)), asOnWindows(discardsCleanup(e))
	e.open(mainFile, right)

	// The request follows the edit at once, and must be answered for the edited text.
	e.notify("didChange", mainFile, "", contentChange{Text: wrong})
	actions := e.actions(mainFile, 8)
	if len(actions) != 2 || len(e.actions(mainFile, 3)) != 0 {
		t.Fatalf("actions: %+v", actions)
	}
	found := e.diagnostics(mainFile)
	if len(found) != 1 || found[0].Code != "ARCH-05" {
		t.Fatalf("diagnostics: %+v", found)
	}
	if got := e.apply(actions[0], mainFile, wrong); got != right {
		t.Errorf("the fix gives %q", got)
	}
	ignored := e.apply(actions[1], mainFile, wrong)
	if !strings.Contains(ignored, "{\r\n\t//archbot:ignore ARCH-05 ") {
		t.Errorf("the ignore comment gives %q", ignored)
	}
	wantDiagnostics(t, e.change(mainFile, ignored))
}

func TestRelatedPlaceIsInTheUnsavedText(t *testing.T) {
	const service = "stock/service/application.go"
	e := newEditor(t, newStock(t), Options{})
	unshared := strings.Replace(e.read(service), "return newApplication(adapters.Memory{})", "return app.Application{}", 1)
	found := e.open(service, "\n\n"+unshared)
	if len(found) != 1 || len(found[0].RelatedInformation) != 1 {
		t.Fatalf("diagnostics: %+v", found)
	}
	want := location{e.uri(service), textRange{position{11, 5}, position{11, 19}}}
	if got := found[0].RelatedInformation[0].Location; got != want {
		t.Errorf("the production constructor is at %v, want %v", got, want)
	}
}
