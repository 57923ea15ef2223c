// Package cleanarch is the model of the clean convention: its entities, its repositories, and the
// helpers whose presence switches a house rule on.
package cleanarch

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// Files returns the files that a layer's rules bind, if the package is in one of the layers of a clean service.
func Files(p *rule.Pass, layers ...layout.Layer) []*source.File {
	if !p.Place.In(layout.Clean, layers...) {
		return nil
	}
	return p.Place.LayerFiles(p.Pkg)
}

// IsModel reports whether a package, which may be nil, holds entities. A dto package does not, even
// in the domain's directory.
func IsModel(r *facts.Repo, pkg *source.Package) bool {
	place := r.PlaceOf(pkg)
	return place.In(layout.Clean, layout.Domain) && len(dtoAbove(pkg.Dir)) <= len(place.Service.Root)
}

// HasID tells an entity from a value object.
func HasID(t types.Type) bool {
	return slices.ContainsFunc(slices.Collect(source.Fields(t)), IsID)
}

// IsID reports whether a field, which may be nil, is its struct's key.
func IsID(field *types.Var) bool { return field != nil && strings.EqualFold(field.Name(), "ID") }

// dtoAbove returns the nearest directory named dto that is dir or holds it, or "".
func dtoAbove(dir string) string {
	if i := strings.LastIndex("/"+dir+"/", "/dto/"); i >= 0 {
		return dir[:i+len("dto")]
	}
	return ""
}

// DomainType returns the domain type that t is, or is a pointer to or a collection of, or nil. t may be nil.
func DomainType(r *facts.Repo, t types.Type) *types.Named {
	if named, ok := ItemType(t).(*types.Named); ok && IsModel(r, r.TypeSymbol(named).Package) {
		return named
	}
	return nil
}

// ItemType returns what t is a pointer to or a collection of, at any depth, or else t. It stops at a named type.
func ItemType(t types.Type) types.Type {
	if container, ok := types.Unalias(t).(interface{ Elem() types.Type }); ok {
		return ItemType(container.Elem())
	}
	return types.Unalias(t)
}

// CallsRepository also counts a repository whose type is declared beside its implementation.
func CallsRepository(r *facts.Repo, call source.Call) bool {
	owner := call.Callee.Owner()
	inRepositoryLayer := r.PlaceOf(owner.Package).In(layout.Clean, layout.Repository)
	return r.CallsRepository(call) || (inRepositoryLayer && idiom.NamedLikeRepository(owner.Name))
}

// InRepository reports whether fn, which may be nil, belongs to a repository. Some services keep those below usecase.
func InRepository(fn *source.Func) bool {
	return fn != nil && idiom.NamedLikeRepository(fn.Declared().Symbol().Receiver)
}

// AllCallers reports whether a function has callers in its package, and accept holds for the declaration around each.
func AllCallers(fn *source.Func, accept func(caller *source.Func) bool) bool {
	calls := flow.Callers(fn)
	return len(calls) > 0 && !slices.ContainsFunc(calls, func(call source.Call) bool {
		caller := flow.DeclaredAround(call)
		return caller == nil || !accept(caller)
	})
}

// Budget returns the one budget for all that a rule follows from a package. Without it, each of
// a thousand functions in a chain would be followed to the chain's end.
func Budget(p *rule.Pass, id string) *flow.Budget {
	type key struct {
		pkg *source.Package
		id  string
	}
	return facts.Once(p.Repo, key{p.Pkg, id}, func() *flow.Budget {
		return flow.NewBudget(p.Program, func() string {
			return fmt.Sprintf("Code in `%s` takes too many steps to follow, so findings of %s may be missing there.",
				p.Pkg.Dir, id)
		})
	})
}

// Respelled reports whether a change alters how often a package spells some names. A change to
// the bodies of an inner layer brings no other package into scope by itself.
func Respelled(p *rule.Pass, names ...string) bool {
	if p.Base == nil || p.Base.Package(p.Pkg.Dir) == nil {
		return false
	}
	count := func(pkg *source.Package) (n int) {
		for _, f := range pkg.Files() {
			for _, decl := range f.DeclsMentioning(names...) {
				for name := range source.Nodes[*ast.Ident](decl) {
					if slices.Contains(names, name.Name) {
						n++
					}
				}
			}
		}
		return n
	}
	return count(p.Pkg) != count(p.Base.Package(p.Pkg.Dir))
}

// IsNewContext reports whether a context certainly descends from context.Background or context.TODO alone.
func IsNewContext(ctx flow.Value) bool {
	return DescendsFrom(ctx, func(flow.Value) bool { return false })
}

// DescendsFrom reports whether a context is certainly derived from nothing but new ones and those that are accepted.
func DescendsFrom(ctx flow.Value, accept func(flow.Value) bool) bool {
	derives := func(call source.Call) bool { return call.Callee.In("context") && len(call.Expr.Args) > 0 }
	// Only the first argument of context.With… is the parent.
	isOption := func(v flow.Value) bool {
		call, index, isArgument := v.Argument()
		return isArgument && index > 0 && derives(call)
	}
	isStep := func(v flow.Value) bool {
		if call, isCall := v.Call(); isCall {
			return derives(call)
		}
		variable, ok := v.File.ObjectOf(v.Expr).(*types.Var)
		_, _, isParam := v.Param()
		return ok && !variable.IsField() && !isParam
	}
	stop := func(v flow.Value) bool { return isOption(v) || accept(v) || !isStep(v) }
	origins := flow.Trace{SkipCallers: true, Through: derives, Stop: stop}.Origins(ctx)
	roots := slices.DeleteFunc(origins, func(v flow.Value) bool { return isOption(v) || !stop(v) })
	return len(roots) > 0 && !slices.ContainsFunc(roots, func(root flow.Value) bool {
		call, _ := root.Call()
		return !accept(root) && !call.Callee.Is("context", "Background", "TODO")
	})
}
