package ignore

import (
	"slices"
	"strings"
	"testing"
)

var ruleIDs = []string{"ARCH-02", "WM-04"}

func TestWhichLinesAreSilenced(t *testing.T) {
	for src, want := range map[string][]int{
		"a()\nb() //archbot:ignore WM-04 why\nc()":                          {2},
		"// archbot:ignore arch-02, wm-04 why\n\n// More.\nb()\nc()":        {4},
		"//archbot:ignore WM-04: why\r\nb()\r\n":                            {2},
		"a()\n//archbot:file-ignore WM-04 -- why\nc()":                      {1, 2, 3},
		"//archbot:ignore WM-04 why\n//archbot:ignore ARCH-02 why\nb()":     {3},
		"a(`\n`) //archbot:ignore WM-04 why\nc()":                           {2},
		"//line other.go:50\n//archbot:ignore WM-04 why\nc()":               {3},
		"a(\"//archbot:ignore WM-04 why\")\nb()":                            nil,
		"//\tarchbot:ignore WM-04 an example in a doc comment\nb()":         nil,
		"a() //nolint:depguard // old //archbot:ignore WM-04 why\nb()":      {1},
		"// #nosec G204 // archbot:ignore WM-04 why\nb()":                   {2},
		"// Write //archbot:ignore WM-04 why\nb()":                          nil,
		"//archbot:ignore WM-04\nb()":                                       nil,
		"//archbot:ignore WM-04,WM-99 why\nb()":                             nil,
		"//archbot:ignored WM-04 why\nb() /* archbot:ignore WM-04 why */\n": nil,
	} {
		var got []int
		comments := Parse([]byte(src), ruleIDs)
		for line := 1; line <= strings.Count(src, "\n")+1; line++ {
			if slices.ContainsFunc(comments, func(c *Comment) bool { return c.Silence("WM-04", line) }) {
				got = append(got, line)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q silences lines %v, want %v", src, got, want)
		}
	}
}

func TestNearMisses(t *testing.T) {
	for src, misspelt := range map[string]bool{
		"//archbot:ingore WM-04 why":                       true,
		"//archbot:ignore-file WM-04 why":                  true,
		"//archbot:ignore=WM-04 why":                       true,
		"//archbot: ignore WM-04 why":                      true,
		"// archbot-ignore WM-04 why":                      true,
		"// archbot disable-next-line wm-04":               true,
		"//ArchBot:Ignore WM-04 why":                       true,
		"/* archbot:ignore WM-04 why */":                   true,
		"//nolint:depguard,archbot":                        true,
		"//nolint:depguard //archbot:disable WM-04":        true,
		"a() //  archbot:ignore WM-04 why":                 true,
		"a() // the driver //archbot:ignore WM-04 why":     true,
		"//\tarchbot:ignore WM-04 an example":              false,
		"// Write //archbot:ignore WM-04 and the reason.":  false,
		"// archbot ignores WM-04 in tests.":               false,
		"a() // archbot: see the docs":                     false,
		"//archbot:ignore WM-04 why //archbot:ignore more": false,
	} {
		comments := Parse([]byte(src), ruleIDs)
		if got := len(comments) == 1 && comments[0].Misspelt; got != misspelt || (got && comments[0].Valid()) {
			t.Errorf("%q: misspelt is %v, want %v", src, got, misspelt)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("package a\n\n//archbot:ignore ARCH-02, wm-04 why\nimport \"os\" // archbot:file-ignore WM-04\n")
	f.Fuzz(func(t *testing.T, src string) {
		for _, c := range Parse([]byte(src), ruleIDs) {
			if !strings.HasPrefix(src[c.Offset:], "/") || c.Line != strings.Count(src[:c.Offset], "\n")+1 {
				t.Errorf("%+v is at no comment", c)
			}
			if c.Valid() && slices.ContainsFunc(c.Rules, func(id string) bool { return !slices.Contains(ruleIDs, id) }) {
				t.Errorf("%+v is valid with an unknown rule", c)
			}
		}
	})
}
