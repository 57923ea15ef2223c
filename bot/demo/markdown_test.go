package demo

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestMarkdown(t *testing.T) {
	for _, c := range []struct{ name, markdown, want string }{
		{"markup", "<!-- marker -->\n### Title\n\n\n**Fix:** [`a[0]`](http://x/y) \\*&lt;b&gt;\\[", "Title\n\nFix: `a[0]` *<b>["},
		{"item", "- first<br>second", "- first\n  second"},
		{"long line", "- " + strings.Repeat("word ", 20), "- " + strings.Repeat("word ", 18) + "word\n  word"},
		{"code", "````go\n\t**p = 1\n```\n</details>\n````\nafter", "        **p = 1\n    ```\n    </details>\nafter"},
		{"folds", "<details>\n<summary>Outer</summary>\n\n<details>\n<summary>Inner</summary>\n</details>\nhidden\n</details>\nshown", "▸ Outer\nshown"},
		{"terminal escapes", "a\x1b[2Jb\n```\n\x1b]0;title\a\n```", "a2Jb\n    ]0;title"},
	} {
		if diff := cmp.Diff(c.want, strings.Join(new(screen).markdown(c.markdown), "\n")); diff != "" {
			t.Errorf("%s (-want +got):\n%s", c.name, diff)
		}
	}
}
