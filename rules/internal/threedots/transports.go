package threedots

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
)

// Use is a call or a literal of something that has a role in the catalogue.
type Use struct {
	Pos    token.Pos
	Symbol source.Symbol
	Role   catalog.Role
	// Call is the zero value for a literal.
	Call source.Call
}

// Uses returns, in their order, the calls and literals of a file that have one of the roles.
func Uses(f *source.File, roles ...catalog.Role) []Use {
	var uses []Use
	add := func(pos token.Pos, symbol source.Symbol, call source.Call) {
		if role := symbol.Role(); slices.Contains(roles, role) {
			uses = append(uses, Use{pos, symbol, role, call})
		}
	}
	for _, call := range f.Calls() {
		if !call.Callee.Known() && call.Name() == "new" && call.Arg(0) != nil {
			add(call.Pos(), f.SymbolOf(call.Arg(0)), source.Call{})
		} else if !catalog.IsType(call.Callee.Path, call.Callee.Local()) {
			add(call.Pos(), call.Callee, call)
		}
	}
	for literal := range source.Nodes[*ast.CompositeLit](f.Syntax()) {
		add(literal.Pos(), f.TypeSymbolOf(literal), source.Call{})
	}
	slices.SortFunc(uses, func(a, b Use) int { return int(a.Pos - b.Pos) })
	return uses
}

// Action words a use for a message, as what the code does.
func (u Use) Action() string {
	name := "`" + u.Symbol.String() + "`"
	if u.Call.Expr != nil {
		name = "`" + u.Call.String() + "`"
	}
	switch u.Role {
	case catalog.Server:
		return "creates a server with " + name
	case catalog.Router:
		return "creates a router with " + name
	case catalog.MessageRouter:
		return "creates a Watermill router with " + name
	case catalog.Listener:
		return "opens a listener with " + name
	case catalog.Serve:
		return "starts serving with " + name
	case catalog.Signal:
		return "handles signals with " + name
	case catalog.Stop:
		return "stops a server with " + name
	}
	return "calls " + name
}
