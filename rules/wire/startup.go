package wire

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/wire/internal/flow"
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
		t.walker = flow.NewWalker(t)
		if t.traceLayer(); t.walker.GaveUp() {
			l.repo.Gaps = append(l.repo.Gaps, fmt.Sprintf(
				"The start-up code in `%s` takes too many steps to follow, so its routes, components and their order were not checked.", l.service.Dir(layout.Wiring)))
			return new(startUp)
		}
		return t.found
	})
}
