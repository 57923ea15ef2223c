// Package flow answers what the rules ask about running code, without running it:
//
//   - Can this run after that? [MayPrecede], [Excludes], [Leaves], [Controls] and [MayBeSkipped] ask a
//     function's control-flow graph.
//   - What does this function reach, and who calls it? [Reach] and [Search] go down, [References] goes up.
//   - Where does this value come from, or go? [Reads] follows one variable, and a [Trace] a value, wherever it
//     may go. [Text] and [Args] work a string or a list out, and answer only where that is certain.
//
// What is learnt of a function is kept, so each is read once. Every question has a [Budget].
// Package interp, below, is for start-up code, where the order of calls and their exact arguments matter.
package flow

import (
	"fmt"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// maxSteps keeps generated or hostile code from taking for ever. Real code stays far below it.
const maxSteps = 200_000

// Budget bounds the work on one question. Running out is noted among the program's gaps, never passed over.
type Budget struct {
	program *source.Program
	gap     func() string
	steps   int
}

// NewBudget returns a budget that adds a sentence to the program's gaps when it runs out.
func NewBudget(program *source.Program, gap func() string) *Budget {
	return &Budget{program: program, gap: gap}
}

// budgetIn returns the budget for a question that starts in a file.
func budgetIn(f *source.File) *Budget {
	return NewBudget(f.Package.Program, func() string {
		return fmt.Sprintf("Code in `%s` takes too many steps to follow, so a finding that depends on "+
			"its calls or values may be missing.", f.Path)
	})
}

// Spend takes steps from the budget, and reports whether the work may go on.
func (b *Budget) Spend(steps int) bool {
	if b.Exhausted() {
		return false
	}
	b.steps += steps
	if !b.Exhausted() {
		return true
	}
	if gap := b.gap(); !slices.Contains(b.program.Gaps, gap) {
		b.program.Gaps = append(b.program.Gaps, gap)
	}
	return false
}

// Exhausted reports whether some of the work was left undone.
func (b *Budget) Exhausted() bool { return b.steps > maxSteps }
