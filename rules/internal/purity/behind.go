package purity

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// Chain leads from a name of the repository's own, through what each calls or holds, to a library's.
type Chain []Link

// Link is a function or a type on a chain, with the place where the link before it calls or holds it.
type Link struct {
	Symbol source.Symbol
	At     token.Pos
}

// String shows a long chain by its ends.
func (c Chain) String() string {
	const shown = 5
	names := make([]string, len(c))
	for i, link := range c {
		names[i] = "`" + link.Symbol.String() + "`"
	}
	if len(names) > shown {
		names = slices.Replace(names, shown-2, len(names)-2, "…")
	}
	return strings.Join(names, " → ")
}

// Technology words the library at the end of the chain.
func (c Chain) Technology() string {
	library := c[len(c)-1].Symbol
	if library.Kind() == "" {
		return "`" + library.Path + "`"
	}
	return fmt.Sprintf("the %s library `%s`", rule.KindName(library.Kind()), library.Path)
}

// Related lists the places along the chain.
func (c Chain) Related() (places []rule.Related) {
	const shown = 8
	for i, link := range c[1:min(len(c), shown+1)] {
		places = append(places, rule.Related{At: link.At, Message: fmt.Sprintf("`%s` uses `%s` here.", c[i].Symbol, link.Symbol)})
	}
	return places
}

// Behind returns a way to infrastructure from a name that a file uses of an own package, or nil.
func Behind(r *facts.Repo, imp *source.Import) Chain {
	if imp.Package == nil || !mayReach(r, imp.Package) {
		return nil
	}
	var tried []source.Symbol
	for _, symbol := range imp.Uses() {
		if slices.Contains(tried, symbol) {
			continue
		}
		tried = append(tried, symbol)
		if chain := behindName(r, symbol, imp.File); chain != nil {
			return chain
		}
	}
	return nil
}

// behindName looks at what a name calls, at what its type or its results hold, and at those of
// their methods that the file selects.
func behindName(r *facts.Repo, symbol source.Symbol, user *source.File) Chain {
	obj := symbol.Object()
	if _, isConstant := obj.(*types.Const); obj == nil || isConstant || idiom.IsErrorValue(obj) {
		return nil
	}
	given := []types.Type{obj.Type()}
	if fn, isFunc := obj.(*types.Func); isFunc {
		if chain := calledBy(r, symbol); chain != nil {
			return chain
		}
		given = source.TupleTypes(fn.Signature().Results())
	}
	for _, t := range given {
		if library := r.TypeSymbol(t); isLogging(library) && loggingCounts(r, symbol.Package) {
			return Chain{{Symbol: symbol}, {library, obj.Pos()}}
		}
		chain := HandleIn(r, t)
		if chain == nil {
			chain = calledByMethods(r, t, user)
		}
		if chain == nil {
			continue
		}
		if first := chain[0].Symbol; first != symbol && first.Owner() != symbol { // a variable or a function gives it
			return append(Chain{{Symbol: symbol}, {first, obj.Pos()}}, chain[1:]...)
		}
		return chain
	}
	return nil
}

func calledByMethods(r *facts.Repo, t types.Type, user *source.File) Chain {
	if r.TypeSymbol(t).Package == nil || types.IsInterface(t) {
		return nil
	}
	// The name alone mostly rules a method out, which spares the file's types.
	chains := make(map[string]Chain)
	for selector := range source.Nodes[*ast.SelectorExpr](user.Syntax()) {
		name := selector.Sel.Name
		if _, asked := chains[name]; !asked && selector.Sel.IsExported() {
			chains[name] = nil
			if method, isMethod := r.MemberOf(t, name).(*types.Func); isMethod {
				chains[name] = calledBy(r, r.SymbolFor(method.Origin()))
			}
		}
		if chain := chains[name]; chain != nil && user.SymbolOf(selector) == chain[0].Symbol {
			return chain
		}
	}
	return nil
}

// calledBy returns the calls by which a function comes to infrastructure, or nil.
func calledBy(r *facts.Repo, symbol source.Symbol) Chain {
	if symbol.Package == nil || !mayReach(r, symbol.Package) {
		return nil
	}
	type key struct{ logging bool }
	logging := loggingCounts(r, symbol.Package)
	search := facts.Once(r, key{logging}, func() *flow.Search {
		return &flow.Search{
			Wanted: func(call source.Call) bool { return reachedBy(r, call, logging) != nil },
			Enter:  flow.Helpers(func(pkg *source.Package) bool { return !inDomain(r, pkg) && mayReach(r, pkg) }),
		}
	})
	shortest := search.Shortest(symbol.Func())
	if shortest == nil {
		return nil
	}
	chain := Chain{{Symbol: symbol}}
	for _, call := range shortest.Caller.Calls() {
		if call.Callee.Package != nil {
			chain = append(chain, Link{call.Callee, call.Pos()})
		}
	}
	return append(chain, reachedBy(r, shortest.Call, logging)...)
}

// reachedBy returns the end of a chain for a call that itself uses infrastructure, or nil.
func reachedBy(r *facts.Repo, call source.Call, logging bool) Chain {
	callee := call.Callee
	direct := Chain{{callee, call.Pos()}}
	if callee.Package != nil {
		if !callee.Owner().IsInterface() {
			return nil
		}
		if held := HandleIn(r, callee.Owner().Type()); held != nil {
			return append(direct, held[1:]...)
		}
		return nil
	}
	if client := defaultClientOf(call); client.Known() {
		return Chain{{client, call.Pos()}}
	}
	logs := logging && isLogging(callee)
	if logs || countsAsIO(r, callee) || talksToOtherSystem(callee) {
		return direct
	}
	return nil
}

// defaultClientOf returns net/http's own client if the call is made on it. No constructor gives that one away.
func defaultClientOf(call source.Call) source.Symbol {
	if selector, ok := call.Expr.Fun.(*ast.SelectorExpr); ok && !call.Callee.Known() {
		if receiver := call.File.SymbolOf(call.File.Resolve(selector.X)); receiver.Is("net/http", "DefaultClient") {
			return receiver
		}
	}
	return source.Symbol{}
}

// loggingCounts tells a package that is there to log from a helper that logs in passing, which only strict minds.
func loggingCounts(r *facts.Repo, pkg *source.Package) bool {
	return r.Strict || words.Listed("log logs logger logging logutil logx", path.Base(pkg.Dir))
}

// countsAsIO leaves the process's own settings to strict, since most helpers that read them only compute.
func countsAsIO(r *facts.Repo, s source.Symbol) bool {
	inPassing := readsSetting(s) || s.Is("os", "Exit")
	return isStandardIO(s) && (r.Strict || !inPassing)
}

// HandleIn returns the way from a type to a handle that it is or holds, or nil. t may be nil. A struct
// holds its fields, an interface what its methods take and return, and a generated one what implements it.
func HandleIn(r *facts.Repo, t types.Type) Chain {
	type key struct{ types.Type }
	return facts.Once(r, key{t}, func() Chain {
		type visit struct {
			part
			chain Chain
		}
		queue, seen := []visit{{part: part{Type: t}}}, make(map[source.Symbol]bool)
		for i := 0; i < len(queue); i++ {
			current := queue[i]
			if symbol := r.TypeSymbol(current.Type); symbol.Known() {
				current.chain = append(slices.Clip(current.chain), Link{symbol, current.at})
				if IsHandle(symbol) {
					return current.chain
				}
				isOpaque := symbol.Package == nil || inDomain(r, symbol.Package) || !mayReach(r, symbol.Package)
				if isOpaque || seen[symbol] {
					continue
				}
				seen[symbol] = true
			}
			for _, next := range partsOf(r, current.part) {
				queue = append(queue, visit{next, current.chain})
			}
		}
		return nil
	})
}

// part is a type within another, with the field or method that has it.
type part struct {
	types.Type
	at token.Pos
}

func partsOf(r *facts.Repo, whole part) (parts []part) {
	if whole.Type == nil {
		return nil
	}
	if named := source.Named(whole.Type); named != nil {
		whole.Type = named // a pointer to it is the same link of a chain
	}
	switch t := whole.Underlying().(type) {
	case interface{ Elem() types.Type }:
		return []part{{t.Elem(), whole.at}}
	case *types.Struct:
		for field := range t.Fields() {
			parts = append(parts, part{field.Type(), field.Pos()})
		}
	case *types.Signature:
		for _, operand := range slices.Concat(source.TupleTypes(t.Params()), source.TupleTypes(t.Results())) {
			parts = append(parts, part{operand, whole.at})
		}
	case *types.Interface:
		for method := range t.Methods() {
			parts = append(parts, part{method.Type(), method.Pos()})
		}
		parts = append(parts, generatedImplementers(r, whole.Type)...)
	}
	return parts
}

func generatedImplementers(r *facts.Repo, iface types.Type) (parts []part) {
	symbol := r.TypeSymbol(iface)
	if !symbol.Generated() {
		return nil
	}
	for _, t := range facts.ImplementersIn([]*source.Package{symbol.Package}, iface) {
		parts = append(parts, part{t, t.Obj().Pos()})
	}
	return parts
}

// inDomain tells the packages that are judged where they stand, not at each use.
func inDomain(r *facts.Repo, pkg *source.Package) bool { return r.PlaceOf(pkg).Layer == layout.Domain }

// mayReach reports, from imports alone, whether a package leads to a library that a chain could end in.
func mayReach(r *facts.Repo, pkg *source.Package) bool {
	mayEndChain := func(imp *source.Import) bool {
		logs := isLogging(imp.Symbol()) && loggingCounts(r, imp.File.Package)
		return isInfrastructure(imp.Symbol()) || logs || mayDoIO(imp)
	}
	isOutsideDomain := func(imp *source.Import) bool { return !inDomain(r, imp.Package) }
	type key struct{}
	return facts.ImportToward(r, key{}, pkg, mayEndChain, isOutsideDomain) != nil
}
