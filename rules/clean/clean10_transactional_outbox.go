package clean

import (
	"fmt"
	"go/ast"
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
)

var transactionalOutbox = &rule.Rule{
	ID:         "CLEAN-10",
	Title:      "One transaction for write and outbox",
	Severity:   rule.Warning,
	Convention: layout.Clean,
	Why:        "An outbox is only reliable if the event is committed with the change that it announces. Otherwise a failure between the two loses the event or invents one.",
	Fix:        "Make both writes in one `WithTx` callback, and give each repository the callback's context.",
	Details: `
- A use case writes to a repository and to an outbox, which is a repository with ´Outbox´ in its name or package, and not in the same ´WithTx´ callback. Its closures and its package's helpers count as part of it.
- Inside a ´WithTx´ callback that takes a context, a repository is given a context from outside.

Writes in branches that exclude each other, in a callback of a transaction manager by another name, or that are both handed a transaction are left alone.`,
	Wrong: `
-- internal/book/usecase/donate.go --
package usecase

import (
	"context"

	"example.com/library/internal/book/domain"
	outbox "example.com/library/internal/outbox/domain"
)

func (uc *BookUseCase) Donate(ctx context.Context, book *domain.Book) error {
	if err := uc.bookRepo.Create(ctx, book); err != nil {
		return err
	}
	return uc.outboxRepo.Create(ctx, outbox.NewOutboxEvent("book.donated", book.ISBN))
}
`,
	Right: `
-- internal/book/usecase/donate.go --
package usecase

import (
	"context"

	"example.com/library/internal/book/domain"
	outbox "example.com/library/internal/outbox/domain"
)

func (uc *BookUseCase) Donate(ctx context.Context, book *domain.Book) error {
	return uc.txManager.WithTx(ctx, func(ctx context.Context) error {
		if err := uc.bookRepo.Create(ctx, book); err != nil {
			return err
		}
		return uc.outboxRepo.Create(ctx, outbox.NewOutboxEvent("book.donated", book.ISBN))
	})
}
`,
	Package: func(p *rule.Pass) {
		files := filesIn(p, layout.Usecase)
		hasOutbox := slices.ContainsFunc(files, func(f *source.File) bool { return f.Contains("Outbox", "outbox") })
		for _, f := range files {
			for _, fn := range f.Funcs() {
				if hasOutbox && isEntry(fn) {
					checkOutboxWrites(p, fn)
				}
			}
			if f.Mentions("WithTx") {
				for _, call := range f.Calls() {
					checkCallback(p, call)
				}
			}
		}
	},
}

// isEntry tells a use case from a helper, whose callers may have opened the transaction.
func isEntry(fn *source.Func) bool {
	if fn.Name == nil || fn.Name.IsExported() {
		return fn.Name != nil
	}
	for _, f := range fn.File.Package.Files() {
		if !f.Mentions(fn.Name.Name) {
			continue
		}
		for name := range source.Nodes[*ast.Ident](f.Syntax()) {
			if used, ok := f.Info().Uses[name].(*types.Func); ok && f.Package.Program.SymbolFor(used.Origin()) == fn.Symbol() {
				return false
			}
		}
	}
	return true
}

func checkOutboxWrites(p *rule.Pass, useCase *source.Func) {
	var events, changes []write
	for _, w := range writesOf(p.Repo, useCase) {
		if isOutbox(p.Repo, w.call()) {
			events = append(events, w)
		} else {
			changes = append(changes, w)
		}
	}
	for _, event := range events {
		i := slices.IndexFunc(changes, func(change write) bool { return !change.excludes(event) })
		if i < 0 || slices.ContainsFunc(changes, event.sharesTransaction) {
			continue
		}
		call, change := event.call(), changes[i].call()
		p.Report(rule.Finding{
			At: call.Pos(), Kind: "separate transactions", Subject: call.Callee,
			Message: fmt.Sprintf("%s runs `%s` and `%s` in different transactions, so a failure between them stores one without the other.", rule.FuncName(useCase), change, call),
			Fix:     fmt.Sprintf("Make both calls in one `WithTx` callback in %s, with the callback's context.", rule.FuncName(useCase)),
			Related: []rule.Related{{At: change.Pos(), Message: "The write that the event belongs with."}},
		})
	}
}

// isOutbox looks at the repository's name, and at its package from the feature's directory down.
func isOutbox(r *facts.Repo, call source.Call) bool {
	return slices.ContainsFunc([]source.Symbol{call.File.TypeSymbolOf(call.Receiver()), call.Callee.Owner()}, func(repository source.Symbol) bool {
		s := r.PlaceOf(repository.Package).Service
		if s == nil || !idiom.NamedLikeRepository(repository.Name) && !types.IsInterface(repository.Object().Type()) {
			return false
		}
		return strings.Contains(strings.ToLower(strings.TrimPrefix(repository.Package.Dir, path.Dir(s.Root)+"/")+"."+repository.Name), "outbox")
	})
}

func checkCallback(p *rule.Pass, withTx source.Call) {
	if withTx.Name() != "WithTx" {
		return
	}
	for _, arg := range withTx.Expr.Args {
		callback := withTx.File.FuncOf(arg)
		if callback == nil || callback.Name != nil {
			continue
		}
		params := callback.Params()
		if len(params) != 1 || !p.TypeSymbol(params[0].Type).Is("context", "Context") {
			continue // the transaction does not travel in the context
		}
		for _, call := range callback.Calls() {
			i := slices.IndexFunc(call.Expr.Args, func(arg ast.Expr) bool { return idiom.IsContext(call.File, arg) })
			if i >= 0 && comesFromOutside(callback, call.Arg(i)) && usesRepository(p.Repo, call) {
				reportOuterContext(p, call, call.Arg(i), params[0].Name)
			}
		}
	}
}

// comesFromOutside reports whether a context certainly does not descend from the callback's own.
func comesFromOutside(callback *source.Func, ctx ast.Expr) bool {
	f := callback.File
	for seen := []ast.Expr{}; !slices.Contains(seen, ctx); {
		if variable, ok := f.ObjectOf(ctx).(*types.Var); ok && !variable.IsField() && (variable.Pos() < callback.Node.Pos() || variable.Pos() > callback.Node.End()) {
			return !slices.ContainsFunc(f.Assignments(variable), func(a source.Assignment) bool { return source.Encloses(callback.Node, a.Node) })
		}
		derived, ok := f.CallOf(ctx)
		if !ok || !derived.Callee.In("context") {
			return false
		}
		if seen, ctx = append(seen, ctx), derived.Arg(0); ctx == nil {
			return true // context.Background()
		}
	}
	return false
}

// usesRepository reports whether a call is of a repository, or of a helper of the package that calls one.
func usesRepository(r *facts.Repo, call source.Call) bool {
	return flow.LeadsTo(call, func(c source.Call) bool { return callsRepository(r, c) })
}

func reportOuterContext(p *rule.Pass, call source.Call, outer ast.Expr, inner *ast.Ident) {
	fix := fmt.Sprintf("Name the callback's context, and pass that to `%s`.", call)
	if inner != nil && !source.IsBlank(inner) {
		fix = fmt.Sprintf("Pass the callback's `%s` to `%s`.", inner, call)
	}
	p.Report(rule.Finding{
		At: call.Pos(), Kind: "outer context", Subject: call.Callee, Fix: fix,
		Message: fmt.Sprintf("`%s` is given `%s`, which does not carry the transaction of the `WithTx` around it, so it runs outside that transaction.", call, source.Brief(outer)),
	})
}
