package threedots

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// The findings below are shared by an ARCH rule and a WM rule, which split them by whether Watermill is involved.

// LeakFinding words a resource that the cleanup does not release. The consequence completes "…, so".
func LeakFinding(leak Leak, consequence string) rule.Finding {
	opening, constructor, release := leak.call.String(), leak.constructor.Name.Name, leak.release()
	finding := rule.Finding{
		At: leak.call.Pos(), Kind: "leak", Subject: leak.call.Callee, Absence: true,
		Related: []rule.Related{{At: leak.constructor.Pos(), Message: "the constructor whose cleanup should release it"}},
	}
	switch leak.cause {
	case noCleanup:
		finding.Message = fmt.Sprintf("`%s` returns no cleanup for what `%s` opens, so %s.", constructor, opening, consequence)
		finding.Fix = fmt.Sprintf("Let `%s` also return a `func()` that calls %s, and defer that in the entry point.",
			constructor, release)
	case leftOut:
		finding.Message = fmt.Sprintf("The cleanup of `%s` leaves out what `%s` opens, so %s.",
			constructor, opening, consequence)
		finding.Fix = fmt.Sprintf("Call %s in the cleanup that `%s` returns.", release, constructor)
		finding.Edit = callCloseFunc(leak)
	case discarded:
		finding.Message = fmt.Sprintf("The close function from `%s` is discarded, so %s.", opening, consequence)
		finding.Fix = fmt.Sprintf("Keep it in a variable, and call it in the cleanup that `%s` returns.", constructor)
		finding.Edit = callCloseFunc(leak)
	case overwritten:
		finding.Message = fmt.Sprintf("`%s`, the close function from `%s`, is overwritten before anything calls it, so %s.",
			source.Brief(leak.target(leak.closer)), opening, consequence)
		finding.Fix = fmt.Sprintf("Give each close function a variable of its own, "+
			"and call them all in the cleanup that `%s` returns.", constructor)
	case closedOnTheSpot:
		finding.Message = fmt.Sprintf("What `%s` opens is closed by a `defer` in the same function, "+
			"so the application gets it closed.", opening)
		finding.Fix = fmt.Sprintf("Remove the `defer`, and call %s in the cleanup that `%s` returns.", release, constructor)
	}
	// The cleanup cannot name what is local to a helper.
	if opener := leak.call.File.FuncAt(leak.call.Expr).Declared(); opener != leak.constructor {
		finding.Fix = fmt.Sprintf("Let %s also return a function that calls %s, and run that only in a cleanup that `%s` returns.",
			rule.FuncName(opener), release, constructor)
	}
	return finding
}

// EarlyCleanupFinding words a shutdown step that runs the cleanup before a later Stop.
func EarlyCleanupFinding(u *UnifiedServer, index int, consequence string) rule.Finding {
	step := u.Steps[index]
	component, last := u.lastAtWork()
	var edit *rule.Edit
	if doesOneThing(step) {
		edit = moveStep(u, index, last+1)
	}
	return rule.Finding{
		At: step.Call.Pos(), Kind: "early cleanup", Edit: edit,
		Message: fmt.Sprintf("The application's cleanup runs while `%s` is still at work, so %s.", component, consequence),
		Fix:     fmt.Sprintf("Move this `%s` behind the `Stop` of `%s`.", step.Call.Name(), component),
		Related: []rule.Related{{At: u.Steps[last].Call.Pos(), Message: "stopped only here"}},
	}
}
