package report

import (
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// Escape makes untrusted text inert as GitHub Markdown, on one line. What
// stands between `backticks` is shown as code. The rest reads as it was
// written, but mentions nobody, refers to no issue, and holds no link,
// formatting or HTML. The result is safe in a table cell.
func Escape(text string) string {
	var out strings.Builder
	rest := strings.TrimSpace(printable(text))
	for {
		prose, opened, _ := strings.Cut(rest, "`")
		code, after, closed := strings.Cut(opened, "`")
		if !closed {
			out.WriteString(escapeProse(rest))
			return escapeBlockStart(out.String())
		}
		out.WriteString(escapeProse(prose))
		out.WriteString(Code(code))
		rest = after
	}
}

// Code shows any text as code in GitHub Markdown.
func Code(code string) string {
	code = printable(code)
	switch {
	case code == "":
		return "\\`\\`"
	case unsafeInBackticks().MatchString(code):
		return "<code>" + escapeProse(code) + "</code>"
	default:
		return "`" + code + "`"
	}
}

// Backticks cannot hold a pipe that is right both in a table and outside one,
// and would leave a tag or a comment in the raw text for others to find.
var unsafeInBackticks = lazyRegexp("[|`]|<[A-Za-z/!?]|-->")

// GitHub finds mentions, references and addresses after it has undone
// Markdown's escapes, so only an invisible character keeps them from linking.
var linkStart = lazyRegexp(`(?i)@|#\d|\bgh-\d|:/|www\.`)

const zeroWidthSpace = "\u200b"

func escapeProse(text string) string {
	text = linkStart().ReplaceAllStringFunc(text, func(start string) string {
		return start[:1] + zeroWidthSpace + start[1:]
	})
	var out strings.Builder
	for i, r := range text {
		switch {
		case r == '<':
			out.WriteString("&lt;")
		case r == '>':
			out.WriteString("&gt;")
		case r == '&':
			out.WriteString("&amp;")
		case r == '_' && isAlphanumericAt(text, i-1) && isAlphanumericAt(text, i+1):
			out.WriteRune(r) // within a word it is no emphasis
		case strings.ContainsRune("\\`*_[]~|$", r):
			out.WriteString(`\` + string(r))
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}

var blockStart = lazyRegexp(`^(?:[-+#=:]|\d+[.)](?: |$))`)

// escapeBlockStart keeps text at the start of a line from becoming a heading, a list or a rule.
func escapeBlockStart(text string) string {
	if !blockStart().MatchString(text) {
		return text
	}
	mark := len(text) - len(strings.TrimLeft(text, "0123456789"))
	return text[:mark] + `\` + text[mark:]
}

// printable puts text on one line and spells out what a terminal would obey or
// a reader could not see: control characters, direction overrides, bad UTF-8.
func printable(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == '\n' || r == '\r' || r == '\t':
			out.WriteByte(' ')
		case (r == utf8.RuneError && size == 1) || !unicode.IsGraphic(r):
			out.WriteString(strings.Trim(strconv.QuoteToASCII(text[:size]), `"`))
		default:
			out.WriteRune(r)
		}
		text = text[size:]
	}
	return out.String()
}

// isAlphanumericAt reports whether text has an ASCII letter or digit at an index, which may be out of range.
func isAlphanumericAt(text string, i int) bool {
	return i >= 0 && i < len(text) && isAlphanumeric(rune(text[i]))
}

func isAlphanumeric(r rune) bool {
	return r < utf8.RuneSelf && (unicode.IsLetter(r) || unicode.IsDigit(r))
}

func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
