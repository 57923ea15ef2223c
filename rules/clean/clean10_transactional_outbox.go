package clean

import (
	"fmt"
	"go/ast"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/cleanarch"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/persistence"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// CLEAN-10 has two halves. This file finds an event that is stored apart from the write that it announces.
// clean10_outer_context.go finds the calls that stand in a transaction's callback and still run outside it.
var transactionalOutbox = &rule.Rule{
	ID:         "CLEAN-10",
	Title:      "One transaction for write and outbox",
	Severity:   rule.Warning,
	Convention: layout.Clean,
	Why:        "An outbox is only reliable if the event is committed with the change that it announces. Otherwise a failure between the two loses the event or invents one.",
	Fix:        "Make both writes in one `WithTx` callback, and give each repository the callback's context.",
	Details: `
- A use case writes to a repository and to an outbox, which is a repository or an interface with ´Outbox´ in its name or package, and not in the same ´WithTx´ callback. Its closures and its package's helpers count as part of it. A write is a method such as ´Create…´ or ´Update…´, or any that returns only an error and is not named like a read.
- Inside a transaction's callback that takes a context, a repository is given a context from outside, or a new one. A hook such as ´AfterCommit´ may do so, and so may a goroutine where the function does not ´Wait´.

Writes in branches that exclude each other, in a callback of a transaction manager by another name, or that are both handed a transaction are left alone.

Not checked: that a write has an event at all, and how events are relayed.`,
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
		files := cleanarch.Files(p, layout.Usecase)
		contexts := newContextCheck(p)
		for _, f := range files {
			contexts.checkCallbacks(f)
		}
		if !slices.ContainsFunc(files, func(f *source.File) bool { return f.Contains("Outbox", "outbox") }) {
			return
		}
		o := newOutboxCheck(p)
		for _, f := range files {
			for _, fn := range f.Funcs() {
				if isUseCase(fn) {
					o.visit(fn, nil)
				}
			}
		}
	},
}

// isUseCase tells a use case from a helper, whose callers may have opened the transaction.
func isUseCase(fn *source.Func) bool {
	return fn.Name != nil && (fn.Name.IsExported() || len(flow.References(fn)) == 0)
}

// outboxCheck goes down from the use cases to their lone events: those that are in no transaction with a
// write. One is reported if a function on the way also makes a write. Each function is read at most twice.
type outboxCheck struct {
	*rule.Pass
	writes, handedWrites, loneEvents *flow.Search
	visited                          map[visit]bool
}

type visit struct {
	fn          *source.Func
	besideWrite bool
}

// separateWrite is a call that leads to a write, in a function that also leads to a lone event.
type separateWrite struct {
	source.Call
	fn *source.Func
}

func newOutboxCheck(p *rule.Pass) *outboxCheck {
	declared := flow.Helpers(func(pkg *source.Package) bool { return pkg == p.Pkg })
	helpers := func(call source.Call) []*source.Func {
		if closure := call.Func(); !call.Callee.Known() && closure != nil {
			return append(declared(call), closure)
		}
		return declared(call)
	}
	o := &outboxCheck{Pass: p, visited: make(map[visit]bool)}
	o.writes = &flow.Search{Enter: helpers, Wanted: func(call source.Call) bool { return isWrite(p.Repo, call) }}
	o.handedWrites = &flow.Search{Enter: helpers, Wanted: func(call source.Call) bool {
		return isHandedTransaction(call) && isWrite(p.Repo, call)
	}}
	o.loneEvents = &flow.Search{
		Wanted: func(call source.Call) bool { return isEvent(p.Repo, call) && !o.runsWithWrite(call.File, call.Expr) },
		Enter: func(call source.Call) []*source.Func {
			found := helpers(call)
			if len(found) == 0 || o.opensWithWrite(call) || o.runsWithWrite(call.File, call.Expr) {
				return nil
			}
			return found
		},
	}
	return o
}

func (o *outboxCheck) visit(fn *source.Func, above *separateWrite) {
	if o.visited[visit{fn, above != nil}] || !o.loneEvents.Reaches(fn) {
		return
	}
	o.visited[visit{fn, above != nil}] = true
	for _, call := range fn.Calls() {
		if !o.loneEvents.LeadsTo(call) {
			continue
		}
		write := above
		if write == nil {
			write = o.writeBeside(fn, call)
		}
		if write != nil && o.loneEvents.Wanted(call) {
			o.report(call, write)
		}
		for _, helper := range o.loneEvents.Enter(call) {
			o.visit(helper, write)
		}
	}
}

// writeBeside returns another call of a function that leads to a write, and can run with the given one, or nil.
func (o *outboxCheck) writeBeside(fn *source.Func, call source.Call) *separateWrite {
	for _, other := range fn.Calls() {
		if other.Expr != call.Expr && o.writes.LeadsTo(other) && !flow.Excludes(fn.File, other.Expr, call.Expr) {
			return &separateWrite{other, fn}
		}
	}
	return nil
}

// opensWithWrite reports whether a call opens a transaction whose callback makes a write.
func (o *outboxCheck) opensWithWrite(call source.Call) bool {
	writes := func(arg ast.Expr) bool { return o.writes.Reaches(call.File.FuncOf(arg)) }
	return slices.ContainsFunc(call.Expr.Args, writes) && idiom.OpensTransaction(call)
}

// runsWithWrite reports whether a node lies in a closure that only runs in a transaction with a write.
func (o *outboxCheck) runsWithWrite(f *source.File, node ast.Node) bool {
	closure := source.Enclosing[*ast.FuncLit](f, node)
	if closure == nil {
		return false
	}
	type key struct{ *ast.FuncLit }
	return facts.Once(o.Repo, key{closure}, func() bool {
		return !slices.ContainsFunc(flow.References(f.FuncAt(closure)), func(ref flow.Reference) bool {
			given, isArgument := ref.PassedTo()
			isCallback := isArgument && o.opensWithWrite(given)
			return !isCallback && !o.runsWithWrite(f, ref.Expr)
		})
	})
}

func (o *outboxCheck) report(event source.Call, write *separateWrite) {
	if isHandedTransaction(event) && o.handedWrites.Reaches(write.fn) {
		return
	}
	o.Report(rule.Finding{
		At: event.Pos(), Kind: "separate transactions", Subject: event.Callee,
		Message: fmt.Sprintf("%s runs `%s` and `%s` in different transactions, so a failure between them stores one without the other.",
			rule.Sentence(rule.FuncName(write.fn)), write.Call, event),
		Fix: fmt.Sprintf("Make both calls in one callback of %s, with the callback's context.",
			cleanarch.WithTx.Advise(o.Pass)),
		Related: []rule.Related{{At: write.Pos(), Message: "The write that the event belongs with."}},
	})
}

func isWrite(r *facts.Repo, call source.Call) bool {
	if !idiom.IsWriteName(call.Name()) {
		results := call.Results()
		returnsOnlyError := len(results) == 1 && source.IsError(results[0])
		if !returnsOnlyError || isReadName(call.Name()) || idiom.OpensTransaction(call) {
			return false
		}
	}
	return cleanarch.CallsRepository(r, call) && !isOutbox(r, call)
}

func isReadName(name string) bool {
	return words.StartsWith(name, "Get", "Find", "List", "Load", "Read", "Fetch", "Scan", "Each", "For", "Iterate", "Walk",
		"Stream", "Exists", "Check", "Ensure", "Validate", "Verify", "Lock", "Unlock", "Ping", "Close", "Begin", "Commit", "Rollback")
}

func isEvent(r *facts.Repo, call source.Call) bool {
	name := call.Name()
	adds := words.StartsWith(name, "Append", "Emit", "Enqueue", "Publish", "Push", "Record", "Write")
	return (adds || idiom.IsWriteName(name)) && isOutbox(r, call)
}

// isOutbox looks at the name of what is called, and at its package from the feature's directory down.
func isOutbox(r *facts.Repo, call source.Call) bool {
	called := []source.Symbol{call.File.TypeSymbolOf(call.Receiver()), call.Callee.Owner()}
	return slices.ContainsFunc(called, func(t source.Symbol) bool {
		if t.Package == nil || (!idiom.NamedLikeRepository(t.Name) && !t.IsInterface()) {
			return false
		}
		dir := path.Base(t.Package.Dir)
		if s := r.PlaceOf(t.Package).Service; s != nil {
			dir = strings.TrimPrefix(t.Package.Dir, path.Dir(s.Root)+"/")
		}
		return strings.Contains(strings.ToLower(dir+"."+t.Name), "outbox")
	})
}

func isHandedTransaction(call source.Call) bool {
	args := call.Expr.Args
	if bound, ok := call.File.CallOf(call.Receiver()); ok { // as in books.WithTx(tx).Create(…)
		args = slices.Concat(args, bound.Expr.Args)
	}
	return slices.ContainsFunc(args, func(arg ast.Expr) bool {
		symbol := call.File.TypeSymbolOf(arg)
		return symbol.Name == "Tx" || persistence.IsGorm(symbol)
	})
}
