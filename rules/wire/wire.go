// Package wire holds the WIRE rules, on services that are assembled in internal/wire around a launcher.
package wire

import "github.com/archbot/archbot/rules/internal/rule"

// Rules is for package rules, through which other programs run them.
var Rules = []*rule.Rule{
	oneLineMain,
	orderInRun,
	nothingUnwired,
	hookShape,
	literalRoutesFirst,
	routesAuthorized,
	sharedNames,
	adaptersAsserted,
	migrationsAndSeeds,
	featuresLayered,
}
