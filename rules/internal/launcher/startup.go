package launcher

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/flow/interp"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// StartUp is what a wire layer does from Run until the launcher starts its components.
type StartUp struct {
	Runs    []*Run
	servers []*router
	// Routes are in the order of their registration.
	Routes []Route
	public publicRoutes
	// EarlyMigrations run outside every BeforeStart closure.
	EarlyMigrations []Migration
}

// Migration is a call that migrates the database.
type Migration struct {
	Call source.Call
	// Hooks are those that were under way.
	Hooks []*source.Func
}

// StartUp returns nothing for code that takes too long to read, and notes that gap.
func (l *Layer) StartUp() *StartUp {
	type key struct{ *Layer }
	return facts.Once(l.Repo, key{l}, func() *StartUp {
		m := &model{Layer: l, found: new(StartUp), run: new(Run)}
		budget := flow.NewBudget(l.Repo.Program, func() string {
			return fmt.Sprintf("The start-up code in `%s` takes too many steps to follow, "+
				"so its routes, components and their order were not checked.", l.Service.Dir(layout.Wiring))
		})
		m.walker = interp.NewWalker(m, budget)
		m.traceLayer()
		if budget.Exhausted() {
			return new(StartUp)
		}
		return m.found
	})
}
