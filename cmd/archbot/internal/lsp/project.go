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
	"github.com/archbot/archbot/rules"
)

// project is a repository, or a directory outside git, with documents open in it.
type project struct {
	root string
	// editorRoot is root as the editor spells it, which may be through a symbolic link.
	editorRoot string

	latest      *check
	configStamp string
	published   map[string]bool // the URIs that have diagnostics
	notes       []rules.Note    // those of the last check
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

// goArchLintName is a configuration that may stand in any module.
const goArchLintName = ".go-arch-lint.yml"

// openIn returns copies of a project's open documents, by name.
func (s *server) openIn(p *project) map[string]document {
	open := map[string]document{}
	for _, doc := range s.documents {
		if doc.project == p {
			open[doc.name] = *doc
		}
	}
	return open
}

// recheck replaces the project's check with one of the documents as they are now.
func (s *server) recheck(ctx context.Context, p *project) {
	open := s.openIn(p)
	ctx, cancel := context.WithCancel(ctx)
	previous, c := p.latest, &check{cancel: cancel, done: make(chan struct{})}
	p.latest, p.configStamp = c, s.configStamp(p)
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

	s.announce(ctx, p, r)
	for _, uri := range slices.Sorted(maps.Keys(byURI)) {
		_ = s.conn.Notify(ctx, "textDocument/publishDiagnostics", byURI[uri])
	}
	if len(r.open) == 0 {
		delete(s.projects, p.root)
	}
}

// announce passes on a result's notes and its failure, unless the last check had them too.
func (s *server) announce(ctx context.Context, p *project, r *result) {
	for _, note := range r.notes {
		if !slices.Contains(p.notes, note) {
			s.log(ctx, note.Message)
		}
	}
	if r.failure != "" && r.failure != p.failure {
		alert := messageParams{severityError, "archbot could not run: " + r.failure}
		_ = s.conn.Notify(ctx, "window/showMessage", alert)
	}
	p.notes, p.failure = r.notes, r.failure
}

// configStamp changes when a configuration on disk does that applies to the project's open documents.
func (s *server) configStamp(p *project) (stamp string) {
	names := slices.Clone(target.ConfigNames)
	for _, doc := range s.openIn(p) {
		for dir := doc.name; dir != "."; {
			dir = path.Dir(dir)
			names = append(names, path.Join(dir, goArchLintName))
		}
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if info, err := os.Lstat(filepath.Join(p.root, filepath.FromSlash(name))); err == nil {
			stamp += fmt.Sprintln(name, info.Size(), info.ModTime())
		}
	}
	return stamp
}
