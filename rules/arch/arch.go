// Package arch holds the ARCH rules, on the layout and wiring of a threedots service.
package arch

import "github.com/archbot/archbot/rules/internal/rule"

// Rules is for package rules, through which other programs run them.
var Rules = []*rule.Rule{
	standardLayout,
	dependencyDirection,
	wiringInCompositionRoot,
	twoConstructors,
	cleanup,
	serverStart,
	noServerLifecycle,
	shutdownOrder,
}
