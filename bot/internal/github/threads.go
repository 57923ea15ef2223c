package github

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
)

// graphQLPath leads from /api/v3/ to /api/graphql, and on github.com from / to /graphql.
const graphQLPath = "../graphql"

const (
	minimizeMutation = `mutation($id: ID!, $why: ReportedContentClassifiers!) {
  minimizeComment(input: {subjectId: $id, classifier: $why}) { minimizedComment { isMinimized } }
}`
	resolveMutation = `mutation($id: ID!) { resolveReviewThread(input: {threadId: $id}) { thread { id } } }`
	threadsQuery    = `query($owner: String!, $name: String!, $number: Int!, $cursor: String) {
  repository(owner: $owner, name: $name) {
    pullRequest(number: $number) {
      reviewThreads(first: 100, after: $cursor) {
        pageInfo { hasNextPage endCursor }
        nodes { id isResolved comments(first: 1) { nodes { fullDatabaseId } } }
      }
    }
  }
}`
)

type variables struct {
	ID     string     `json:"id,omitempty"`
	Why    FoldReason `json:"why,omitempty"`
	Owner  string     `json:"owner,omitempty"`
	Name   string     `json:"name,omitempty"`
	Number int        `json:"number,omitempty"`
	Cursor string     `json:"cursor,omitempty"`
}

type threadPage struct {
	PageInfo struct {
		HasNextPage bool
		EndCursor   string
	}
	Nodes []struct {
		ID         string
		IsResolved bool
		Comments   struct {
			Nodes []struct{ FullDatabaseID json.Number }
		}
	}
}

// FoldReason is what GitHub shows in the place of a folded comment.
type FoldReason string

// The reasons to fold a comment.
const (
	Resolved  FoldReason = "RESOLVED"
	Duplicate FoldReason = "DUPLICATE"
)

// Minimize folds a comment or a review away.
func (r *Repository) Minimize(ctx context.Context, nodeID string, why FoldReason) error {
	return r.graphQL(ctx, minimizeMutation, variables{ID: nodeID, Why: why}, nil)
}

// Resolve marks a thread as resolved.
func (r *Repository) Resolve(ctx context.Context, threadID string) error {
	return r.graphQL(ctx, resolveMutation, variables{ID: threadID}, nil)
}

// ResolvableThreads maps the first comment of each unresolved thread to the
// thread's id. Without the permission contents: write, there are none.
func (r *Repository) ResolvableThreads(ctx context.Context, number int) (map[int64]string, error) {
	token, err := r.client.tokens.get(ctx)
	if err != nil || token.Permissions["contents"] != "write" {
		return nil, err
	}
	threads := map[int64]string{}
	owner, name, _ := strings.Cut(r.name, "/")
	for query := (variables{Owner: owner, Name: name, Number: number}); ; {
		var data struct {
			Repository struct {
				PullRequest struct{ ReviewThreads threadPage }
			}
		}
		if err := r.graphQL(ctx, threadsQuery, query, &data); err != nil {
			return nil, err
		}
		page := data.Repository.PullRequest.ReviewThreads
		for _, thread := range page.Nodes {
			if thread.IsResolved || len(thread.Comments.Nodes) == 0 {
				continue
			}
			if comment, err := thread.Comments.Nodes[0].FullDatabaseID.Int64(); err == nil {
				threads[comment] = thread.ID
			}
		}
		if !page.PageInfo.HasNextPage {
			return threads, nil
		}
		query.Cursor = page.PageInfo.EndCursor
	}
}

// graphQL reads the answer's errors, which come with status 200.
func (r *Repository) graphQL(ctx context.Context, query string, vars variables, data any) error {
	answer := struct {
		Data   any
		Errors []struct{ Type, Message string }
	}{Data: data}
	err := r.client.do(ctx, request{
		method: http.MethodPost,
		path:   graphQLPath,
		body: struct {
			Query     string    `json:"query"`
			Variables variables `json:"variables"`
		}{query, vars},
		into:       &answer,
		write:      strings.HasPrefix(query, "mutation"),
		repeatable: true,
	})
	if err == nil && len(answer.Errors) > 0 {
		return fmt.Errorf("GitHub's GraphQL API answered %s: %s", answer.Errors[0].Type, answer.Errors[0].Message)
	}
	return err
}
