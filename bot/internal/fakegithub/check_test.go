package fakegithub_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/archbot/archbot/bot/internal/fakegithub"
)

func annotation() object {
	return object{"path": "a.go", "start_line": 1, "end_line": 1, "annotation_level": "failure", "message": "Wrong"}
}

func output(summary string, annotations ...object) object {
	return object{"output": object{"title": "Title", "summary": summary, "annotations": annotations}}
}

func TestCheckRunLimits(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	s.want(422, "POST check-runs", object{"name": "archbot", "head_sha": strings.Repeat("a", 40)})
	s.want(422, "POST check-runs", object{"head_sha": s.repo.Tip("main")})
	update := "PATCH check-runs/" + s.want(201, "POST check-runs", object{"name": "archbot", "head_sha": s.repo.Tip("main")}).get("id")
	for _, bad := range []object{
		{"name": ""}, {"status": "completed"}, {"conclusion": "stale"}, {"output": object{"title": "Title"}},
		{"actions": []object{{"label": strings.Repeat("x", 21), "identifier": "x", "description": "x"}}},
		output(strings.Repeat("é", 32768)),
		output("Summary", slices.Repeat([]object{annotation()}, 51)...),
		output("Summary", with(annotation(), "start_line", 0)),
		output("Summary", with(with(annotation(), "end_line", 2), "start_column", 1)),
		output("Summary", with(annotation(), "annotation_level", "error")),
		output("Summary", with(annotation(), "title", strings.Repeat("x", 256))),
	} {
		s.want(422, update, bad)
	}
	s.want(200, update, output(strings.Repeat("x", 65535), slices.Repeat([]object{annotation()}, 50)...))
}

func TestCheckRunsOnlyGrow(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	sha := s.repo.Tip("main")
	run := "check-runs/" + s.want(201, "POST check-runs", object{"name": "archbot", "head_sha": sha}).get("id")
	s.want(200, "PATCH "+run, output("Summary", annotation()))
	s.want(200, "PATCH "+run, with(output("Summary", annotation()), "conclusion", "failure"))
	equal(t, "annotations", s.want(200, "GET "+run+"/annotations", nil).get("#"), "2")
	equal(t, "status", s.want(200, "PATCH "+run, object{"status": "in_progress"}).get("status"), "completed")
	equal(t, "late updates", s.repo.WaitForCheck(sha).LateUpdates, 1)

	s.want(201, "POST check-runs", object{"name": "archbot", "head_sha": sha, "conclusion": "success"})
	equal(t, "the next verdict", s.repo.WaitForCheck(sha).Conclusion, "success")
	equal(t, "latest", s.want(200, "GET commits/"+sha+"/check-runs", nil).get("total_count"), "1")
	equal(t, "all", s.want(200, "GET commits/"+sha+"/check-runs?filter=all", nil).get("total_count"), "2")
}
