package judge

import (
	"fmt"
	"path"
	"runtime"
	"strings"

	"github.com/archbot/archbot/rules/internal/rule"
)

// PanicError says that a rule broke. The run then has no verdict.
type PanicError struct {
	Rule, Where string
	Value       string
}

// newPanicError is for the deferred function that has recovered the value.
func newPanicError(r *rule.Rule, where string, value any) *PanicError {
	return &PanicError{Rule: r.ID, Where: where, Value: fmt.Sprintf("%v at %s", value, panicSite())}
}

func (e *PanicError) Error() string {
	return fmt.Sprintf("rule %s panicked on %s: %s; this is a bug in archbot, "+
		"and `rules: {%[1]s: off}` in the configuration works around it", e.Rule, e.Where, e.Value)
}

// panicSite names the first frame of our own code below a panic, for the bug report.
func panicSite() string {
	const skip = 4 // Callers, panicSite, newPanicError and the deferred function
	callers := make([]uintptr, 64)
	frames := runtime.CallersFrames(callers[:runtime.Callers(skip, callers)])
	for {
		if frame, more := frames.Next(); !more || strings.Contains(frame.Function, "/archbot/") {
			return fmt.Sprintf("%s:%d", path.Base(frame.File), frame.Line)
		}
	}
}
