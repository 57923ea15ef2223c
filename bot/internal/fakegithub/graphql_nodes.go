package fakegithub

import (
	"fmt"
	"strings"
)

// graph is what one token sees through GraphQL.
type graph struct {
	g     *GitHub
	token *token
}

// node is something with a global id, and the state that mutations may change.
type node struct {
	render     func() object
	minimized  *string
	resolvedBy *string
}

var errForbidden = &fieldError{Type: "FORBIDDEN", Message: notAccessible}

func unresolvable(what any) *fieldError {
	return &fieldError{Type: "NOT_FOUND", Message: fmt.Sprintf("Could not resolve to '%v'.", what)}
}

func (v graph) query() object {
	return object{
		"viewer": object{"__typename": "User", "login": v.g.app.Login()},
		"repository": resolver(func(args object) (any, *fieldError) {
			r := v.g.repository(fmt.Sprint(args["owner"]), fmt.Sprint(args["name"]))
			if !v.token.reaches(r) {
				return nil, unresolvable(args["name"])
			}
			return v.repository(r), nil
		}),
		"node": resolver(func(args object) (any, *fieldError) { return v.renderNode(args["id"]) }),
		"nodes": resolver(func(args object) (_ any, problem *fieldError) {
			ids, _ := args["ids"].([]any)
			nodes := make([]any, len(ids))
			for i, id := range ids {
				var missing *fieldError
				if nodes[i], missing = v.renderNode(id); missing != nil {
					problem = missing
				}
			}
			return nodes, problem
		}),
	}
}

func (v graph) mutation() object {
	return object{
		"resolveReviewThread":   v.setResolved(v.g.app.Login()),
		"unresolveReviewThread": v.setResolved(""),
		"minimizeComment":       v.setMinimized("minimizedComment"),
		"unminimizeComment":     v.setMinimized("unminimizedComment"),
	}
}

func (v graph) mayResolve() bool { return v.token.Permissions.allow("contents", "write") }

func (v graph) setResolved(by string) resolver {
	return func(args object) (any, *fieldError) {
		input, _ := args["input"].(object)
		n := v.node(input["threadId"])
		if n.resolvedBy == nil {
			return nil, unresolvable(input["threadId"])
		}
		if !v.mayResolve() {
			return nil, errForbidden
		}
		*n.resolvedBy = by
		return object{"thread": n.render(), "clientMutationId": input["clientMutationId"]}, nil
	}
}

func (v graph) setMinimized(field string) resolver {
	return func(args object) (any, *fieldError) {
		input, _ := args["input"].(object)
		n := v.node(input["subjectId"])
		if n.minimized == nil {
			return nil, unresolvable(input["subjectId"])
		}
		if !v.token.Permissions.allow("pull_requests", "write") {
			return nil, errForbidden
		}
		*n.minimized, _ = input["classifier"].(string)
		return object{field: n.render(), "clientMutationId": input["clientMutationId"]}, nil
	}
}

func (v graph) renderNode(id any) (any, *fieldError) {
	if n := v.node(id); n.render != nil {
		return n.render(), nil
	}
	return nil, unresolvable(id)
}

func (v graph) node(id any) node {
	for _, r := range filter(v.g.repositories, v.token.reaches) {
		for _, p := range r.pulls {
			if id == nodeID("PR", p.id) {
				return node{render: func() object { return v.pull(p) }}
			}
			startsThread := func(c *ReviewComment) bool { return c.InReplyTo == 0 && id == nodeID("PRRT", c.ID) }
			if c := find(p.reviewComments, startsThread); c != nil {
				return node{render: func() object { return v.thread(p, c) }, resolvedBy: &c.ResolvedBy}
			}
			if c := find(p.reviewComments, func(c *ReviewComment) bool { return id == nodeID("PRRC", c.ID) }); c != nil {
				return node{render: func() object { return v.reviewComment(p, c) }, minimized: &c.Minimized}
			}
			if c := find(p.comments, func(c *Comment) bool { return id == nodeID("IC", c.ID) }); c != nil {
				return node{render: func() object { return v.comment(p, c) }, minimized: &c.Minimized}
			}
			if r := find(p.reviews, func(r *Review) bool { return id == nodeID("PRR", r.ID) }); r != nil {
				return node{render: func() object { return v.review(p, r) }, minimized: &r.Minimized}
			}
		}
	}
	return node{}
}

func (v graph) repository(r *Repository) object {
	return object{"pullRequest": resolver(func(args object) (any, *fieldError) {
		p := find(r.pulls, func(p *Pull) bool { return fmt.Sprint(p.Number) == fmt.Sprint(args["number"]) })
		if p == nil {
			return nil, unresolvable(args["number"])
		}
		if !v.token.Permissions.allow("pull_requests", "read") {
			return nil, errForbidden
		}
		return v.pull(p), nil
	})}
}

func (v graph) pull(p *Pull) object {
	threads := filter(p.reviewComments, func(c *ReviewComment) bool { return c.InReplyTo == 0 })
	return object{
		"__typename": "PullRequest", "id": nodeID("PR", p.id), "number": p.Number, "isDraft": p.draft,
		"reviewThreads": connection(threads, func(c *ReviewComment) object { return v.thread(p, c) }),
		"reviews":       connection(p.reviews, func(r *Review) object { return v.review(p, r) }),
		"comments":      connection(p.comments, func(c *Comment) object { return v.comment(p, c) }),
	}
}

func (v graph) thread(p *Pull, first *ReviewComment) object {
	resolved := first.ResolvedBy != ""
	comments := filter(p.reviewComments, func(c *ReviewComment) bool { return c.inThread(first.ID) })
	o := object{
		"__typename": "PullRequestReviewThread", "id": nodeID("PRRT", first.ID), "path": first.Path,
		"line": orNull(first.Line), "originalLine": orNull(first.OriginalLine), "isOutdated": first.Outdated,
		"isResolved": resolved, "viewerCanResolve": v.mayResolve() && !resolved, "viewerCanUnresolve": v.mayResolve() && resolved,
		"comments": connection(comments, func(c *ReviewComment) object { return v.reviewComment(p, c) }),
	}
	if resolved {
		o["resolvedBy"] = object{"__typename": "User", "login": first.ResolvedBy}
	}
	return o
}

func (v graph) reviewComment(p *Pull, c *ReviewComment) object {
	return v.text("PullRequestReviewComment", "PRRC", c.ID, c.User, c.Body, c.Minimized, p.reviewCommentURL(c))
}

func (v graph) review(p *Pull, r *Review) object {
	return v.text("PullRequestReview", "PRR", r.ID, r.User, r.Body, r.Minimized, p.reviewURL(r))
}

func (v graph) comment(p *Pull, c *Comment) object {
	return v.text("IssueComment", "IC", c.ID, c.User, c.Body, c.Minimized, p.commentURL(c))
}

// text renders what all comments share. Unlike REST, GraphQL names a bot without "[bot]".
func (v graph) text(typeName, idPrefix string, id int64, user, body, minimized, url string) object {
	return object{
		"__typename": typeName, "id": nodeID(idPrefix, id), "fullDatabaseId": fmt.Sprint(id), "body": body, "url": url,
		"author":          object{"__typename": userJSON(user)["type"], "login": strings.TrimSuffix(user, "[bot]")},
		"viewerDidAuthor": user == v.g.app.Login(),
		"isMinimized":     minimized != "", "minimizedReason": orNull(strings.ToLower(minimized)),
	}
}
