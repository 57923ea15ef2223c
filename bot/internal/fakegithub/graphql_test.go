package fakegithub_test

import (
	"strings"
	"testing"

	"github.com/archbot/archbot/bot/internal/fakegithub"
)

const threadsQuery = `query($first: Int!, $after: String) { repository(owner: "acme", name: "shop") { pullRequest(number: 1) {
	reviewThreads(first: $first, after: $after) {
		pageInfo { hasNextPage endCursor }
		nodes { id line comments(first: 1) { nodes { id ... on Minimizable { isMinimized } author { login } } } }
	}
} } }`

func (s scene) graphQL(query string, variables object) answer {
	s.Helper()
	return s.want(200, "POST /graphql", object{"query": query, "variables": variables})
}

func (a answer) threads(steps ...any) string {
	return a.get(append([]any{"data", "repository", "pullRequest", "reviewThreads"}, steps...)...)
}

func TestQueriesAreValidatedAndPaged(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	s.repo.Open(fakegithub.Files{"b.go": numbered(3)})
	s.want(200, "POST pulls/1/reviews", review(on("b.go", 1), on("b.go", 2), on("b.go", 3)))

	first := s.graphQL(threadsQuery, object{"first": 2})
	second := s.graphQL(threadsQuery, object{"first": 2, "after": first.threads("pageInfo", "endCursor")})
	equal(t, "more after the first page", first.threads("pageInfo", "hasNextPage"), "true")
	equal(t, "more after the second", second.threads("pageInfo", "hasNextPage"), "false")
	equal(t, "line", second.threads("nodes", 0, "line"), "3")
	equal(t, "login", first.threads("nodes", 0, "comments", "nodes", 0, "author", "login"), "acme-reviewer")
	equal(t, "a field not asked for", first.threads("nodes", 0, "path"), null)

	equal(t, "page too large", s.graphQL(threadsQuery, object{"first": 101}).get("errors", 0, "type"), "EXCESSIVE_PAGINATION")
	equal(t, "missing variable", s.graphQL(threadsQuery, nil).get("errors", "#"), "1")
	equal(t, "unknown field", s.graphQL(strings.Replace(threadsQuery, "line", "row", 1), object{"first": 1}).get("errors", "#"), "1")
}

func TestResolvingNeedsContentsWriteButFoldingDoesNot(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	pull := s.repo.Open(fakegithub.Files{"b.go": "b\n"})
	s.want(200, "POST pulls/1/reviews", review(on("b.go", 1)))
	listed := s.graphQL(threadsQuery, object{"first": 1})
	thread := object{"id": listed.threads("nodes", 0, "id")}
	comment := object{"id": listed.threads("nodes", 0, "comments", "nodes", 0, "id")}

	const resolve = `mutation($id: ID!) { done: resolveReviewThread(input: {threadId: $id}) { thread { isResolved } } }`
	refused := s.graphQL(resolve, thread)
	equal(t, "refusal", refused.get("errors", 0, "type"), "FORBIDDEN")
	equal(t, "result", refused.get("data", "done"), null)

	s.graphQL(`mutation($id: ID!) { minimizeComment(input: {subjectId: $id, classifier: RESOLVED}) { clientMutationId } }`, comment)
	equal(t, "folded", pull.Threads()[0].Minimized, "RESOLVED")
	s.graphQL(`mutation($id: ID!) { unminimizeComment(input: {subjectId: $id}) { clientMutationId } }`, comment)
	equal(t, "unfolded", pull.Threads()[0].Minimized, "")

	s.repo.Grant("contents", "write")
	s = s.as(s.newToken(nil))
	equal(t, "by a comment's id", s.graphQL(resolve, comment).get("errors", 0, "type"), "NOT_FOUND")
	equal(t, "resolved", s.graphQL(resolve, thread).get("data", "done", "thread", "isResolved"), "true")
	equal(t, "resolver", pull.Threads()[0].ResolvedBy, s.gh.App().Login())
}
