package cleanarch

import (
	"fmt"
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

// HouseRule is a rule that applies only where the repository has the helper that it asks for, or under strict.
type HouseRule struct {
	// name is the helper's usual name, which stands in each file that has it.
	name string
	// find returns the helper that a file has, if any.
	find func(*source.File) source.Symbol
}

// The house rules, by their helpers.
var (
	SharedErrors = &HouseRule{"Wrap", findWrap}
	GetTx        = &HouseRule{"GetTx", findGetTx}
	WithTx       = &HouseRule{"WithTx", findWithTx}
	HandleError  = &HouseRule{"HandleError", findHandleError}
	UUIDv7       = &HouseRule{"NewV7", findNewV7}
)

// Applies may read the whole tree, so ask only once there is a candidate.
func (h *HouseRule) Applies(p *rule.Pass) bool { return p.Strict || h.Helper(p).Known() }

// Helper returns the helper, or the zero Symbol. In a change the base decides.
func (h *HouseRule) Helper(p *rule.Pass) source.Symbol {
	r := p.Baseline()
	return facts.Once(r, h, func() source.Symbol {
		source.ReadAhead(r.Packages)
		for _, pkg := range r.Packages {
			for _, f := range pkg.Files() {
				if !f.Authored() || !f.Contains(h.name) {
					continue
				}
				if helper := h.find(f); helper.Known() {
					return helper
				}
			}
		}
		return source.Symbol{}
	})
}

// Advise names the helper for advice, and says so if it has yet to be created.
func (h *HouseRule) Advise(p *rule.Pass) string {
	if helper := h.Helper(p); helper.Known() {
		return "`" + helper.String() + "`"
	}
	return fmt.Sprintf("a shared `%s` that you create", h.name)
}

func findWrap(f *source.File) source.Symbol {
	if IsSharedErrors(f.Package) {
		return f.Package.Symbol().Member("Wrap")
	}
	return source.Symbol{}
}

// IsSharedErrors reports whether a package holds the standard errors and the means to wrap them.
func IsSharedErrors(pkg *source.Package) bool {
	isNamedSo := path.Base(pkg.Dir) == "errors" || pkg.Name() == "errors"
	if !isNamedSo || !pkg.Declares("Wrap") {
		return false
	}
	scope := pkg.Types().Scope()
	return slices.ContainsFunc(scope.Names(), func(name string) bool {
		return words.StartsWith(name, "Err") && idiom.IsErrorValue(scope.Lookup(name))
	})
}

func findGetTx(f *source.File) source.Symbol {
	return findFunc(f, func(s source.Symbol) bool { return s.Local() == "GetTx" })
}

func findHandleError(f *source.File) source.Symbol {
	return findFunc(f, func(s source.Symbol) bool { return strings.HasPrefix(s.Name, "HandleError") })
}

func findFunc(f *source.File, accept func(source.Symbol) bool) source.Symbol {
	for _, decl := range source.Declarations(f.Outline()) {
		if symbol := f.Package.Symbol().Member(decl.Name); decl.Token == token.FUNC && accept(symbol) {
			return symbol
		}
	}
	return source.Symbol{}
}

// findWithTx looks for a method that takes a callback. One that takes a transaction, and returns
// a repository bound to it, leaves its caller no choice but to begin one.
func findWithTx(f *source.File) source.Symbol {
	for _, decl := range source.Declarations(f.Outline()) {
		if !flow.Spells(decl.Node, func(name string) bool { return name == "WithTx" }) {
			continue
		}
		owner, _, _ := strings.Cut(decl.Name, ".")
		symbol := f.Package.Symbol().Member(owner + ".WithTx")
		method, ok := symbol.Object().(*types.Func)
		if !ok {
			continue
		}
		for param := range method.Signature().Params().Variables() {
			if _, isCallback := param.Type().Underlying().(*types.Signature); isCallback {
				return symbol
			}
		}
	}
	return source.Symbol{}
}

func findNewV7(f *source.File) source.Symbol {
	for _, imp := range f.Imports() {
		if imp.Own() || imp.Symbol().PackageName() != "uuid" {
			continue
		}
		if used := imp.FirstUse(func(s source.Symbol) bool { return s.Name == "NewV7" }); used.Known() {
			return used
		}
	}
	return source.Symbol{}
}

// BaselineService returns the package's service on the side that decides its house rules: the base, unless it is new.
func BaselineService(p *rule.Pass) (*facts.Repo, *layout.Service) {
	if old := p.Baseline().Layout.Service(p.Place.Service.Root); old != nil {
		return p.Baseline(), old
	}
	return p.Repo, p.Place.Service
}

// DTOs names the service's own dto package for advice, and says whether the house rules that need one
// apply. A service that the change adds has no old code to blame, so its new package counts, provided
// that another service already had one.
func DTOs(p *rule.Pass) (where string, applies bool) {
	baseline := p.Baseline()
	hasDTOs := func(s *layout.Service) bool { return dtoDir(baseline, s) != "" }
	if dir := dtoDir(BaselineService(p)); dir != "" && slices.ContainsFunc(baseline.Layout.Services(), hasDTOs) {
		return "`" + dir + "`", true
	}
	if dir := dtoDir(p.Repo, p.Place.Service); dir != "" {
		return "`" + dir + "`", p.Strict
	}
	return fmt.Sprintf("a package that you create, such as `%s/dto`", p.Place.Service.Dir(layout.HTTP)), p.Strict
}

func dtoDir(r *facts.Repo, s *layout.Service) string {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() string {
		for _, pkg := range r.PackagesUnder(s.Root) {
			if dir := dtoAbove(pkg.Dir); r.Layout.PlaceByPath(dir).Service == s && len(pkg.Files()) > 0 {
				return dir
			}
		}
		return ""
	})
}
