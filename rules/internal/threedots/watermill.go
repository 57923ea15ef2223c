package threedots

import (
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
)

// IsWatermill reports whether an import is of Watermill or of one of its transports.
func IsWatermill(imp *source.Import) bool { return !imp.Own() && isWatermillPath(imp.Path) }

// FromWatermill reports whether a symbol is Watermill's, or one of its transports'.
func FromWatermill(s source.Symbol) bool { return s.Package == nil && isWatermillPath(s.Path) }

func isWatermillPath(importPath string) bool {
	return strings.HasPrefix(importPath, "github.com/ThreeDotsLabs/watermill")
}
