package review

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

// Within replyWindow no reply is repeated, and there are no more than maxReplies, in the conversation and in each thread.
const (
	replyWindow = time.Minute
	maxReplies  = 5
)

func help(hears Hearing) string {
	allow := ""
	if hears.Threads {
		allow = "| `/archbot allow REASON` | As a reply to a finding: lets it pass here. Takes write permission. |\n"
	}
	return "**archbot** reviews the architecture of the Go code that a pull request changes.\n\n" +
		"| Command | What it does |\n" +
		"|---|---|\n" +
		"| `/archbot recheck` | Reviews the pull request again. No comment is repeated. |\n" +
		"| `/archbot explain RULE` | Explains a rule, with a wrong and a right example. |\n" + allow +
		"| `/archbot help` | Shows this help. |\n\n" +
		"Commands are for the author and for anyone with write permission. " + ignoreHint
}

const ignoreHint = "To keep a finding on purpose, put `//archbot:ignore RULE your reason` on the line above it."

// AsksForRecheck reports whether a comment wants the pull request judged again.
func AsksForRecheck(comment job.Comment) bool {
	return slices.ContainsFunc(comment.Commands, isRecheck)
}

func isRecheck(command job.SlashCommand) bool { return command.Name == "recheck" }

// Answer returns what to say to a comment's commands. A recheck needs no words, and [Change.Allow] has its own.
func Answer(comment job.Comment, hears Hearing) string {
	p := page{limit: maxPost}
	for _, command := range comment.Commands {
		if text := answer(command, hears); !strings.Contains(p.String(), text) {
			p.add(text)
		}
	}
	return p.text()
}

func answer(command job.SlashCommand, hears Hearing) string {
	switch {
	case isRecheck(command) || isAllow(command):
		return ""
	case command.Name == "explain" && command.Argument != "":
		rule, err := rules.Lookup(command.Argument)
		if err != nil {
			return "archbot cannot explain that: " + quote(err.Error())
		}
		return report.ExplainMarkdown(rule)
	case command.Name == "explain" || command.Name == "help" || command.Name == "":
		return help(hears)
	default:
		return "That is not a command that archbot knows.\n\n" + help(hears)
	}
}

// CommandFailed returns what to say when a comment's commands could not be carried out.
func CommandFailed(cause error) string {
	return "archbot could not carry out that command. Please try it again.\n\n" + labelled("Cause", quote(cause.Error()))
}

// Reply returns the comment that says text in answer to another, unless the earlier replies make it needless.
func Reply(to job.Comment, text string, earlier []github.Post) (body string, needed bool) {
	digest := sha256.Sum256([]byte(text))
	topic, asked := fmt.Sprintf("%x", digest[:8]), fmt.Sprint(to.ID)
	recent := 0
	for _, post := range earlier {
		m := commentMarker(post.Body)
		if m.kind != reply || post.InReplyTo != to.Thread {
			continue
		}
		earlierTopic, earlierAsked, _ := strings.Cut(m.key, ".")
		isRecent := to.At.Sub(post.CreatedAt) < replyWindow
		if earlierTopic == topic && (earlierAsked == asked || isRecent) {
			return "", false
		} else if isRecent {
			recent++
		}
	}
	return marker{reply, topic + "." + asked}.String() + "\n" + text, recent < maxReplies
}
