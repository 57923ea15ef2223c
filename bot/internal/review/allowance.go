package review

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

// Allowance is somebody's word that the findings of a thread may stay.
//
// It is stored as JSON in the marker of the App's answer, so fields are only ever added. Those who
// can write to a repository can edit the App's comments too, so the marker is signed.
type Allowance struct {
	PullRequest int    `json:"pull_request"`
	Thread      int64  `json:"thread"`
	Rule        string `json:"rule"`
	// Command is the comment that asked for it.
	Command      int64    `json:"command"`
	By           string   `json:"by"`
	Reason       string   `json:"reason"`
	Fingerprints []string `json:"fingerprints"`
}

// Seal is the key that signs the allowances of one repository.
type Seal []byte

var encoding = base64.RawURLEncoding

func (s Seal) signature(payload string) string {
	mac := hmac.New(sha256.New, s)
	mac.Write([]byte(payload))
	return encoding.EncodeToString(mac.Sum(nil))
}

func (s Seal) sign(a Allowance) marker {
	data, _ := json.Marshal(a) // only numbers and strings
	payload := encoding.EncodeToString(data)
	return marker{allowance, payload + "." + s.signature(payload)}
}

func (s Seal) open(m marker) (a Allowance, genuine bool) {
	payload, signature, _ := strings.Cut(m.key, ".")
	if m.kind != allowance || !hmac.Equal([]byte(signature), []byte(s.signature(payload))) {
		return a, false
	}
	data, err := encoding.DecodeString(payload)
	return a, err == nil && json.Unmarshal(data, &a) == nil
}

// allowances returns those that were given on the change's pull request, unless the repository takes none.
func (c Change) allowances(posted Posted) (all []Allowance) {
	if c.Report.IgnoresOff {
		return nil
	}
	for _, comment := range posted.InlineComments {
		if a, genuine := c.Seal.open(commentMarker(comment.Body)); genuine && a.PullRequest == c.PullRequest {
			all = append(all, a)
		}
	}
	return all
}

// MayHaveAllowances reports whether the comments are worth reading for the verdict.
func (c Change) MayHaveAllowances() bool {
	return !c.Report.IgnoresOff && len(c.Report.With(rules.New)) > 0
}

// HasAllowances reports whether [Change.Allowing] would have anything to go by.
func (c Change) HasAllowances(posted Posted) bool { return len(c.allowances(posted)) > 0 }

// allowanceOf goes by remarks that are open, so an allowance ends with its finding and does not pass to a later one.
func allowanceOf(r remark, allowances []Allowance) *Allowance {
	i := slices.IndexFunc(allowances, func(a Allowance) bool {
		return a.Thread == r.thread && r.post.ID < a.Command && slices.Contains(a.Fingerprints, r.fingerprint)
	})
	if i < 0 {
		return nil
	}
	return &allowances[i]
}

// allowedFinding is a new finding that does not count.
type allowedFinding struct {
	Allowance
	finding rules.Finding
}

func (c Change) isAllowed(f rules.Finding) bool {
	return slices.ContainsFunc(c.allowed, func(a allowedFinding) bool { return a.finding.ID == f.ID })
}

// Allowing takes out of the change's report the findings that its pull request's posts allow.
func (c Change) Allowing(posted Posted) Change {
	allowances := c.allowances(posted)
	if len(allowances) == 0 {
		return c
	}
	c.allowed = slices.Clip(c.allowed)
	for _, r := range c.pair(posted, allowances) {
		if a := allowanceOf(r, allowances); a != nil && r.stands() && mayBeAllowed(*r.finding) {
			c.allowed = append(c.allowed, allowedFinding{*a, *r.finding})
		}
	}
	counted := *c.Report
	counted.Findings = slices.DeleteFunc(slices.Clone(counted.Findings), c.isAllowed)
	c.Report = &counted
	return c
}

// mayBeAllowed is false for a broken configuration, which would fail every later change once it is merged.
func mayBeAllowed(f rules.Finding) bool { return !rules.IsConfig(f.Path) }

// Decision is the answer to /archbot allow.
type Decision struct {
	// Refusal says why nothing is allowed.
	Refusal string
	// Reply is otherwise the comment that records the allowance, and Recorded is true if the thread has it already.
	Reply    string
	Recorded bool
	// Rule is that of the allowed findings.
	Rule string
}

// Allow decides on the command of somebody who has write permission.
// It covers what the thread showed before the command, which is all that they can have meant.
func (c Change) Allow(command job.Comment, posted Posted) Decision {
	if c.Report.IgnoresOff {
		return refusal("this repository has `inline_ignores: false`, which turns `/archbot allow` off.")
	}
	for _, comment := range posted.InlineComments {
		if a, genuine := c.Seal.open(commentMarker(comment.Body)); genuine && a.Command == command.ID {
			return Decision{Reply: comment.Body, Recorded: true, Rule: a.Rule}
		}
	}

	earlier := c.allowances(posted)
	a := Allowance{
		PullRequest: c.PullRequest, Thread: command.Thread, Command: command.ID,
		By: command.Author, Reason: reasonIn(command),
	}
	refused := refusal("this thread has no open finding.")
	for _, r := range c.pair(posted, earlier) {
		switch {
		case r.thread != command.Thread || r.post.ID > command.ID || !r.stands():
		case allowanceOf(r, earlier) != nil:
			refused = refusal("the findings of this thread are allowed already.")
		case !mayBeAllowed(*r.finding):
			refused = refusal("an invalid configuration would fail every later pull request, so it has to be repaired.")
		default:
			a.Rule, a.Fingerprints = r.finding.Rule, append(a.Fingerprints, r.fingerprint)
		}
	}
	if len(a.Fingerprints) == 0 {
		return refused
	}
	text := fmt.Sprintf("🤝 **Allowed** by %s, for this pull request: %s\n\nThe check no longer counts %s of this thread.",
		code(a.By), quote(a.Reason), report.Count(len(a.Fingerprints), "finding"))
	return Decision{Reply: c.Seal.sign(a).String() + "\n" + text, Rule: a.Rule}
}

func refusal(why string) Decision { return Decision{Refusal: notAllowed + why} }

const notAllowed = "Nothing was allowed: "

// AsksToAllow reports whether a comment has the command allow.
func AsksToAllow(comment job.Comment) bool { return slices.ContainsFunc(comment.Commands, isAllow) }

func isAllow(command job.SlashCommand) bool { return command.Name == "allow" }

func reasonIn(comment job.Comment) string {
	for _, command := range comment.Commands {
		if isAllow(command) && command.Reason != "" {
			return command.Reason
		}
	}
	return ""
}

// Objection says why a comment's allow cannot be granted, as far as that can be told without the code. It is empty
// if nothing speaks against it.
func Objection(comment job.Comment, canWrite bool, hears Hearing) string {
	switch {
	case !canWrite:
		return notAllowed + "that takes write permission, which " + code(comment.Author) + " does not have."
	case comment.Thread == 0 && !hears.Threads:
		return notAllowed + "that takes a reply in the finding's thread, which this App hears only once its owner " +
			"has subscribed it to the event **Pull request review comment**."
	case comment.Thread == 0:
		return notAllowed + "reply with `/archbot allow REASON` in the thread of the finding."
	case reasonIn(comment) == "":
		return notAllowed + "that takes a reason. Reply with `/archbot allow REASON`."
	}
	return ""
}
