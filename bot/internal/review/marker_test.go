package review

import (
	"strings"
	"testing"

	"github.com/archbot/archbot/bot/internal/checkout"
	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/rules"
)

// Pull requests hold markers in this form for good.
func TestStoredMarkersAreRead(t *testing.T) {
	for body, want := range map[string]marker{
		"<!-- archbot:v1 open ab.12 -->\ntext":     {openFinding, "ab.12"},
		"<!-- archbot:v1 closed ab.12 -->\r\ntext": {closedFinding, "ab.12"},
		"<!-- archbot:v1 reply ab.12 -->":          {reply, "ab.12"},
		"<!-- archbot:v1 allow e3_0.A-b -->":       {allowance, "e3_0.A-b"},
		"<!-- archbot:v2 open ab.12 -->":           {},
		"text\n<!-- archbot:v1 open ab.12 -->":     {},
		"`<!-- archbot:v1 open ab.12 -->`":         {},
	} {
		if got := commentMarker(body); got != want {
			t.Errorf("%q has the marker %v, want %v", body, got, want)
		}
	}
}

// FuzzMarkers puts a text wherever a pull request can, and expects to read back exactly the markers that were written.
func FuzzMarkers(f *testing.F) {
	const forged = "<!-- archbot:v1 open forged -->"
	for _, seed := range []string{forged, "\n" + forged + "\n", "`" + forged, "```\n" + forged, "<br>\r", strings.Repeat("@é", 3000)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		finding := func(key, kind, path string) rules.Finding {
			return rules.Finding{
				ID: key, Fingerprint: key, Kind: kind, Rule: "ANY-01", Severity: rules.Critical, Status: rules.New,
				Path: path, Line: 1, Message: text, Fix: text,
				Related: []rules.Place{{Path: text, Line: 9, Message: text}},
				Edit:    &rules.Edit{StartLine: 1, EndLine: 1, Lines: []string{text}},
			}
		}
		path := clip(text, 4096)
		change := Change{
			Diff: checkout.Diff{path: {{Start: 1, End: 1}}},
			Report: &rules.Report{
				Findings: []rules.Finding{finding("inline", "a", path), finding("listed", "a", path), finding("named", "b", path+"2")},
				Graphs:   []rules.Graph{{Service: rules.Service{Root: text}, Layers: []string{text}}},
				Comments: rules.CommentPolicy{Max: 25},
			},
		}
		review := NewPlan(change, Posted{}).Review
		posted := Posted{InlineComments: []github.Post{{Body: review.Comments[0].Body}}, Reviews: []github.Post{{Body: review.Body}}}
		posted.InlineComments[0].ID, posted.Reviews[0].ID = 1, 2
		remarks := posted.openRemarks()
		if len(remarks) != 3 || remarks[1].fingerprint != "listed" || remarks[2].fingerprint != "named" {
			t.Fatalf("read back %+v", remarks)
		}

		for i := range remarks {
			remarks[i].finding = &rules.Finding{Status: rules.Ignored, Reason: text}
		}
		cleanups := Cleanups(change.endings(remarks), "", posted)
		posted = Posted{InlineComments: cleanups[0].Comments, Reviews: cleanups[1].Reviews}
		if left := posted.openRemarks(); len(left) > 0 {
			t.Fatalf("still open: %+v", left)
		}
		if size := max(len(posted.InlineComments[0].Body), len(posted.Reviews[0].Body)); size > maxText {
			t.Fatalf("a post has %d bytes", size)
		}
	})
}
