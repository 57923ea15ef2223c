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
	name := u.Symbol.String()
	if u.Call.Expr != nil {
		name = u.Call.String()
	}
	return Action(u.Role) + " with `" + name + "`"
}

// Action words what a function with the role does.
func Action(role catalog.Role) string { return actions[role] }

var actions = map[catalog.Role]string{
	catalog.Server:        "creates a server",
	catalog.Router:        "creates a router",
	catalog.MessageRouter: "creates a Watermill router",
	catalog.Listener:      "opens a listener",
	catalog.Serve:         "starts serving",
	catalog.Signal:        "handles signals",
	catalog.Stop:          "stops a server",
}
