package clean

import (
	"cmp"
	"go/token"
	"go/types"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// A habit is a helper whose presence switches a house rule on.
type habit struct {
	// word stands in each file that may show the habit.
	word string
	// find returns the helper as code would name it, or "".
	find func(*source.File) string
	// standard names the helper under strict, where the repository has none.
	standard string
}

var (
	sharedErrors = &habit{"Wrap", findSharedErrors, "errors.Wrap"}
	getTx        = &habit{"GetTx", findGetTx, "GetTx"}
	withTx       = &habit{"WithTx", findWithTx, "WithTx"}
	handleError  = &habit{"HandleError", findHandleError, "HandleError"}
	uuidV7       = &habit{"NewV7", findNewV7, "uuid.NewV7"}
)

// in returns the name of the helper, and whether the house rule applies. It may read the
// whole tree, so ask only when there is something to report.
func (h *habit) in(p *rule.Pass) (helper string, applies bool) {
	r := p.Baseline()
	helper = facts.Once(r, h, func() string {
		source.ReadAhead(r.Packages)
		for _, pkg := range r.Packages {
			for _, f := range pkg.Files() {
				if f.Contains(h.word) && f.Authored() {
					if found := h.find(f); found != "" {
						return found
					}
				}
			}
		}
		return ""
	})
	return cmp.Or(helper, h.standard), helper != "" || p.Strict
}

// worthChecking spares an audit, which reads every file anyway, the search for what no habit would let it report.
func (h *habit) worthChecking(p *rule.Pass) bool {
	if p.Base != nil {
		return true
	}
	_, applies := h.in(p)
	return applies
}

func findSharedErrors(f *source.File) string {
	if isSharedErrors(f.Package) {
		return f.Package.Dir + ".Wrap"
	}
	return ""
}

func isSharedErrors(pkg *source.Package) bool {
	return (pkg.Name() == "errors" || path.Base(pkg.Dir) == "errors") && pkg.Declares("Wrap") &&
		slices.ContainsFunc(pkg.Types().Scope().Names(), func(name string) bool {
			return words.StartsWith(name, "Err") && idiom.IsErrorValue(pkg.Types().Scope().Lookup(name))
		})
}

func findGetTx(f *source.File) string {
	if slices.ContainsFunc(source.Declarations(f.Outline()), func(d source.Declaration) bool { return d.Name == "GetTx" && d.Token == token.FUNC }) {
		return f.Package.Symbol().Member("GetTx").String()
	}
	return ""
}

// findWithTx looks for a method that takes a callback. One that takes a transaction, and returns
// a repository bound to it, leaves its caller no choice but to begin one.
func findWithTx(f *source.File) string {
	for _, decl := range source.Declarations(f.Outline()) {
		name := source.Symbol{}.Member(decl.Name)
		if decl.Token != token.TYPE && (name.Receiver == "" || name.Name != "WithTx") {
			continue
		}
		owner := f.Package.Symbol().Member(cmp.Or(name.Receiver, name.Name))
		if method, ok := owner.Member(owner.Name + ".WithTx").Object().(*types.Func); ok {
			for param := range method.Signature().Params().Variables() {
				if _, isCallback := param.Type().Underlying().(*types.Signature); isCallback {
					return owner.String() + ".WithTx"
				}
			}
		}
	}
	return ""
}

func findHandleError(f *source.File) string {
	for _, decl := range source.Declarations(f.Outline()) {
		if symbol := f.Package.Symbol().Member(decl.Name); decl.Token == token.FUNC && strings.HasPrefix(symbol.Name, "HandleError") {
			return symbol.String()
		}
	}
	return ""
}

func findNewV7(f *source.File) string {
	for _, imp := range f.Imports() {
		if imp.Own() || imp.Symbol().PackageName() != "uuid" {
			continue
		}
		for _, symbol := range imp.Uses() {
			if symbol.Name == "NewV7" {
				return symbol.String()
			}
		}
	}
	return ""
}

// habitsOfService returns the package's service on the side by which its habits are judged: the base, unless it is new.
func habitsOfService(p *rule.Pass) (*facts.Repo, *layout.Service) {
	if old := p.Baseline().Layout.Service(p.Place.Service.Root); old != nil {
		return p.Baseline(), old
	}
	return p.Repo, p.Place.Service
}

// dtoDir returns the directory of the service's own dto package, and whether the rules that
// need one apply. A service that the change adds has no old code to blame, so its new package
// counts, provided that DTOs were the habit of another.
func dtoDir(p *rule.Pass) (dir string, applies bool) {
	habits := p.Baseline()
	if slices.ContainsFunc(habits.Layout.Services(), func(s *layout.Service) bool { return ownDTOs(habits, s) != "" }) {
		dir = ownDTOs(habitsOfService(p))
	}
	return cmp.Or(dir, path.Join(p.Place.Service.Dir(layout.HTTP), "dto")), dir != "" || p.Strict
}

func ownDTOs(r *facts.Repo, s *layout.Service) string {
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
