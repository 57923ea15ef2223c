package fakegithub_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/archbot/archbot/bot/internal/fakegithub"
)

func review(comments ...object) object {
	return object{"event": "COMMENT", "body": "Review", "comments": comments}
}

func on(path string, line int) object { return object{"path": path, "line": line, "body": "Here"} }

func with(o object, key string, value any) object {
	o[key] = value
	return o
}

func onRange(from, to int) object {
	return with(with(on("a.go", to), "start_line", from), "start_side", "RIGHT")
}

func TestOneBadCommentFailsTheReview(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	pull := s.repo.Open(fakegithub.Files{"a.go": numbered(40, 10, 30), "süß \"x\".go": "new\n", "huge.go": numbered(4000)})
	for _, bad := range []object{
		on("a.go", 6), on("a.go", 14), on("a.go", 0), on("untouched.go", 1), on("huge.go", 1),
		onRange(10, 10), onRange(10, 30), with(on("a.go", 11), "start_line", 10),
		with(on("a.go", 10), "subject_type", "file"),
		with(on("a.go", 10), "body", strings.Repeat("é", 40000)),
	} {
		s.want(422, "POST pulls/1/reviews", review(on("a.go", 10), bad))
	}
	s.want(422, "POST pulls/1/reviews", with(review(), "body", ""))
	s.want(422, "POST pulls/1/reviews", with(review(), "commit_id", s.repo.Commit("main", nil)))
	equal(t, "stored by refused reviews", len(pull.Reviews())+len(pull.ReviewComments()), 0)

	s.want(200, "POST pulls/1/reviews", review(on("a.go", 7), on("a.go", 13), onRange(9, 11), on("süß \"x\".go", 1)))
	equal(t, "threads", len(pull.Threads()), 4)
	equal(t, "hunk", pull.Threads()[3].DiffHunk, "@@ -0,0 +1 @@\n+new")
}

func TestAPendingReviewBlocksOthers(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	s.repo.Open(fakegithub.Files{"b.go": "b\n"})
	pending := s.want(200, "POST pulls/1/reviews", object{"body": "Later"}).get("id")
	s.want(422, "POST pulls/1/reviews", review())
	s.want(200, "DELETE pulls/1/reviews/"+pending, nil)
	s.want(422, "DELETE pulls/1/reviews/"+s.want(200, "POST pulls/1/reviews", review()).get("id"), nil)
}

func TestFileCommentsNeedAFileOfTheDiff(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	pull := s.repo.Open(fakegithub.Files{"a.go": fakegithub.Deleted, "moved.go": numbered(40), "untouched.go": fakegithub.Symlink("moved.go")})
	onFile := func(path string) object {
		return object{"path": path, "body": "Here", "subject_type": "file", "commit_id": pull.Head()}
	}
	s.want(422, "POST pulls/1/reviews", review(on("moved.go", 1)))
	s.want(422, "POST pulls/1/comments", onFile("a.go"))
	s.want(422, "POST pulls/1/comments", with(onFile("moved.go"), "subject_type", "FILE"))
	s.want(422, "POST pulls/1/comments", with(onFile("moved.go"), "commit_id", ""))
	equal(t, "line", s.want(201, "POST pulls/1/comments", onFile("moved.go")).get("line"), "1")
}

func TestCommentsFollowTheirLinesUntilOutdated(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	pull := s.repo.Open(fakegithub.Files{"a.go": numbered(40, 10, 30)})
	first := pull.Head()
	s.want(200, "POST pulls/1/reviews", review(on("a.go", 10), on("a.go", 30)))

	second := pull.Push(fakegithub.Files{"a.go": "one\ntwo\n" + numbered(40, 10)})
	listed := s.want(200, "GET pulls/1/comments", nil)
	equal(t, "shifted line", listed.get(0, "line"), "12")
	equal(t, "commit", listed.get(0, "commit_id"), second)
	equal(t, "original commit", listed.get(0, "original_commit_id"), first)
	equal(t, "outdated line", listed.get(1, "line"), null)
	equal(t, "original line", listed.get(1, "original_line"), "30")

	s.repo.Push("main", fakegithub.Files{"c.go": "c\n"})
	pull.Rebase()
	equal(t, "line after a rebase", pull.Threads()[0].Line, 12)
}

func TestListsArePaged(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	pull := s.repo.Open(fakegithub.Files{"b.go": "b\n"})
	for i := range 130 {
		pull.CommentOnLine("stranger", "b.go", 1, fmt.Sprint("Comment ", i))
	}
	equal(t, "default page", s.want(200, "GET pulls/1/comments", nil).get("#"), "30")
	first := s.want(200, "GET pulls/1/comments?per_page=500", nil)
	second := s.want(200, "GET "+first.next(), nil)
	equal(t, "largest page", first.get("#"), "100")
	equal(t, "start of the second", second.get(0, "body"), "Comment 100")
	equal(t, "link after the last", second.next(), "")
}

func TestConversation(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	pull := s.repo.Open(fakegithub.Files{"b.go": "b\n"})
	theirs := fmt.Sprint("issues/comments/", pull.Comment(fakegithub.Author, "Hello"))
	s.want(201, "POST "+theirs+"/reactions", object{"content": "eyes"})
	s.want(200, "POST "+theirs+"/reactions", object{"content": "eyes"})
	s.want(422, "POST "+theirs+"/reactions", object{"content": "wave"})
	s.want(403, "PATCH "+theirs, object{"body": "Changed"})
	ours := s.want(201, "POST issues/1/comments", object{"body": "Hi"})
	s.want(200, "PATCH issues/comments/"+ours.get("id"), object{"body": "Changed"})
	equal(t, "author", ours.get("user", "login"), "acme-reviewer[bot]")
	equal(t, "answer", pull.Answers()[0].Body, "Changed")
}
