package demo

import (
	"html"
	"strings"

	"github.com/archbot/archbot/bot/internal/lazy"
	"github.com/archbot/archbot/rules/report"
)

// width keeps a box within a hundred columns.
const width = 96

// markdown lays out the little Markdown that the bot writes as a browser first shows it: folded parts stay folded.
func (s *screen) markdown(text string) []string {
	var lines []string
	var fence, language string
	folds := 0
	for line := range strings.SplitSeq(text, "\n") {
		shown := folds == 0
		var laidOut []string
		switch {
		case fence != "" && line == fence:
			fence = ""
		case fence != "":
			if language != "mermaid" {
				laidOut = []string{"    " + s.paint(cyan, printable(line))}
			}
		case strings.HasPrefix(line, "```"):
			language = strings.TrimLeft(line, "`")
			fence = strings.TrimSuffix(line, language)
			if caption := captions[language]; caption != "" {
				laidOut = []string{s.paint(faint, caption)}
			}
		case line == "<details>":
			folds++
		case line == "</details>":
			folds--
		case strings.HasPrefix(line, "<summary>"):
			shown, laidOut = folds == 1, []string{s.paint(faint, "▸ "+plain(line))}
		default:
			laidOut = s.paragraph(line)
		}
		for _, line := range laidOut {
			followsText := len(lines) > 0 && lines[len(lines)-1] != ""
			if shown && (line != "" || followsText) {
				lines = append(lines, line)
			}
		}
	}
	if len(lines) > 0 && lines[len(lines)-1] == "" {
		return lines[:len(lines)-1]
	}
	return lines
}

var captions = map[string]string{
	"mermaid":    "    (a diagram, which GitHub draws)",
	"suggestion": "Suggested change, which one click commits:",
}

func (s *screen) paragraph(line string) []string {
	if heading, isHeading := strings.CutPrefix(line, "### "); isHeading {
		return []string{s.paint(bold, plain(heading))}
	}
	var lines []string
	first, indent := "", ""
	if item, isItem := strings.CutPrefix(line, "- "); isItem {
		line, first, indent = item, "- ", "  "
	}
	for part := range strings.SplitSeq(line, "<br>") {
		lines = append(lines, report.Wrap(plain(part), width, first, indent)...)
		first = indent
	}
	return lines
}

// markup matches, in this order: an escape, a code span, an entity, and what is not shown.
var markup = lazy.Regexp("\\\\[[:punct:]]|`[^`]*`|&\\w+;|<!--.*?-->|</?\\w+>|\\*\\*|\\[|\\]\\([^)]*\\)")

func plain(line string) string {
	return printable(markup().ReplaceAllStringFunc(line, func(match string) string {
		switch match[0] {
		case '\\':
			return match[1:]
		case '`':
			return match
		case '&':
			return html.UnescapeString(match)
		}
		return ""
	}))
}
