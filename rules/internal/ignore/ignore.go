// Package ignore reads //archbot:ignore and //archbot:file-ignore comments.
package ignore

import (
	"bytes"
	"go/scanner"
	"go/token"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
)

// Comment is one ignore comment.
type Comment struct {
	// Offset and Line are where the comment starts.
	Offset, Line int
	WholeFile    bool
	// Rules are in upper case.
	Rules  []string
	Reason string
	// Unknown is the first of Rules that does not exist, if any.
	Unknown string
	// Misspelt is true for a comment that is only nearly an ignore comment. Its Rules are those that it mentions.
	Misspelt bool
	// Used is set by Silence, and by whoever knows another reason to keep the comment.
	Used bool

	target int // the line that it applies to
}

// Valid reports whether the comment can silence anything.
func (c *Comment) Valid() bool { return len(c.Rules) > 0 && c.Reason != "" && c.Unknown == "" }

// SaysTheSame reports whether two comments differ only in where they stand.
func (c *Comment) SaysTheSame(other *Comment) bool {
	return c.Reason == other.Reason && c.WholeFile == other.WholeFile && slices.Equal(c.Rules, other.Rules)
}

// Silence reports whether the comment covers a finding of the rule on that line, and notes that it did.
func (c *Comment) Silence(ruleID string, line int) bool {
	inReach := c.WholeFile || line == c.target
	covers := inReach && c.Valid() && slices.Contains(c.Rules, ruleID)
	c.Used = c.Used || covers
	return covers
}

// Parse returns the ignore comments of a Go file. The file need not be valid.
func Parse(src []byte, ruleIDs []string) []*Comment {
	spellings := []string{"rchbot", "rchBot", "RCHBOT"}
	if !slices.ContainsFunc(spellings, func(name string) bool { return bytes.Contains(src, []byte(name)) }) {
		return nil
	}
	file := token.NewFileSet().AddFile("", -1, len(src))
	var s scanner.Scanner
	s.Init(file, src, nil, scanner.ScanComments)

	var comments []*Comment
	waiting := 0 // comments[waiting:] stand alone, and have met no code yet
	codeLine := 0
	for {
		pos, tok, text := s.Scan()
		line := file.PositionFor(pos, false).Line
		switch {
		case tok == token.EOF:
			return comments
		case tok == token.COMMENT:
			c := parseComment(afterOtherDirective(text), ruleIDs)
			if c == nil {
				c = parseNearMiss(text, line == codeLine)
			}
			if c == nil {
				continue
			}
			c.Offset, c.Line = file.Offset(pos), line
			comments = append(comments, c)
			if line == codeLine {
				c.target, waiting = line, len(comments)
			}
		case tok != token.SEMICOLON || text == ";":
			for _, c := range comments[waiting:] {
				c.target = line
			}
			waiting, codeLine = len(comments), line+strings.Count(text, "\n")
		}
	}
}

func parseComment(text string, ruleIDs []string) *Comment {
	text, isLineComment := strings.CutPrefix(text, "//")
	// One space may follow the slashes; more make it an example in a doc comment.
	text = strings.TrimPrefix(text, " ")
	directive, rest := cutWord(text)
	if !isLineComment || (directive != "archbot:ignore" && directive != "archbot:file-ignore") {
		return nil
	}
	c := &Comment{WholeFile: directive == "archbot:file-ignore"}
	for more := rest != ""; more; {
		var list string
		list, rest = cutWord(rest)
		for id := range strings.SplitSeq(strings.ToUpper(strings.TrimSuffix(list, ":")), ",") {
			if id == "" {
				continue
			}
			c.Rules = append(c.Rules, id)
			if c.Unknown == "" && !slices.Contains(ruleIDs, id) {
				c.Unknown = id
			}
		}
		next, _ := cutWord(rest)
		more = strings.HasSuffix(list, ",") && looksLikeID(next)
	}
	c.Reason = strings.TrimLeft(rest, "-/:—– \t")
	return c
}

func looksLikeID(word string) bool {
	_, number, ok := strings.Cut(word, "-")
	return ok && number != "" && unicode.IsDigit(rune(number[0]))
}

func cutWord(text string) (word, rest string) {
	if i := strings.IndexFunc(text, unicode.IsSpace); i >= 0 {
		return text[:i], strings.TrimSpace(text[i:])
	}
	return text, ""
}

const ruleID = `[a-z]+-\d\d`

// The patterns are compiled on first use, since few files mention archbot.
var (
	// otherDirective matches another tool's directive, and captures ours behind it.
	otherDirective = compile(`^// ?(?:[a-z][\w-]*:\S|(?:nolint|#nosec|nosemgrep|NOSONAR)\b).*?(// ?archbot:.*)`)
	// nearMiss matches a directive of ours with another name, in other case or in golangci-lint's form, or loosely
	// spelt but with a rule. It leaves prose alone, such as "archbot ignores ARCH-02 here".
	nearMiss = compile(`(?i)^(?:archbot:[a-z]|nolint:(?:[\w-]+, ?)*archbot\b|` +
		`archbot[\s:._-]*(?:file[\s_-]?)?(?:ignore|disable|nolint|allow|skip|suppress)` +
		`(?:[_-][a-z]+)*[\s:=(]+` + ruleID + `)`)
	mentionedRule = compile(`(?i)\b` + ruleID + `\b`)
)

func compile(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// afterOtherDirective cuts off a directive that shares the line comment, as in `//nolint:depguard //archbot:ignore …`.
func afterOtherDirective(text string) string {
	isOurs := strings.HasPrefix(strings.TrimLeft(text, "/ "), "archbot:")
	if match := otherDirective().FindStringSubmatch(text); match != nil && !isOurs {
		return match[1]
	}
	return text
}

// parseNearMiss returns a comment whose author meant to ignore a finding, or nil.
func parseNearMiss(text string, followsCode bool) *Comment {
	// On a line of its own, only the start of a comment counts: the rest is prose, and an indented line an example.
	starts := []string{strings.TrimPrefix(strings.TrimLeft(afterOtherDirective(text), "/*"), " ")}
	if followsCode {
		starts = strings.Split(strings.TrimLeft(text, "/*"), "//")
	}
	for _, start := range starts {
		if followsCode {
			start = strings.TrimSpace(start)
		}
		if nearMiss().MatchString(start) {
			return &Comment{Misspelt: true, Rules: mentionedRule().FindAllString(strings.ToUpper(start), -1)}
		}
	}
	return nil
}
