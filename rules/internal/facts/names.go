package facts

import (
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// IsNewFunc reports whether a symbol is a function named New or New….
func IsNewFunc(s source.Symbol) bool { return s.Receiver == "" && words.StartsWith(s.Name, "New") }
