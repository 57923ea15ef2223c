package checkout_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/archbot/archbot/bot/internal/checkout"
)

// numbered returns 30 lines, of which the given ones are edited.
func numbered(prefix string, edited ...int) string {
	lines := make([]string, 30)
	for i := range lines {
		lines[i] = fmt.Sprintf("%s line %d\n", prefix, i+1)
	}
	for _, n := range edited {
		lines[n-1] = "edited\n"
	}
	return strings.Join(lines, "")
}

func TestDiff(t *testing.T) {
	t.Parallel()
	const odd = "dir with space/ü \"q\" *\n.go"
	r := newRemote(t, true)
	if err := os.Symlink("edited.go", filepath.Join(r.dir, "link.go")); err != nil {
		t.Fatal(err)
	}
	r.commit(files{"edited.go": numbered("a"), "old.go": numbered("b"), "same.go": numbered("c"), "gone.go": "gone\n"})
	head := r.propose(files{
		"edited.go": numbered("a", 2, 20),
		"old.go":    "", "new.go": numbered("b", 10),
		"same.go": "", "sub/same.go": numbered("c"),
		"gone.go":   "",
		"link.go":   "now a file\n",
		"binary.go": "\x00",
		"tricky.go": "diff --git a/x b/x\n@@ -1 +1 @@\n++ b/x\n" + strings.Repeat("x", 100<<10) + "\nno newline",
		odd:         "odd\n",
		// Were this obeyed, no file would have hunks.
		".gitattributes": "*.go -diff\n",
	})
	got, err := fetch(t, open(t, checkout.Config{}), r.request(head)).Diff(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	oneLine := []checkout.Hunk{{Start: 1, End: 1}}
	want := checkout.Diff{
		"edited.go": {{Start: 1, End: 5, AfterDeleted: []int{2}}, {Start: 17, End: 23, AfterDeleted: []int{20}}},
		"new.go":    {{Start: 7, End: 13, AfterDeleted: []int{10}}},
		"link.go":   oneLine,
		"tricky.go": {{Start: 1, End: 5}},
		odd:         oneLine,
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	if !got.Shows("edited.go", 17, 23) || got.Shows("edited.go", 5, 17) {
		t.Errorf("Shows disagrees with %+v", got["edited.go"])
	}
	for lines, want := range map[[2]int]bool{{17, 19}: true, {20, 22}: true, {19, 20}: false, {22, 24}: false} {
		if got.TakesSuggestion("edited.go", lines[0], lines[1]) != want {
			t.Errorf("the lines %v take a suggestion: want %t", lines, want)
		}
	}
}

func TestFilesThatNoRuleReadsStayOnTheServer(t *testing.T) {
	t.Parallel()
	r := newRemote(t, true)
	base := r.commit(files{"a.go": "base\n", "b.go": "a file\n", "video.bin": noise(300 << 10), "NOTES.txt": strings.Repeat(numbered("notes"), 20)})
	cache := open(t, checkout.Config{})
	fetch(t, cache, r.request(base))

	// The server sends the edited notes as a delta against those that were never fetched.
	head := r.propose(files{"b.go": ""}, files{
		"a.go": "head\n", "b.go/inside.bin": noise(200 << 10), "video.bin": noise(301 << 10),
		"NOTES.txt": strings.Repeat(numbered("notes"), 20) + "more\n",
	})
	change := fetch(t, cache, r.request(head))
	diff, err := change.Diff(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if !diff.Shows("a.go", 1, 1) || len(diff) != 1 {
		t.Errorf("got %+v", diff)
	}
	for _, object := range []string{base + ":video.bin", head + ":video.bin", head + ":b.go/inside.bin"} {
		if holds(change, object) {
			t.Errorf("%s was fetched", object)
		}
	}
}

func TestFileThatIsRenamedToGoIsFetched(t *testing.T) {
	t.Parallel()
	r := newRemote(t, true)
	base := r.commit(files{"a.go": "base\n", "b.txt": numbered("b")})
	cache := open(t, checkout.Config{})
	fetch(t, cache, r.request(base))

	// The server takes it that we have the content, since the base has it.
	head := r.propose(files{"b.txt": "", "b.go": numbered("b")})
	if !holds(fetch(t, cache, r.request(head)), head+":b.go") {
		t.Error("b.go is missing")
	}
}
