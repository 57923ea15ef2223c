package lsp

import "testing"

func TestWordAt(t *testing.T) {
	for _, c := range []struct {
		text         text
		line, column int
		want         textRange
	}{
		{"a\n\tsql.Open()\n", 2, 2, textRange{position{1, 1}, position{1, 9}}},
		{"😀 \"é\" x", 1, 6, textRange{position{0, 3}, position{0, 6}}},
		{"\ufeffpackage a", 1, 9, textRange{position{0, 9}, position{0, 10}}},
		{"a\r\n&b{}\r\n", 2, 1, textRange{position{1, 0}, position{1, 4}}},
		{"/*\r*/ b\n", 1, 7, textRange{position{1, 3}, position{1, 4}}},
		{"a\n", 9, 9, textRange{position{1, 0}, position{1, 0}}},
		{"", 0, 0, textRange{}},
	} {
		if got := c.text.wordAt(c.line, c.column); got != c.want {
			t.Errorf("%q at %d:%d: got %v, want %v", c.text, c.line, c.column, got, c.want)
		}
	}
}

func TestOffsetsSurviveAsPositions(t *testing.T) {
	pieces := []string{"", "a", "é", "😀", "\n", "\r\n", "\ra", byteOrderMark}
	var pairs []string
	for _, first := range pieces {
		for _, second := range pieces {
			pairs = append(pairs, first+second)
		}
	}
	for _, before := range pairs {
		for _, after := range pairs {
			whole := text(before + after)
			if got := whole.offsetOf(whole.positionOf(len(before))); got != len(before) {
				t.Errorf("in %q, offset %d comes back as %d", whole, len(before), got)
			}
		}
	}
}

func TestIgnoreCommentGoesOnlyAboveCode(t *testing.T) {
	const source = "package a\n\t// note\n\tvar b = f(`\n`, g())\n/*\n*/ var c int\n"
	for i, want := range []bool{true, false, true, false, false, false, false} {
		if got := text(source).startsWithCode(i + 1); got != want {
			t.Errorf("line %d: got %v", i+1, got)
		}
	}
}
