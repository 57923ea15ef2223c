package event

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/archbot/archbot/bot/internal/job"
)

var commandCases = []struct{ name, comment, want string }{
	{"alone", "/archbot recheck", "recheck"},
	{"any letter case", "/ArchBot RECHECK", "recheck"},
	{"stray spaces and CRLF", "Thanks!\r\n  /archbot \t recheck  \r\n", "recheck"},
	{"no-break space", "/archbot\u00a0recheck", "recheck"},
	{"more words", "/archbot recheck, please", "recheck"},
	{"argument", "/archbot explain `ARCH-02`", "explain arch-02"},
	{"reason", "/archbot Allow  The `report` is SQL, see #12\nThanks", "allow The `report` is SQL, see #12"},
	{"no reason", "/archbot allow - \u200b", "allow"},
	{"long reason", "/archbot allow " + strings.Repeat("é", 400), "allow " + strings.Repeat("é", 300) + "…"},
	{"bare", "/archbot", "-"},
	{"several, each once", "/archbot help\n/archbot recheck\n/archbot HELP", "help,recheck"},
	{"at most five", "/archbot a\n/archbot b\n/archbot c\n/archbot d\n/archbot e\n/archbot f", "a,b,c,d,e"},
	{"after a quotation", "> it failed\n/archbot recheck", "recheck"},
	{"after a fence", "```\ncode\n```\n/archbot recheck", "recheck"},
	{"after inline code with three backticks", "```code```\n/archbot recheck", "recheck"},
	{"after an HTML comment", "<!-- note -->\n/archbot recheck", "recheck"},

	{"within a line", "try /archbot recheck", ""},
	{"another word", "/archbots recheck", ""},
	{"quoted", "> /archbot recheck", ""},
	{"inline code", "`/archbot recheck`", ""},
	{"indented code", "    /archbot recheck\n\t/archbot help", ""},
	{"fenced", "```sh\n/archbot recheck\n```", ""},
	{"fenced with tildes", "~~~\n```\n/archbot recheck\n~~~", ""},
	{"fence within a longer fence", "````\n```\n/archbot recheck\n```\n````", ""},
	{"fence left open", "```\n/archbot recheck", ""},
	{"fence in a list", "- ```\n  /archbot recheck\n  ```", ""},
	{"hidden", "<!--\n/archbot recheck\n-->", ""},
	{"preformatted", "<PRE>\n/archbot recheck\n</PRE>", ""},
}

func TestParseCommands(t *testing.T) {
	for _, c := range commandCases {
		t.Run(c.name, func(t *testing.T) {
			var got []string
			for _, command := range parseCommands(c.comment) {
				if command == (job.SlashCommand{}) {
					command.Name = "-"
				}
				got = append(got, strings.TrimSpace(command.Name+" "+command.Argument+command.Reason))
			}
			if strings.Join(got, ",") != c.want {
				t.Errorf("parseCommands(%q) = %q, want %q", c.comment, got, c.want)
			}
		})
	}
}

func FuzzParseCommands(f *testing.F) {
	for _, c := range commandCases {
		f.Add(c.comment)
	}
	f.Fuzz(func(t *testing.T, comment string) {
		commands := parseCommands(comment)
		if len(commands) > maxCommands {
			t.Fatalf("%d commands", len(commands))
		}
		for _, command := range commands {
			words := command.Name + command.Argument
			if !utf8.ValidString(words) || utf8.RuneCountInString(words) > 2*maxWordLength || strings.ContainsAny(words, "@<`# \x00") {
				t.Fatalf("%q is not plain", command)
			}
		}
		if crlf := parseCommands(strings.ReplaceAll(comment, "\n", "\r\n")); !slices.Equal(crlf, commands) {
			t.Fatalf("with CRLF: %q, without: %q", crlf, commands)
		}
		quoted := "> " + strings.NewReplacer("\n", "\n> ", "\r", "\r> ").Replace(comment)
		fence := strings.Repeat("`", len(comment)+3)
		for _, shown := range []string{quoted, fence + "\n" + comment + "\n" + fence} {
			if got := parseCommands(shown); len(got) > 0 {
				t.Fatalf("%q holds the commands %q", shown, got)
			}
		}
	})
}
