package report_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

// In the expectations, ° stands for a zero-width space.
var escapes = map[string]string{
	"`app` imports `*sql.DB` in order_repo.go": "`app` imports `*sql.DB` in order_repo.go",
	"ask @org/team about #12 or GH-3":          "ask @°org/team about #°12 or G°H-3",
	"`@name #1` `<-chan T`":                    "`@name #1` `<-chan T`",
	"![x](https://a.example) www.a.example":    `!\[x\](https:°//a.example) w°ww.a.example`,
	"<!-- archbot --> &#64;":                   "&lt;!-- archbot --&gt; &amp;#°64;",
	"`<!-- archbot -->`":                       "<code>&lt;!-- archbot --&gt;</code>",
	"a | `b || *c`":                            `a \| <code>b \|\| \*c</code>`,
	"*a* _b_ ~c~ $d$":                          `\*a\* \_b\_ \~c\~ \$d\$`,
	"`open @name":                              "\\`open @°name",
	"\\`@name`":                                "\\\\`@name`",
	"```go":                                    "\\`\\`\\`go",
	"    # title\n- item":                      `\# title - item`,
	"12. item":                                 `12\. item`,
	"1.5 seconds":                              "1.5 seconds",
	"\x1b[0m\u202e\xff":                        `\\x1b\[0m\\u202e\\xff`,
	"":                                         "",
}

func TestEscape(t *testing.T) {
	for text, want := range escapes {
		if got := strings.ReplaceAll(report.Escape(text), "\u200b", "°"); got != want {
			t.Errorf("Escape(%q) = %q, want %q", text, got, want)
		}
	}
}

func FuzzEscape(f *testing.F) {
	for text := range escapes {
		f.Add(text)
	}
	inert := regexp.MustCompile("\\\\[[:punct:]]|`[^`|]+`|</?code>")
	live := regexp.MustCompile("[<>`|*[\n\r]|@[^\u200b]|#[0-9]|://")
	f.Fuzz(func(t *testing.T, text string) {
		got := report.Escape(text)
		if live.MatchString(inert.ReplaceAllString(got, " ")) || strings.Contains(got, "<!--") {
			t.Errorf("Escape(%q) = %q", text, got)
		}
	})
}

func TestMermaid(t *testing.T) {
	first := change().Graphs[0]
	second := rules.Graph{
		Service: rules.Service{Root: "a\"]\n<b>`", Convention: "clean"},
		Layers:  []string{"end"},
		Edges:   []rules.Edge{{From: "end", To: "%%{init}", Imports: 2, Forbidden: true}},
	}
	wantFile(t, "testdata/two-services.mmd", report.Mermaid(first, second))
}
