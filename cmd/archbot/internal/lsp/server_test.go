package lsp

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/sourcegraph/jsonrpc2"
)

func frame(body string) string { return fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(body), body) }

func request(id int, method, params string) string {
	return frame(fmt.Sprintf(`{"jsonrpc":"2.0","id":%d,"method":%q,"params":%s}`, id, method, params))
}

func notification(method, params string) string {
	return frame(fmt.Sprintf(`{"jsonrpc":"2.0","method":%q,"params":%s}`, method, params))
}

// converse returns what the server sends, each as its method or as "ID CODE", where 0 is success.
func converse(t *testing.T, input ...string) (sent []string, err error) {
	var out bytes.Buffer
	err = Serve(t.Context(), strings.NewReader(strings.Join(input, "")), &out, Options{})
	for in := bufio.NewReader(&out); ; {
		var message struct {
			ID     json.RawMessage
			Method string
			Error  jsonrpc2.Error
		}
		readErr := jsonrpc2.VSCodeObjectCodec{}.ReadObject(in, &message)
		if errors.Is(readErr, io.EOF) {
			return sent, err
		}
		must(t, readErr)
		if message.Method == "" {
			message.Method = fmt.Sprintf("%s %d", message.ID, message.Error.Code)
		}
		sent = append(sent, message.Method)
	}
}

func TestBadInputIsAnsweredAndTheServerGoesOn(t *testing.T) {
	for input, want := range map[string][]string{
		frame(`{"jsonrpc":`):                          {"null -32700"},
		frame(""):                                     {"null -32700"},
		frame(`[]`):                                   {"null -32600"},
		frame(`{"id":{},"method":"a"}`):               {"null -32600"},
		"Content-Length: 2\r\n\r\n{\"cut\":1}":        {"null -32700"},
		"Content-Length: -1\r\n\r\n":                  {"null -32700"},
		"Content-Length: 99999999999\r\n\r\n{}":       {"null -32700"},
		"noise\n\n":                                   {},
		"content-length:4\nContent-Type: x\n\nnull":   {"null -32600"},
		request(2, "textDocument/hover", "{}"):        {"2 -32601"},
		request(2, "initialize", "{}"):                {"2 -32600"},
		request(2, "textDocument/codeAction", "[1]"):  {"2 -32602"},
		request(2, "textDocument/codeAction", "null"): {"2 0"},
		notification("$/unknown", "{}"):               {},
		notification("$/cancelRequest", `{"id":7}`):   {},

		notification("textDocument/didOpen", `{"textDocument":7}`):                    {"window/logMessage"},
		notification("textDocument/didOpen", `{"textDocument":{"uri":"untitled:1"}}`): {"window/logMessage"},
		notification("textDocument/didChange", `{"contentChanges":[{"text":"a"}]}`):   {},
	} {
		got, err := converse(t, request(1, "initialize", "{}"), input, request(3, "shutdown", "null"))
		if err != nil || !slices.Equal(got, slices.Concat([]string{"1 0"}, want, []string{"3 0"})) {
			t.Errorf("%q: got %q and %v, want %q between the first and the last", input, got, err, want)
		}
	}
}

func TestLifecycle(t *testing.T) {
	got, err := converse(t,
		request(1, "shutdown", "null"),
		request(2, "initialize", `{"capabilities":{"workspace":{"didChangeWatchedFiles":{"dynamicRegistration":true}}}}`),
		notification("initialized", "{}"),
		request(3, "shutdown", "null"),
		request(4, "textDocument/codeAction", "{}"),
		notification("exit", "null"),
	)
	want := []string{"1 -32002", "2 0", "client/registerCapability", "3 0", "4 -32600"}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
	_, err = converse(t, request(1, "initialize", "{}"), notification("exit", "null"))
	if !errors.Is(err, ErrNoShutdown) {
		t.Errorf("an exit without a shutdown gives %v", err)
	}
}

func TestWaitingRequestIsRefusedOnceItIsStale(t *testing.T) {
	running := &check{done: make(chan struct{})}
	asked := document{project: &project{latest: running}, name: "a.go", text: "before"}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, refusal := new(server).awaitResult(cancelled, asked); refusal == nil || refusal.Code != codeRequestCancelled {
		t.Errorf("a cancelled request gets %v", refusal)
	}

	running.result = &result{open: map[string]document{"a.go": {text: "after"}}}
	close(running.done)
	_, refusal := new(server).awaitResult(t.Context(), asked)
	if refusal == nil || refusal.Code != codeContentModified {
		t.Errorf("a request for an older text gets %v", refusal)
	}
}
