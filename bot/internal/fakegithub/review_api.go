package fakegithub

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// maxText is the most that GitHub is known to take in any text, in bytes.
const maxText = 65535

// draftComment is a comment as the API takes it.
type draftComment struct {
	Path        string `json:"path"`
	Body        string `json:"body"`
	Line        int    `json:"line"`
	Side        string `json:"side"`
	StartLine   int    `json:"start_line"`
	StartSide   string `json:"start_side"`
	SubjectType string `json:"subject_type"`
}

func checkBody(body string) error {
	switch {
	case strings.TrimSpace(body) == "":
		return invalid("Body can't be blank")
	case len(body) > maxText:
		return invalid("Body is too long (maximum is 65536 characters)")
	}
	return nil
}

// place anchors a comment in the diff of a commit, or refuses it.
func (p *Pull) place(d draftComment, sha string, onFile bool) (ReviewComment, error) {
	c := ReviewComment{
		Body: d.Body, Path: d.Path, Side: cmp.Or(d.Side, "RIGHT"), CommitID: sha, OriginalCommitID: sha, OnFile: onFile,
	}
	shown, err := p.diffAt(sha)
	if err = cmp.Or(err, checkBody(d.Body)); err != nil {
		return c, err
	}
	if _, inDiff := shown[d.Path]; !inDiff {
		return c, invalid("Pull request review thread path must be part of the diff")
	}
	if onFile {
		return c, nil
	}
	if message := p.Repository.refusing[d.Path]; message != "" {
		return c, invalid("%s", message)
	}
	h := shown.hunkAt(d.Path, c.Side, d.Line)
	switch {
	case c.Side != "RIGHT" && c.Side != "LEFT":
		return c, invalid("%q is not a side", c.Side)
	case h == nil:
		return c, invalid("Pull request review thread line must be part of the diff")
	case d.StartLine == 0:
	case d.StartSide == "":
		return c, invalid("start_side is required with start_line")
	case d.StartLine >= d.Line:
		return c, invalid("Pull request review thread start line must precede the end line")
	case shown.hunkAt(d.Path, d.StartSide, d.StartLine) != h:
		return c, invalid("Pull request review thread start line must be part of the same hunk as the line")
	}
	c.Line, c.StartLine, c.DiffHunk = d.Line, d.StartLine, h.upTo(d.Line)
	c.OriginalLine, c.OriginalStartLine = d.Line, d.StartLine
	return c, nil
}

// mayReview refuses a commit that is not the pull request's, and a second review beside a pending one.
func (p *Pull) mayReview(sha string) error {
	if sha != p.head && sha != p.shownHead && p.Repository.mergeBase(sha, p.head) != sha {
		return invalid("The commit_id is not part of the pull request")
	}
	if find(p.reviews, func(r *Review) bool { return r.State == "PENDING" }) != nil {
		return invalid("User can only have one pending review per pull request")
	}
	return nil
}

func createReview(c *call) (reply, error) {
	var asked struct {
		CommitID string         `json:"commit_id"`
		Event    string         `json:"event"`
		Body     string         `json:"body"`
		Comments []draftComment `json:"comments"`
	}
	if err := c.decode(&asked); err != nil {
		return reply{}, err
	}
	p := c.pull
	sha := cmp.Or(asked.CommitID, p.shownHead)
	state, known := map[string]string{
		"": "PENDING", "COMMENT": "COMMENTED", "APPROVE": "APPROVED", "REQUEST_CHANGES": "CHANGES_REQUESTED",
	}[asked.Event]
	if !known {
		return reply{}, invalid("%q is not an event", asked.Event)
	}
	if err := p.mayReview(sha); err != nil {
		return reply{}, err
	}
	if asked.Body != "" || asked.Event == "COMMENT" || asked.Event == "REQUEST_CHANGES" {
		if err := checkBody(asked.Body); err != nil {
			return reply{}, err
		}
	}
	comments := make([]ReviewComment, len(asked.Comments))
	for i, draft := range asked.Comments {
		if draft.SubjectType != "" {
			return reply{}, invalid("subjectType is not defined on DraftPullRequestReviewThread")
		}
		var err error
		if comments[i], err = p.place(draft, sha, false); err != nil {
			return reply{}, err
		}
	}
	review := p.addReview(p.g.app.Login(), asked.Body, state, sha)
	for _, comment := range comments {
		p.addReviewComment(comment, review.User, review.ID)
	}
	return reply{http.StatusOK, p.reviewJSON(review)}, p.moveComments()
}

func listReviews(c *call) (reply, error) {
	return ok(page(c, c.pull.listedReviews(), c.pull.reviewJSON))
}

func (c *call) ownReview() (*Review, error) {
	review := find(c.pull.reviews, func(r *Review) bool { return r.ID == c.number("id") })
	if review == nil {
		return nil, errNotFound
	}
	return review, c.mustOwn(review.User)
}

// mustOwn keeps the App from changing what people wrote.
func (c *call) mustOwn(author string) error {
	if author != c.repo.g.app.Login() {
		return refuse(http.StatusForbidden, notAccessible)
	}
	return nil
}

// newBody reads the body of a new or edited comment.
func (c *call) newBody() (string, error) {
	var asked struct {
		Body string `json:"body"`
	}
	if err := c.decode(&asked); err != nil {
		return "", err
	}
	return asked.Body, checkBody(asked.Body)
}

func editReview(c *call) (reply, error) {
	review, err := c.ownReview()
	body, bodyErr := c.newBody()
	if err = cmp.Or(err, bodyErr); err != nil {
		return reply{}, err
	}
	review.Body = body
	return ok(c.pull.reviewJSON(review))
}

func deleteReview(c *call) (reply, error) {
	review, err := c.ownReview()
	if err != nil {
		return reply{}, err
	}
	if review.State != "PENDING" {
		return reply{}, invalid("Can not delete a non-pending pull request review")
	}
	p := c.pull
	p.reviews = filter(p.reviews, func(r *Review) bool { return r != review })
	p.reviewComments = filter(p.reviewComments, func(c *ReviewComment) bool { return c.ReviewID != review.ID })
	return ok(p.reviewJSON(review))
}

func createReviewComment(c *call) (reply, error) {
	var asked struct {
		draftComment
		CommitID  string `json:"commit_id"`
		InReplyTo int64  `json:"in_reply_to"`
	}
	if err := cmp.Or(c.decode(&asked), checkBody(asked.Body)); err != nil {
		return reply{}, err
	}
	p, login := c.pull, c.repo.g.app.Login()
	if id := cmp.Or(c.number("id"), asked.InReplyTo); id != 0 {
		first := p.thread(id)
		if first == nil {
			return reply{}, errNotFound
		}
		if err := p.mayReview(p.head); err != nil {
			return reply{}, err
		}
		return created(p.reviewCommentJSON(p.reply(first, login, asked.Body)))
	}
	if asked.CommitID == "" {
		return reply{}, invalid(`"commit_id" wasn't supplied`)
	}
	if !slices.Contains([]string{"", "line", "file"}, asked.SubjectType) {
		return reply{}, invalid(`%s is not a member of ["line", "file"]`, asked.SubjectType)
	}
	if err := p.mayReview(asked.CommitID); err != nil {
		return reply{}, err
	}
	placed, err := p.place(asked.draftComment, asked.CommitID, asked.SubjectType == "file")
	if err != nil {
		return reply{}, err
	}
	comment := p.addReviewComment(placed, login, p.g.nextID())
	return reply{http.StatusCreated, p.reviewCommentJSON(comment)}, p.moveComments()
}

func listReviewComments(c *call) (reply, error) {
	comments := c.pull.listedReviewComments()
	if c.query("sort") != "" && c.query("direction") == "desc" {
		slices.Reverse(comments)
	}
	return ok(page(c, comments, c.pull.reviewCommentJSON))
}

// reviewComment finds the comment that the path names, and sets the call's pull request.
func (c *call) reviewComment() *ReviewComment {
	for _, c.pull = range c.repo.pulls {
		if comment := c.pull.reviewComment(c.number("id")); comment != nil {
			return comment
		}
	}
	return nil
}

func (c *call) ownReviewComment() (*ReviewComment, error) {
	comment := c.reviewComment()
	if comment == nil {
		return nil, errNotFound
	}
	return comment, c.mustOwn(comment.User)
}

func createReviewCommentReaction(c *call) (reply, error) {
	comment := c.reviewComment()
	if comment == nil {
		return reply{}, errNotFound
	}
	return c.react(&comment.Reactions)
}

func editReviewComment(c *call) (reply, error) {
	comment, err := c.ownReviewComment()
	body, bodyErr := c.newBody()
	if err = cmp.Or(err, bodyErr); err != nil {
		return reply{}, err
	}
	comment.Body = body
	comment.Edits++
	return ok(c.pull.reviewCommentJSON(comment))
}

func deleteReviewComment(c *call) (reply, error) {
	comment, err := c.ownReviewComment()
	if err != nil {
		return reply{}, err
	}
	c.pull.reviewComments = filter(c.pull.reviewComments, func(rc *ReviewComment) bool { return rc != comment })
	return reply{status: http.StatusNoContent}, nil
}

func (p *Pull) reviewJSON(r *Review) object {
	return object{
		"id": r.ID, "node_id": nodeID("PRR", r.ID), "user": userJSON(r.User), "body": r.Body, "state": r.State,
		"commit_id": r.CommitID, "submitted_at": timeJSON(r.created), "html_url": p.reviewURL(r),
	}
}

func (p *Pull) reviewCommentJSON(c *ReviewComment) object {
	o := object{
		"id": c.ID, "node_id": nodeID("PRRC", c.ID), "pull_request_review_id": c.ReviewID,
		"user": userJSON(c.User), "body": c.Body, "path": c.Path, "side": c.Side, "subject_type": "line",
		"line": orNull(c.Line), "original_line": c.OriginalLine, "diff_hunk": c.DiffHunk,
		"start_line": orNull(c.StartLine), "original_start_line": orNull(c.OriginalStartLine),
		"commit_id": c.CommitID, "original_commit_id": c.OriginalCommitID,
		"created_at": timeJSON(c.created), "html_url": p.reviewCommentURL(c),
	}
	if c.InReplyTo != 0 {
		o["in_reply_to_id"] = c.InReplyTo
	}
	if c.OnFile {
		o["subject_type"], o["line"], o["original_line"] = "file", 1, 1
	}
	return o
}

func (p *Pull) reviewURL(r *Review) string {
	return fmt.Sprint(p.webURL(), "#pullrequestreview-", r.ID)
}

func (p *Pull) reviewCommentURL(c *ReviewComment) string {
	return fmt.Sprint(p.webURL(), "#discussion_r", c.ID)
}
