package lsp

import (
	"context"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/archbot/archbot/cmd/archbot/internal/target"
	"github.com/archbot/archbot/rules"
)

// document is an open file that a check reads.
type document struct {
	uri     string
	project *project
	name    string // from the project's root, with slashes
	text    string
	version int
}

// track follows a document's opening, change or closing.
func (s *server) track(ctx context.Context, method string, params documentParams) error {
	uri := params.TextDocument.URI
	if method == "textDocument/didOpen" {
		if err := s.open(ctx, params.TextDocument); err != nil {
			return err
		}
	}
	doc := s.documents[uri]
	if doc == nil {
		return nil
	}
	doc.version = params.TextDocument.Version
	for _, change := range params.ContentChanges {
		doc.text = change.applyTo(doc.text)
	}
	if method == "textDocument/didClose" {
		delete(s.documents, uri)
	}
	s.recheck(ctx, doc.project)
	return nil
}

func (s *server) open(ctx context.Context, item textDocument) error {
	file, err := pathOf(item.URI)
	if err != nil {
		return err
	}
	inModuleCache := strings.Contains(filepath.ToSlash(file), "/pkg/mod/") && strings.Contains(file, "@v")
	if inModuleCache {
		return nil
	}
	root, name, err := target.Locate(ctx, file)
	if err != nil || !rules.Reads(name) {
		return err
	}
	p := s.projects[root]
	if p == nil {
		p = &project{root: root, editorRoot: root}
		if editorRoot, ok := strings.CutSuffix(file, filepath.FromSlash("/"+name)); ok {
			p.editorRoot = editorRoot
		}
		s.projects[root] = p
	}
	s.documents[item.URI] = &document{uri: item.URI, project: p, name: name, text: item.Text}
	return nil
}

// applyTo also takes a range, though the server asks for whole texts.
func (c contentChange) applyTo(old string) string {
	if c.Range == nil {
		return c.Text
	}
	start, end := text(old).offsetOf(c.Range.Start), text(old).offsetOf(c.Range.End)
	return old[:start] + c.Text + old[max(start, end):]
}

func pathOf(uri string) (string, error) {
	parsed, err := url.Parse(uri)
	if err != nil || parsed.Scheme != "file" || !strings.HasPrefix(parsed.Path, "/") {
		return "", fmt.Errorf("%q is not the address of a file", uri)
	}
	if onDrive := parsed.Path[1:]; filepath.VolumeName(onDrive) != "" { // /C:/shop
		return filepath.Clean(onDrive), nil
	}
	return filepath.Clean(parsed.Path), nil
}

func uriOf(file string) string {
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(file), "/")}).String()
}
