// Package lsp shows findings in an editor, through the Language Server Protocol.
//
// Messages are handled in order, and each at once. The checks run beside them, one
// at a time for each project; an edit cancels the one that it outdates.
package lsp

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/sourcegraph/jsonrpc2"
)

// Options adjust the server.
type Options struct {
	// Base is the revision that the branch is compared with; "" for the default branch.
	Base    string
	Version string
}

// ErrNoShutdown is returned by [Serve] if the client left without asking it to shut down.
var ErrNoShutdown = errors.New("the editor left without a shutdown request")

// configPoll is how often the configuration is looked at, since many editors watch no files.
const configPoll = time.Second

type phase int

const (
	uninitialized phase = iota
	running
	shutDown
)

type server struct {
	opts Options
	work sync.WaitGroup

	mu           sync.Mutex
	conn         *jsonrpc2.Conn
	phase        phase
	watchesFiles bool
	documents    map[string]*document // the open ones, by URI
	projects     map[string]*project  // by root
	waiting      map[jsonrpc2.ID]context.CancelFunc
}

// Serve answers one client, until it exits or its input ends.
func Serve(ctx context.Context, in io.Reader, out io.Writer, opts Options) error {
	s := &server{
		opts:      opts,
		documents: map[string]*document{},
		projects:  map[string]*project{},
		waiting:   map[jsonrpc2.ID]context.CancelFunc{},
	}
	serving, stop := context.WithCancel(ctx)
	s.mu.Lock()
	s.conn = jsonrpc2.NewConn(serving, newStream(in, out), s)
	s.mu.Unlock()

	s.followConfigurations(serving)
	stop()
	s.mu.Lock()
	last := s.phase
	s.phase = shutDown // no further work starts
	s.mu.Unlock()
	s.work.Wait()
	if ctx.Err() == nil && last != shutDown {
		return ErrNoShutdown
	}
	return ctx.Err()
}

// followConfigurations returns when the connection ends.
func (s *server) followConfigurations(ctx context.Context) {
	ticker := time.NewTicker(configPoll)
	defer ticker.Stop()
	for {
		select {
		case <-s.conn.DisconnectNotify():
			return
		case <-ticker.C:
		}
		s.mu.Lock()
		for _, p := range s.projects {
			if s.phase == running && p.configStamp != s.configStamp(p) {
				s.recheck(ctx, p)
			}
		}
		s.mu.Unlock()
	}
}

// Handle takes each message from the client.
func (s *server) Handle(ctx context.Context, _ *jsonrpc2.Conn, req *jsonrpc2.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case req.Method == "exit":
		_ = s.conn.Close() // it fails only if it is closed already
	case !req.Notif:
		if err := s.answer(ctx, req); err != nil {
			_ = s.conn.ReplyWithError(ctx, req.ID, err) // a client that is gone ends the server anyway
		}
	case s.phase == running:
		if err := s.notice(ctx, req); err != nil {
			s.log(ctx, fmt.Sprintf("%s: %v", req.Method, err))
		}
	}
}

func (s *server) answer(ctx context.Context, req *jsonrpc2.Request) *jsonrpc2.Error {
	switch {
	case s.phase == uninitialized && req.Method == "initialize":
		return s.initialize(ctx, req)
	case s.phase == uninitialized:
		return &jsonrpc2.Error{Code: codeServerNotInitialized, Message: "the first request must be initialize"}
	case s.phase == shutDown:
		return &jsonrpc2.Error{Code: jsonrpc2.CodeInvalidRequest, Message: "the server has shut down"}
	}
	switch req.Method {
	case "initialize":
		return &jsonrpc2.Error{Code: jsonrpc2.CodeInvalidRequest, Message: "the server is initialized already"}
	case "shutdown":
		s.phase = shutDown
		for _, p := range s.projects {
			p.latest.cancel()
		}
		_ = s.conn.Reply(ctx, req.ID, nil)
		return nil
	case "textDocument/codeAction":
		return s.offerActions(ctx, req)
	}
	return &jsonrpc2.Error{Code: jsonrpc2.CodeMethodNotFound, Message: fmt.Sprintf("no method %q", req.Method)}
}

func (s *server) initialize(ctx context.Context, req *jsonrpc2.Request) *jsonrpc2.Error {
	params, invalid := decode[initializeParams](req)
	if invalid != nil {
		return invalid
	}
	s.phase = running
	s.watchesFiles = params.Capabilities.Workspace.DidChangeWatchedFiles.DynamicRegistration
	_ = s.conn.Reply(ctx, req.ID, initializeResult{
		Capabilities: serverCapabilities{
			PositionEncoding:   "utf-16",
			TextDocumentSync:   syncOptions{OpenClose: true, Change: syncFull, Save: true},
			CodeActionProvider: codeActionOptions{[]string{quickFix}},
		},
		ServerInfo: serverInfo{"archbot", s.opts.Version},
	})
	return nil
}

// notice takes a notification. The protocol lets a server pass over those that it does not know.
func (s *server) notice(ctx context.Context, req *jsonrpc2.Request) error {
	switch req.Method {
	case "initialized":
		return s.watchFiles(ctx)
	case "textDocument/didOpen", "textDocument/didChange", "textDocument/didClose":
		params, invalid := decode[documentParams](req)
		if invalid != nil {
			return invalid
		}
		return s.track(ctx, req.Method, params)
	case "textDocument/didSave", "workspace/didChangeWatchedFiles", "workspace/didChangeConfiguration":
		for _, p := range s.projects {
			s.recheck(ctx, p)
		}
	case "$/cancelRequest":
		params, invalid := decode[struct{ ID jsonrpc2.ID }](req)
		if invalid != nil {
			return invalid
		}
		if cancel := s.waiting[params.ID]; cancel != nil {
			cancel()
		}
	}
	return nil
}

func (s *server) watchFiles(ctx context.Context) error {
	if !s.watchesFiles {
		return nil
	}
	watch := watchOptions{[]fileSystemWatcher{
		{"**/*.go"}, {"**/go.mod"}, {"**/.archbot.{yml,yaml}"}, {"**/" + goArchLintName},
	}}
	// The answer is not awaited: it would arrive through the loop that is running this.
	_, err := s.conn.DispatchCall(ctx, "client/registerCapability", registrationParams{
		[]registration{{ID: "files", Method: "workspace/didChangeWatchedFiles", RegisterOptions: watch}},
	})
	return err
}

func decode[Params any](req *jsonrpc2.Request) (params Params, invalid *jsonrpc2.Error) {
	if req.Params == nil {
		return params, nil
	}
	if err := json.Unmarshal(*req.Params, &params); err != nil {
		return params, &jsonrpc2.Error{Code: jsonrpc2.CodeInvalidParams, Message: err.Error()}
	}
	return params, nil
}

func (s *server) log(ctx context.Context, message string) {
	_ = s.conn.Notify(ctx, "window/logMessage", messageParams{severityWarning, message})
}
