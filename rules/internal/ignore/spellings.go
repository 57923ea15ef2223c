package ignore

import (
	"regexp"
	"strings"
	"sync"
)

const ruleID = `[a-z]+-\d\d`

// The patterns are compiled on first use, since few files mention archbot.
var (
	// otherDirective matches another tool's directive, and captures ours behind it.
	otherDirective = compile(`^// ?(?:[a-z][\w-]*:\S|(?:nolint|#nosec|nosemgrep|NOSONAR)\b).*?(// ?archbot:.*)`)
	// nearMiss matches a directive of ours with another name, in other case or in golangci-lint's form, or loosely spelt
	// but with a rule. It leaves prose alone, such as "archbot ignores ARCH-02 here".
	nearMiss = compile(`(?i)^(?:archbot:[a-z]|nolint:(?:[\w-]+, ?)*archbot\b|` +
		`archbot[\s:._-]*(?:file[\s_-]?)?(?:ignore|disable|nolint|allow|skip|suppress)(?:[_-][a-z]+)*[\s:=(]+` + ruleID + `)`)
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
