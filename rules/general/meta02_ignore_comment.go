package general

import (
	"cmp"
	"fmt"
	"go/token"
	"strings"

	"github.com/archbot/archbot/rules/internal/ignore"
	"github.com/archbot/archbot/rules/internal/rule"
)

var ignoreComment = &rule.Rule{
	ID:       "META-02",
	Title:    "Ignore comment",
	Severity: rule.Warning,
	Why:      "An exception is only useful while it says why it exists, and a leftover one would hide the next real violation on its line.",
	Fix:      "Write `//archbot:ignore RULE the reason`, or remove the comment.",
	Details: `
An ignore comment has no reason, names an unknown rule, is misspelt, or is unused. None of these silences anything. Misspelt are, for example, ´//archbot:disable´, ´// archbot ignore ARCH-02´, ´//nolint:archbot´, a ´/* */´ comment, and one behind prose on a line of code. One behind another tool's directive counts: ´//nolint:depguard //archbot:ignore ARCH-02 the reason´.

A comment is never called unused if it names WM-10, which mostly fires on a change, or a rule that is switched off. The rule is off under ´inline_ignores: false´.`,
	Wrong: `
-- internal/orders/domain/order/currency.go --
package order

import "os"

//archbot:ignore ARCH-02
var currency = os.Getenv("CURRENCY")
`,
	Right: `
-- internal/orders/domain/order/currency.go --
package order

import "os"

//archbot:ignore ARCH-02 read once at start, until the settings move to service
var currency = os.Getenv("CURRENCY")
`,
	KeepsUnusedIgnores: true, // it cannot tell whether it will silence itself
	Last:               true,
	Package: func(p *rule.Pass) {
		for _, f := range p.Pkg.Reportable() {
			for _, comment := range p.Ignores(f) {
				if finding, faulty := judgeComment(comment); faulty {
					finding.At = f.Syntax().FileStart + token.Pos(comment.Offset)
					finding.Kind += " " + strings.Join(comment.Rules, ",")
					p.Report(finding)
				}
			}
		}
	},
}

func judgeComment(c *ignore.Comment) (finding rule.Finding, faulty bool) {
	switch {
	case c.Misspelt:
		return rule.Finding{
			Kind:    "misspelt",
			Message: "This is not quite an ignore comment, so it silences nothing.",
			Fix: fmt.Sprintf("Start a line comment with `//archbot:ignore %s` and the reason.",
				cmp.Or(strings.Join(c.Rules, ","), "RULE")),
		}, true
	case len(c.Rules) == 0:
		return rule.Finding{
			Kind:    "no rule",
			Message: "This ignore comment names no rule, so it silences nothing.",
			Fix:     "Add the rule's id and a reason, as in `//archbot:ignore ARCH-02 the reason`.",
		}, true
	case c.Unknown != "":
		return rule.Finding{
			Kind:    "unknown rule",
			Message: fmt.Sprintf("This ignore comment names `%s`, which is no rule, so it silences nothing.", c.Unknown),
			Fix:     "Use the id that the finding shows; `archbot rules` lists them all.",
		}, true
	case c.Reason == "":
		return rule.Finding{
			Kind:    "no reason",
			Message: fmt.Sprintf("This ignore comment for %s gives no reason, so it silences nothing.", rule.List(c.Rules...)),
			Fix:     "Say after the rule's id why this place is an exception.",
		}, true
	case !c.Used:
		return rule.Finding{
			Kind:    "unused",
			Absence: true,
			Message: fmt.Sprintf("This ignore comment for %s silences nothing, and would hide a later violation.", rule.List(c.Rules...)),
			Fix:     "Remove it, or move it to the line of the finding or directly above.",
		}, true
	}
	return finding, false
}
