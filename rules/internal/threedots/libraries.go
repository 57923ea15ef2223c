package threedots

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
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

// Creation returns the catalogued call with the given role that produces what call returns: the
// call itself, or one in a factory of the repository's own that hands the value back, bare or
// wrapped. A getter of a shared instance is no factory.
func Creation(r *facts.Repo, call source.Call, role catalog.Role) (source.Call, bool) {
	if call.Callee.Role() == role {
		return call, true
	}
	if call.Callee.Package == nil || len(call.Results()) == 0 {
		return source.Call{}, false
	}
	type key struct {
		factory source.Symbol
		role    catalog.Role
	}
	inner := facts.Once(r, key{call.Callee, role}, func() source.Call {
		if !mayCall(r, call.Callee.Package, role) || authoredFunc(call.Callee) == nil {
			return source.Call{}
		}
		factory := call.Func()
		for _, c := range factory.Calls() {
			if created, ok := Creation(r, c, role); ok && HandsBack(factory, c) {
				return created
			}
		}
		return source.Call{}
	})
	return inner, inner.Expr != nil
}

// Creates reports whether there is a Creation with one of the roles.
func Creates(r *facts.Repo, call source.Call, roles ...catalog.Role) bool {
	return slices.ContainsFunc(roles, func(role catalog.Role) bool {
		_, creates := Creation(r, call, role)
		return creates
	})
}

// Behind returns the way by which a call into another package of the repository's comes to a library's function
// with the role, or nil. It does not lead through the shared server package, whose job that is, nor through
// composition roots and entry points, which are judged where they stand. A client counts only if it is kept
// in a package-level variable: one that is handed back is a [Creation].
func Behind(r *facts.Repo, call source.Call, role catalog.Role) purity.Chain {
	isHelper := func(pkg *source.Package) bool {
		if pkg == nil || !mayCall(r, pkg, role) || inSharedServer(r, pkg) {
			return false
		}
		return RoleOf(r, pkg) != CompositionRoot && RoleOf(r, pkg) != EntryPoint
	}
	if call.Callee.Package == call.File.Package || !isHelper(call.Callee.Package) {
		return nil
	}
	type key struct{ catalog.Role }
	search := facts.Once(r, key{role}, func() *flow.Search {
		wanted := func(c source.Call) bool {
			if role != catalog.Client {
				return c.Callee.Role() == role
			}
			return Creates(r, c, role) && assignedTo(heldWithin(flow.DeclaredAround(c), c), types.PackageVar)
		}
		return &flow.Search{Wanted: wanted, Enter: flow.Helpers(isHelper)}
	})
	path := search.Shortest(authoredFunc(call.Callee))
	if path == nil {
		return nil
	}
	chain := purity.Chain{{Symbol: call.Callee}}
	for _, step := range path.Calls() {
		if step.Callee.Known() {
			chain = append(chain, purity.Link{Symbol: step.Callee, At: step.Pos()})
		}
	}
	if creation, _ := Creation(r, path.Call, role); creation.Expr != path.Expr {
		chain = append(chain, purity.Link{Symbol: creation.Callee, At: creation.Pos()})
	}
	return chain
}

// MayLeadTo is a filter: through an import, its file may come to a library's function with the role.
func MayLeadTo(r *facts.Repo, imp *source.Import, role catalog.Role) bool {
	return mayUse(imp, role) || (imp.Package != nil && mayCall(r, imp.Package, role))
}

// mayCall reports, without types, whether a package names a function with the role, or leads to one that does.
func mayCall(r *facts.Repo, pkg *source.Package, role catalog.Role) bool {
	// What inner layers and ports build is no factory of another package's client.
	mayPassOn := func(imp *source.Import) bool {
		layer := r.PlaceOf(imp.File.Package).Layer
		return !facts.IsInnerLayer(layer) && layer != layout.Ports
	}
	isWanted := func(imp *source.Import) bool { return mayUse(imp, role) }
	type key struct{ catalog.Role }
	return facts.ImportToward(r, key{role}, pkg, isWanted, mayPassOn) != nil
}

func mayUse(imp *source.Import, role catalog.Role) bool {
	isCatalogued := imp.Kind() != "" || imp.Path == "os/signal"
	isMentioned := func(fn catalog.Func) bool {
		return catalog.RoleOf(imp.Path, fn.Receiver, fn.Name) == role && imp.File.Mentions(fn.Name)
	}
	return isCatalogued && !imp.File.Generated() && slices.ContainsFunc(catalog.Funcs(imp.Path), isMentioned)
}

// authoredFunc returns the function that a symbol names, or nil if that is generated code, a test double or outside.
func authoredFunc(s source.Symbol) *source.Func {
	if file := s.File(); file == nil || !file.Authored() {
		return nil
	}
	return s.Func()
}

// IsWatermill reports whether an import is of Watermill or of one of its transports.
func IsWatermill(imp *source.Import) bool { return !imp.Own() && isWatermillPath(imp.Path) }

// FromWatermill reports whether a symbol is Watermill's, or one of its transports'.
func FromWatermill(s source.Symbol) bool { return s.Package == nil && isWatermillPath(s.Path) }

func isWatermillPath(importPath string) bool {
	return strings.HasPrefix(importPath, "github.com/ThreeDotsLabs/watermill")
}
