package rules

import (
	"slices"

	"github.com/archbot/archbot/rules/arch"
	"github.com/archbot/archbot/rules/clean"
	"github.com/archbot/archbot/rules/general"
	"github.com/archbot/archbot/rules/hex"
	"github.com/archbot/archbot/rules/tier"
	"github.com/archbot/archbot/rules/wire"
	"github.com/archbot/archbot/rules/wm"
)

// registry is every rule, in the order in which they run and are listed.
var registry = slices.Concat(
	arch.Rules,
	wm.Rules,
	clean.Rules,
	hex.Rules,
	wire.Rules,
	tier.Rules,
	general.Rules,
)
