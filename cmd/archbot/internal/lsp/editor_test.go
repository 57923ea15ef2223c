package lsp

import (
	"context"
	"encoding/json"
	"io"
	"log"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/sourcegraph/jsonrpc2"
	"golang.org/x/tools/txtar"
)

func TestMain(m *testing.M) {
	for name, value := range map[string]string{
		"GIT_CONFIG_GLOBAL": os.DevNull, "GIT_CONFIG_NOSYSTEM": "1",
		"GIT_AUTHOR_NAME": "archbot", "GIT_AUTHOR_EMAIL": "archbot@example.com",
		"GIT_COMMITTER_NAME": "archbot", "GIT_COMMITTER_EMAIL": "archbot@example.com",
	} {
		os.Setenv(name, value)
	}
	for _, name := range []string{"GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"} {
		os.Unsetenv(name) // set when the tests run in a git hook
	}
	os.Exit(m.Run())
}

// editor is a client of a real server, with a directory to work in.
type editor struct {
	testing.TB
	dir      string
	conn     *jsonrpc2.Conn
	received chan *jsonrpc2.Request
	version  int
}

// newStock returns a directory with a service that passes every rule. Its name needs escaping in a URI.
func newStock(t *testing.T) string {
	t.Parallel()
	archive, err := txtar.ParseFile("../../testdata/stock.txtar")
	must(t, err)
	files, err := txtar.FS(archive)
	must(t, err)
	dir := filepath.Join(t.TempDir(), "my shop é%")
	must(t, os.CopyFS(dir, files))
	return dir
}

func newEditor(tb testing.TB, dir string, opts Options) *editor {
	e := &editor{TB: tb, dir: dir, received: make(chan *jsonrpc2.Request, 1000)}
	ours, theirs := net.Pipe()
	served := make(chan error)
	go func() { served <- Serve(context.Background(), theirs, theirs, opts) }()
	stream := jsonrpc2.NewBufferedStream(ours, jsonrpc2.VSCodeObjectCodec{})
	e.conn = jsonrpc2.NewConn(context.Background(), stream, e, jsonrpc2.SetLogger(log.New(io.Discard, "", 0)))
	tb.Cleanup(func() {
		must(tb, e.conn.Call(context.Background(), "shutdown", nil, nil))
		must(tb, e.conn.Notify(context.Background(), "exit", nil))
		must(tb, <-served)
		e.conn.Close()
	})
	must(tb, e.conn.Call(tb.Context(), "initialize", initializeParams{}, nil))
	return e
}

func (e *editor) Handle(_ context.Context, _ *jsonrpc2.Conn, req *jsonrpc2.Request) {
	e.received <- req
}

func (e *editor) path(name string) string { return filepath.Join(e.dir, name) }
func (e *editor) uri(name string) string  { return uriOf(e.path(name)) }

func (e *editor) read(name string) string {
	content, err := os.ReadFile(e.path(name))
	must(e, err)
	return string(content)
}

func (e *editor) save(name, content string) {
	must(e, os.WriteFile(e.path(name), []byte(content), 0o666))
}

func (e *editor) commit(branch string) {
	for _, args := range [][]string{{"init"}, {"checkout", "-B", branch}, {"add", "--all"}, {"commit", "--message=change"}} {
		if output, err := exec.Command("git", append([]string{"-C", e.dir}, args...)...).CombinedOutput(); err != nil {
			e.Fatalf("git %v: %v\n%s", args, err, output)
		}
	}
}

func (e *editor) notify(method, name, content string, changes ...contentChange) {
	e.version++
	params := documentParams{textDocument{e.uri(name), e.version, content}, changes}
	must(e, e.conn.Notify(e.Context(), "textDocument/"+method, params))
}

func (e *editor) open(name, content string) []diagnostic {
	e.notify("didOpen", name, content)
	return e.diagnostics(name)
}

func (e *editor) change(name, content string) []diagnostic {
	e.notify("didChange", name, "", contentChange{Text: content})
	return e.diagnostics(name)
}

// diagnostics waits for the next ones of a file.
func (e *editor) diagnostics(name string) []diagnostic {
	for {
		params := next[publishDiagnosticsParams](e, "textDocument/publishDiagnostics")
		if params.URI == e.uri(name) {
			return params.Diagnostics
		}
	}
}

func (e *editor) actions(name string, line int) (actions []codeAction) {
	params := codeActionParams{TextDocument: textDocument{URI: e.uri(name)}}
	params.Range.Start.Line, params.Range.End.Line = line, line
	must(e, e.conn.Call(e.Context(), "textDocument/codeAction", params, &actions))
	return actions
}

func (e *editor) apply(action codeAction, name, content string) string {
	for _, edit := range action.Edit.Changes[e.uri(name)] {
		content = contentChange{&edit.Range, edit.NewText}.applyTo(content)
	}
	return content
}

func next[Params any](e *editor, method string) (params Params) {
	e.Helper()
	for {
		select {
		case req := <-e.received:
			if req.Method == method {
				must(e, json.Unmarshal(*req.Params, &params))
				return params
			}
		case <-time.After(time.Minute):
			e.Fatalf("no %s arrived", method)
		}
	}
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
