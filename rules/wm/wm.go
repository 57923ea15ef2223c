// Package wm holds the WM rules, on how a threedots service uses Watermill.
package wm

import "github.com/archbot/archbot/rules/internal/rule"

// Rules is for package rules, through which other programs run them.
var Rules = []*rule.Rule{
	routerAsComponent,
	publisherFactory,
	handlersInPorts,
	publishThroughAdapter,
	topicNames,
	eventStructs,
	middlewareInOnePlace,
	publisherShutdown,
	componentsInsteadOfSwitch,
	noFireAndForget,
}
