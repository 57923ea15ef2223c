package lsp

import (
	"context"
	"fmt"
	"go/scanner"
	"go/token"
	"slices"
	"strings"

	"github.com/sourcegraph/jsonrpc2"

	"github.com/archbot/archbot/rules"
)

// offerActions answers once the document's present text is checked: edits for an older one would corrupt it.
func (s *server) offerActions(ctx context.Context, req *jsonrpc2.Request) *jsonrpc2.Error {
	params, invalid := decode[codeActionParams](req)
	if invalid != nil {
		return invalid
	}
	doc, only := s.documents[params.TextDocument.URI], params.Context.Only
	if doc == nil || (len(only) > 0 && !slices.Contains(only, quickFix)) {
		_ = s.conn.Reply(ctx, req.ID, []codeAction{})
		return nil
	}

	asked := *doc
	ctx, cancel := context.WithCancel(ctx)
	s.waiting[req.ID] = cancel
	s.work.Go(func() {
		defer cancel()
		r, refusal := s.awaitResult(ctx, asked)
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.waiting, req.ID)
		if refusal != nil {
			_ = s.conn.ReplyWithError(ctx, req.ID, refusal)
		} else {
			_ = s.conn.Reply(ctx, req.ID, r.actions(asked, params.Range))
		}
	})
	return nil
}

// awaitResult waits for a check of the document with this text.
func (s *server) awaitResult(ctx context.Context, asked document) (*result, *jsonrpc2.Error) {
	modified := &jsonrpc2.Error{Code: codeContentModified, Message: "the document has changed"}
	var awaited *check
	for {
		s.mu.Lock()
		latest := asked.project.latest
		s.mu.Unlock()
		if latest == awaited { // cancelled with no successor: the server is shutting down
			return nil, modified
		}
		awaited = latest
		select {
		case <-ctx.Done():
			return nil, &jsonrpc2.Error{Code: codeRequestCancelled, Message: "the request was cancelled"}
		case <-awaited.done:
		}
		if r := awaited.result; r != nil {
			if r.open[asked.name].text != asked.text {
				return nil, modified
			}
			return r, nil
		}
	}
}

// actions returns the quick fixes of the findings on the selected lines.
func (r *result) actions(doc document, selected textRange) []codeAction {
	actions := []codeAction{}
	for _, p := range r.problems[doc.name] {
		at, f := p.diagnostic.Range, p.finding
		if at.End.Line < selected.Start.Line || at.Start.Line > selected.End.Line {
			continue
		}
		offer := func(title string, edit textEdit, preferred bool) {
			actions = append(actions, codeAction{
				Title: title, Kind: quickFix, Diagnostics: []diagnostic{p.diagnostic}, IsPreferred: preferred,
				Edit: workspaceEdit{map[string][]textEdit{doc.uri: {edit}}},
			})
		}
		content := text(doc.text)
		if f.Edit != nil {
			offer(fmt.Sprintf("Fix %s: %s", f.Rule, f.Fix), content.replaceLines(*f.Edit), true)
		}
		if p.ignorable && content.startsWithCode(f.Line) {
			offer(fmt.Sprintf("Ignore %s here, with a reason", f.Rule), content.ignoreComment(f), false)
		}
	}
	return actions
}

func (t text) replaceLines(edit rules.Edit) textEdit {
	start, _ := t.line(edit.StartLine)
	_, end := t.line(edit.EndLine)
	if len(edit.Lines) == 0 {
		end, _ = t.line(edit.EndLine + 1)
	}
	lines := make([]string, len(edit.Lines))
	for i, line := range edit.Lines {
		lines[i] = strings.TrimSuffix(line, "\r")
	}
	return textEdit{t.rangeOf(start, end), strings.Join(lines, t.lineEnding())}
}

// ignoreComment goes on a line of its own, since the finding's line may end in a comment already.
func (t text) ignoreComment(f rules.Finding) textEdit {
	start, end := t.line(f.Line)
	line := string(t[start:end])
	indent := strings.TrimSuffix(line, strings.TrimLeft(line, " \t"))
	comment := "//archbot:ignore " + f.Rule + " say why this is an exception"
	return textEdit{t.rangeOf(start, start), indent + comment + t.lineEnding()}
}

// startsWithCode reports whether a comment above the line would apply to it. It
// would not where the line is a comment itself, or continues one or a raw string.
func (t text) startsWithCode(line int) bool {
	start, end := t.line(line)
	first := end - len(strings.TrimLeft(string(t[start:end]), " \t"))
	file := token.NewFileSet().AddFile("", -1, len(t))
	var s scanner.Scanner
	s.Init(file, []byte(t), nil, 0)
	for {
		pos, tok, _ := s.Scan()
		if offset := file.Offset(pos); tok == token.EOF || offset >= first {
			return tok != token.EOF && offset == first
		}
	}
}
