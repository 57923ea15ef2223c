// Package hex holds the HEX rules, on the layers of a hexagonal service.
package hex

import (
	"github.com/archbot/archbot/rules/internal/rule"
)

// Rules is for package rules, through which other programs run them.
var Rules = []*rule.Rule{
	selfContainedDomain,
	domainWithoutIO,
	onlyMainKnowsInfrastructure,
	applicationWithoutProtocol,
	mainIsOutermost,
	throughApplicationServices,
	contractTests,
	noDataModel,
}
