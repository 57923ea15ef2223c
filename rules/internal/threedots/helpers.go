package threedots

import (
	"go/types"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/source"
)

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
		wanted := func(c source.Call) bool { return c.Callee.Role() == role }
		if role == catalog.Client {
			wanted = func(c source.Call) bool { return Creates(r, c, role) && isKeptForGood(c) }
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

func isKeptForGood(call source.Call) bool {
	fn := call.File.FuncAt(call.Expr).Declared()
	return assignedTo(heldWithin(fn, call), types.PackageVar)
}
