package lsp

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"time"

	"github.com/archbot/archbot/cmd/archbot/internal/target"
)

// project is a repository, or a directory outside git, with documents open in it.
type project struct {
	root string
	// editorRoot is root as the editor spells it, which may be through a symbolic link.
	editorRoot string

	latest      *check
	configStamp string
	published   map[string]bool // the URIs that have diagnostics
	failure     string          // why the last check failed
}

// check is one run of the rules on a project.
type check struct {
	cancel context.CancelFunc
	done   chan struct{}
	// result is set before done is closed, unless the check was cancelled.
	result *result
}

// settle lets a burst of edits start one check.
const settle = 10 * time.Millisecond

// recheck replaces the project's check with one of the documents as they are now.
func (s *server) recheck(ctx context.Context, p *project) {
	open := map[string]document{}
	for _, doc := range s.documents {
		if doc.project == p {
			open[doc.name] = *doc
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	previous, c := p.latest, &check{cancel: cancel, done: make(chan struct{})}
	p.latest, p.configStamp = c, configStamp(p.root)
	if previous != nil {
		previous.cancel()
	}

	s.work.Go(func() {
		defer close(c.done)
		defer cancel()
		if previous != nil {
			<-previous.done
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(settle):
		}
		r := s.run(ctx, p, open)

		s.mu.Lock()
		defer s.mu.Unlock()
		if ctx.Err() == nil {
			c.result = r
			s.publish(ctx, p, r)
		}
	})
}

// run reads git afresh, so that a commit or a checkout needs no notice.
func (s *server) run(ctx context.Context, p *project, open map[string]document) (r *result) {
	r = newResult(p, open)
	if len(open) == 0 {
		return r
	}
	defer func() {
		if cause := recover(); cause != nil {
			r.fail(fmt.Errorf("internal error: %v", cause))
		}
	}()
	if err := s.fill(ctx, p.root, r); err != nil {
		r.fail(err)
	}
	return r
}

func (s *server) fill(ctx context.Context, root string, r *result) error {
	code, err := target.Open(ctx, root, func(message string) { s.log(ctx, message) })
	if err != nil {
		return err
	}
	defer code.Close()

	buffers := map[string]string{}
	var dirs []string
	for name, doc := range r.open {
		buffers[name] = doc.text
		if path.Ext(name) == ".go" {
			dirs = append(dirs, path.Dir(name))
		}
	}
	draft, err := code.Draft(ctx, s.opts.Base, buffers)
	if err != nil {
		return err
	}
	r.files = draft.Files
	report, err := draft.Check(ctx, dirs)
	if err != nil {
		return err
	}
	r.add(report)
	return nil
}

// publish sends a result's diagnostics, and withdraws those that are no more.
func (s *server) publish(ctx context.Context, p *project, r *result) {
	byURI := map[string]publishDiagnosticsParams{}
	for uri := range p.published {
		byURI[uri] = publishDiagnosticsParams{URI: uri, Diagnostics: []diagnostic{}}
	}
	for _, doc := range r.open {
		byURI[doc.uri] = publishDiagnosticsParams{doc.uri, &doc.version, []diagnostic{}}
	}
	p.published = map[string]bool{}
	for name, problems := range r.problems {
		uri := r.uriOf(name)
		params := byURI[uri]
		params.URI, p.published[uri] = uri, true
		for _, problem := range problems {
			params.Diagnostics = append(params.Diagnostics, problem.diagnostic)
		}
		byURI[uri] = params
	}

	if r.failure != "" && r.failure != p.failure {
		alert := messageParams{severityError, "archbot could not run: " + r.failure}
		_ = s.conn.Notify(ctx, "window/showMessage", alert)
	}
	p.failure = r.failure
	for _, uri := range slices.Sorted(maps.Keys(byURI)) {
		_ = s.conn.Notify(ctx, "textDocument/publishDiagnostics", byURI[uri])
	}
	if len(r.open) == 0 {
		delete(s.projects, p.root)
	}
}

// configStamp changes when the configuration on disk does.
func configStamp(root string) (stamp string) {
	for _, name := range target.ConfigNames {
		if info, err := os.Lstat(filepath.Join(root, name)); err == nil {
			stamp += fmt.Sprintln(name, info.Size(), info.ModTime())
		}
	}
	return stamp
}
