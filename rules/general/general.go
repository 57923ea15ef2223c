// Package general holds the rules for any repository: its own layers, and archbot's own inputs.
package general

import "github.com/archbot/archbot/rules/internal/rule"

// Rules is for package rules, through which other programs run them.
var Rules = []*rule.Rule{
	ownLayers,
	packageInNoLayer,
	fileNotUnderstood,
	ignoreComment,
	configuration,
}
