// Package clean holds the CLEAN rules, on services made of domain, usecase, repository and http.
package clean

import (
	"github.com/archbot/archbot/rules/internal/rule"
)

// Rules is for package rules, through which other programs run them.
var Rules = []*rule.Rule{
	inwardDependencies,
	pureDomain,
	noJSONTags,
	wrappedDomainErrors,
	translatedErrors,
	managedTransactions,
	useCaseInterfaces,
	handlersSpeakDTOs,
	timeOrderedKeys,
	transactionalOutbox,
	sqlDialect,
}
