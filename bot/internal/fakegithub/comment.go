package fakegithub

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"time"
)

// Comment is a comment in a pull request's conversation.
type Comment struct {
	ID         int64
	User, Body string
	// Reactions are the App's.
	Reactions []string
	// Minimized is the reason for which it was folded, if it was.
	Minimized string

	created, updated time.Time
}

// Comment adds somebody's comment to the conversation, and returns its id.
func (p *Pull) Comment(user, body string) (id int64) {
	p.g.set(func() {
		comment := p.addComment(user, body)
		p.emitComment(comment)
		id = comment.ID
	})
	return id
}

// Comments returns everybody's comments in the conversation, oldest first.
func (p *Pull) Comments() []Comment { return read(p.g, func() []Comment { return copies(p.comments) }) }

// Answers returns the App's comments in the conversation.
func (p *Pull) Answers() []Comment {
	login := p.g.App().Login()
	return filter(p.Comments(), func(c Comment) bool { return c.User == login })
}

// CommentOnIssue opens a plain issue and comments on it.
func (r *Repository) CommentOnIssue(user, body string) {
	r.g.set(func() {
		r.lastNumber++
		r.emit("issue_comment", user, object{
			"action":  "created",
			"issue":   object{"number": r.lastNumber, "state": "open", "user": userJSON(user)},
			"comment": object{"id": r.g.nextID(), "user": userJSON(user), "body": body},
		})
	})
}

func (p *Pull) addComment(user, body string) *Comment {
	comment := &Comment{ID: p.g.nextID(), User: user, Body: body, created: time.Now(), updated: time.Now()}
	p.comments = append(p.comments, comment)
	return comment
}

func (p *Pull) emitComment(c *Comment) {
	p.Repository.emit("issue_comment", c.User, object{"action": "created", "comment": p.commentJSON(c), "issue": object{
		"number": p.Number, "state": p.state(), "draft": p.draft, "user": userJSON(p.author),
		"pull_request": object{"url": p.apiURL(), "html_url": p.webURL()},
	}})
}

func createComment(c *call) (reply, error) {
	body, err := c.newBody()
	if err != nil {
		return reply{}, err
	}
	comment := c.pull.addComment(c.repo.g.app.Login(), body)
	if c.repo.g.opts.Chatty {
		c.pull.emitComment(comment)
	}
	return created(c.pull.commentJSON(comment))
}

func listComments(c *call) (reply, error) {
	since, err := time.Parse(time.RFC3339, cmp.Or(c.query("since"), "2008-01-01T00:00:00Z"))
	if err != nil {
		return reply{}, invalid("The since parameter needs to be in ISO 8601 format")
	}
	comments := filter(c.pull.comments, func(c *Comment) bool { return !c.updated.Before(since) })
	return ok(page(c, comments, c.pull.commentJSON))
}

// comment finds the comment that the path names, and sets the call's pull request.
func (c *call) comment() *Comment {
	for _, c.pull = range c.repo.pulls {
		if comment := find(c.pull.comments, func(ic *Comment) bool { return ic.ID == c.number("id") }); comment != nil {
			return comment
		}
	}
	return nil
}

func editComment(c *call) (reply, error) {
	comment := c.comment()
	if comment == nil {
		return reply{}, errNotFound
	}
	body, err := c.newBody()
	if err = cmp.Or(c.mustOwn(comment.User), err); err != nil {
		return reply{}, err
	}
	comment.Body, comment.updated = body, time.Now()
	return ok(c.pull.commentJSON(comment))
}

func createReaction(c *call) (reply, error) {
	comment := c.comment()
	if comment == nil {
		return reply{}, errNotFound
	}
	return c.react(&comment.Reactions)
}

func (c *call) react(reactions *[]string) (reply, error) {
	var asked struct {
		Content string `json:"content"`
	}
	if err := c.decode(&asked); err != nil {
		return reply{}, err
	}
	if !slices.Contains([]string{"+1", "-1", "laugh", "confused", "heart", "hooray", "rocket", "eyes"}, asked.Content) {
		return reply{}, invalid("%q is not a reaction", asked.Content)
	}
	status := http.StatusOK
	if !slices.Contains(*reactions, asked.Content) {
		status = http.StatusCreated
		*reactions = append(*reactions, asked.Content)
	}
	return reply{status, object{"id": c.repo.g.nextID(), "content": asked.Content, "user": userJSON(c.repo.g.app.Login())}}, nil
}

// commentJSON calls everybody a contributor, as GitHub does maintainers whose membership is private.
func (p *Pull) commentJSON(c *Comment) object {
	return object{
		"id": c.ID, "node_id": nodeID("IC", c.ID), "user": userJSON(c.User), "body": c.Body, "author_association": "CONTRIBUTOR",
		"created_at": timeJSON(c.created), "updated_at": timeJSON(c.updated), "html_url": p.commentURL(c),
	}
}

func (p *Pull) commentURL(c *Comment) string { return fmt.Sprint(p.webURL(), "#issuecomment-", c.ID) }
