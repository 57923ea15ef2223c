package wire

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/flow/interp"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// startUp is what a wire layer does from Run until the launcher starts its components.
type startUp struct {
	runs    []*run
	servers []*router
	// routes are in the order of their registration.
	routes []route
	public publicRoutes
	// earlyMigrations run outside every BeforeStart closure.
	earlyMigrations []migration
}

type migration struct {
	call source.Call
	// hooks are those that were under way.
	hooks []*source.Func
}

func (l *layer) startUp() *startUp {
	type key struct{ *layer }
	return facts.Once(l.repo, key{l}, func() *startUp {
		t := &tracer{layer: l, found: new(startUp), run: new(run)}
		budget := flow.NewBudget(l.repo.Program, func() string {
			return fmt.Sprintf("The start-up code in `%s` takes too many steps to follow, "+
				"so its routes, components and their order were not checked.", l.service.Dir(layout.Wiring))
		})
		t.walker = interp.NewWalker(t, budget)
		t.traceLayer()
		if budget.Exhausted() {
			return new(startUp)
		}
		return t.found
	})
}
