package threedots

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/rule"
)

// The findings below are shared by an ARCH rule and a WM rule, which split them by whether Watermill is involved.

// LeakFinding words a resource that the cleanup does not release. The consequence completes "…, so".
func LeakFinding(leak Leak, consequence string) rule.Finding {
	opening, constructor := leak.Opening.String(), leak.Constructor.Name.Name
	var fault string
	fix := fmt.Sprintf("Call %s in the cleanup that `%s` returns.", leak.Release, constructor)
	switch leak.Cause {
	case NoCleanup:
		fault = fmt.Sprintf("`%s` returns no cleanup for what `%s` opens", constructor, opening)
		fix = fmt.Sprintf("Let `%s` also return a `func()` that calls %s, and defer that in the entry point.", constructor, leak.Release)
	case LeftOut:
		fault = fmt.Sprintf("The cleanup of `%s` leaves out what `%s` opens", constructor, opening)
	case Discarded:
		fault = fmt.Sprintf("The close function from `%s` is discarded", opening)
		fix = fmt.Sprintf("Keep it in a variable, and call it in the cleanup that `%s` returns.", constructor)
	case Overwritten:
		fault = fmt.Sprintf("%s, the close function from `%s`, is overwritten before anything calls it", leak.Release, opening)
		fix = fmt.Sprintf("Give each close function a variable of its own, and call them all in the cleanup that `%s` returns.", constructor)
	case ClosedOnTheSpot:
		fault, consequence = fmt.Sprintf("What `%s` opens is closed by a `defer` in the same function", opening), "the application gets it closed"
		fix = fmt.Sprintf("Remove the `defer`, and call %s in the cleanup that `%s` returns.", leak.Release, constructor)
	}
	return rule.Finding{
		At: leak.Opening.Pos(), Kind: "leak", Subject: leak.Opening.Callee, Message: fault + ", so " + consequence + ".", Fix: fix,
		Absence: true,
		Related: []rule.Related{{At: leak.Constructor.Pos(), Message: "the constructor whose cleanup should release it"}},
	}
}

// EarlyCleanupFinding words a shutdown step that runs the cleanup before a later Stop.
func EarlyCleanupFinding(u *UnifiedServer, index int, consequence string) rule.Finding {
	step, last := u.Steps[index], u.Steps[u.LastStop()]
	return rule.Finding{
		At: step.Call.Pos(), Kind: "early cleanup", Edit: moveStep(u, index, u.LastStop()+1),
		Message: fmt.Sprintf("The application's cleanup runs while %s is still at work, so %s.", rule.List(last.Stops[0]), consequence),
		Fix:     fmt.Sprintf("Move this `%s` behind the last `Stop`.", step.Call.Name()),
		Related: []rule.Related{{At: last.Call.Pos(), Message: "stopped only here"}},
	}
}
