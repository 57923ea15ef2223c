package event

import (
	"slices"
	"strings"
	"unicode"

	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/lazy"
)

const (
	maxCommands   = 5
	maxWordLength = 40
	// maxReasonLength is in characters.
	maxReasonLength = 300
)

var (
	// Four spaces or a tab would start a code block.
	commandLine = lazy.Regexp(`(?i)^ {0,3}/archbot(?:[\s\p{Zs}]|$)`)
	fenceStart  = lazy.Regexp("^[ \t]*(?:(?:[-+*]|[0-9]+[.)])[ \t]+)*(?:(`{3,})[^`]*$|(~{3,}))")
	htmlStart   = lazy.Regexp(`(?i)^ {0,3}<(?:!--|(pre|code|blockquote)\b)`)
)

// parseCommands finds the distinct commands of a comment: the lines that start
// with "/archbot", unless they are shown as code or as a quotation, or hidden.
func parseCommands(comment string) []job.SlashCommand {
	var commands []job.SlashCommand
	lines := strings.FieldsFunc(comment, func(r rune) bool { return r == '\n' || r == '\r' })
	for i := 0; i < len(lines) && len(commands) < maxCommands; i++ {
		if !commandLine().MatchString(lines[i]) {
			i += blockLength(lines[i:]) - 1
		} else if command := parseCommand(lines[i]); !slices.Contains(commands, command) {
			commands = append(commands, command)
		}
	}
	return commands
}

// blockLength counts the lines of the code fence or HTML block that lines start with, and is 1 for any other line.
func blockLength(lines []string) int {
	last := 0
	if match := fenceStart().FindStringSubmatch(lines[0]); match != nil {
		fence := match[1] + match[2]
		last = 1 + slices.IndexFunc(lines[1:], func(line string) bool {
			line = strings.TrimSpace(line)
			return strings.HasPrefix(line, fence) && strings.Trim(line, fence[:1]) == ""
		})
		if last == 0 {
			return len(lines)
		}
	} else if match := htmlStart().FindStringSubmatch(lines[0]); match != nil {
		end := "-->"
		if tag := match[1]; tag != "" {
			end = "</" + strings.ToLower(tag) + ">"
		}
		last = slices.IndexFunc(lines, func(line string) bool { return strings.Contains(strings.ToLower(line), end) })
		if last < 0 {
			return len(lines)
		}
	}
	return last + 1
}

func parseCommand(line string) job.SlashCommand {
	words := append(strings.Fields(line), "", "")
	command := job.SlashCommand{Name: plainWord(words[1])}
	switch command.Name {
	case "explain":
		command.Argument = plainWord(words[2])
	case "allow":
		command.Reason = reason(words[2:])
	}
	return command
}

// reason is empty unless the words say something: a dash or an invisible character is no reason.
func reason(words []string) string {
	text := []rune(strings.TrimSpace(strings.Join(words, " ")))
	if len(text) > maxReasonLength {
		text = append(text[:maxReasonLength], '…')
	}
	if !slices.ContainsFunc(text, unicode.IsLetter) && !slices.ContainsFunc(text, unicode.IsDigit) {
		return ""
	}
	return string(text)
}

// plainWord keeps what can be part of a command or a rule's id, so that "recheck!" and "`ARCH-02`" are understood.
func plainWord(word string) string {
	kept := slices.DeleteFunc([]rune(strings.ToLower(word)), func(r rune) bool {
		return r != '-' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
	return string(kept[:min(len(kept), maxWordLength)])
}
