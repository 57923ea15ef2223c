package wire

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/launcher"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/sqltext"
	"github.com/archbot/archbot/rules/internal/words"
)

// The launcher's model notes the migrations that run too early. A seed is followed to its writes, and each read to
// the tests that it decides.
var migrationsAndSeeds = &rule.Rule{
	ID:         "WIRE-09",
	Title:      "Migrations and seeds",
	Severity:   rule.Warning,
	Convention: layout.Wire,
	Why:        "Only in `BeforeStart` is the database open while no request is served yet. That code runs at every start, so a seed must do no harm the second time.",
	Fix:        "Run migrations in the `BeforeStart` closure of a `withMigrations` hook. In a seed, look first and write only what is missing, or use `ON CONFLICT`.",
	Details: `
In the wire layer:

- ´RunMigrations´ or ´Migrate…´ runs outside a ´BeforeStart´ closure. A helper that only such closures call is inside.
- A hook with ´Seed´ in its name, or a helper of one, writes through a repository or with SQL, and no earlier read can skip the write. Checking only whether the read failed does not count.

A write is left alone if its SQL has ´ON CONFLICT´ or another database's form of it, or if the repository's method has that or looks before it writes. Not checked: that a seed logs what it skips, since any wording would do.`,
	Wrong: `
-- internal/wire/seed.go --
package wire

import (
	"context"

	"code.nochebuena.dev/einherjar/core/launcher"
	"code.nochebuena.dev/einherjar/core/logz"
	"code.nochebuena.dev/einherjar/db-postgres"
)

func withQueueSeed(lc launcher.Launcher, db postgres.Component, logger logz.Logger) {
	lc.BeforeStart(func() error {
		_, err := db.Exec(context.Background(), "INSERT INTO queues VALUES ('general')")
		return err
	})
}
`,
	Right: `
-- internal/wire/seed.go --
package wire

import (
	"context"

	"code.nochebuena.dev/einherjar/core/launcher"
	"code.nochebuena.dev/einherjar/core/logz"
	"code.nochebuena.dev/einherjar/db-postgres"
)

func withQueueSeed(lc launcher.Launcher, db postgres.Component, logger logz.Logger) {
	lc.BeforeStart(func() error {
		_, err := db.Exec(context.Background(), "INSERT INTO queues VALUES ('general') ON CONFLICT DO NOTHING")
		return err
	})
}
`,
	Package: func(p *rule.Pass) {
		if !inWireLayer(p) {
			return
		}
		l := launcher.LayerOf(p.Repo, p.Place.Service)
		checkMigrations(p, l)
		for _, hook := range l.Hooks {
			if isSeed(hook) {
				checkSeed(p, seeding{l}, hook)
			}
		}
	},
	Affects: wholeWireLayer,
}

func checkMigrations(p *rule.Pass, l *launcher.Layer) {
	for _, m := range l.StartUp().EarlyMigrations {
		if m.Call.File.Package == p.Pkg {
			p.Report(rule.Finding{
				At: m.Call.Pos(), Kind: "migration", Subject: m.Call.Callee,
				Message: fmt.Sprintf("`%s` runs outside a `BeforeStart` closure, "+
					"before the launcher has opened the database.", m.Call),
				Fix: fmt.Sprintf("Call `%s` inside `lc.BeforeStart(func() error { … })` in a hook, "+
					"and return its error there.", m.Call),
			})
		}
	}
}

// checkSeed reports the writes of a seed, and of its helpers in the layer, that are repeated at every start.
func checkSeed(p *rule.Pass, l seeding, seed *source.Func) {
	runsBlindly := func(ref flow.Reference) bool {
		return l.Contains(ref.Symbol.Package) && !l.readCanSkip(ref.File, ref.Expr)
	}
	for _, fn := range flow.ReachVia(seed, runsBlindly) {
		for _, call := range fn.Calls() {
			if fn.File.Package != p.Pkg || !l.writesAgain(call) || l.readCanSkip(fn.File, call.Expr) {
				continue
			}
			p.Report(rule.Finding{
				At: call.Pos(), Kind: "seed", Subject: call.Callee, Absence: true,
				Message: fmt.Sprintf("Seed %s calls `%s` without looking at what is there, "+
					"so every start of the service writes again.", rule.FuncName(seed), call),
				Fix: fmt.Sprintf("Count or look up the rows before `%s`, and skip it if they exist; "+
					"or give the statement an `ON CONFLICT` clause.", call),
			})
		}
	}
}

// seeding reads the seeds of a wire layer.
type seeding struct{ *launcher.Layer }

// readCanSkip reports whether what a function has read decides if a node runs.
func (l seeding) readCanSkip(f *source.File, node ast.Node) bool {
	return slices.ContainsFunc(l.testsOfReads(f.FuncAt(node).Declared()), func(test ast.Stmt) bool {
		return flow.Controls(f, test, node) || (flow.MayPrecede(f, test, node) && setsFlag(f, test))
	})
}

// testsOfReads returns the branches and loops of a function that depend on what it has read.
func (l seeding) testsOfReads(fn *source.Func) []ast.Stmt {
	type key struct{ *source.Func }
	return facts.Once(l.Repo, key{fn}, func() (tests []ast.Stmt) {
		trace := flow.Trace{Derived: true, SkipCallers: true, Through: func(source.Call) bool { return true }}
		for _, read := range fn.Calls() {
			if !l.reads(read) {
				continue
			}
			for _, use := range trace.UsesOfCall(read) {
				test := use.Test()
				if test != nil && source.Encloses(fn.Body, test) && !l.onlyGivesUp(fn.File, test) {
					tests = append(tests, test)
				}
			}
		}
		return tests
	})
}

// onlyGivesUp reports whether a test is the usual `if err != nil { return … }`, which says nothing of what is stored.
func (l seeding) onlyGivesUp(f *source.File, test ast.Stmt) bool {
	branch, isIf := test.(*ast.IfStmt)
	if !isIf || !flow.Leaves(f, branch.Body) {
		return false
	}
	comparison, ok := ast.Unparen(branch.Cond).(*ast.BinaryExpr)
	if !ok || comparison.Op != token.NEQ || !f.IsNil(comparison.Y) {
		return false
	}
	tested := f.ObjectOf(comparison.X)
	isError := tested != nil && (idiom.IsErrorValue(tested) || strings.HasSuffix(tested.Name(), "Err"))
	return isError && !slices.ContainsFunc(f.CallsIn(branch.Body), func(call source.Call) bool {
		return idiom.IsWriteName(call.Name()) || isSQLWrite(sqlOf(call)) || l.Contains(call.Callee.Package)
	})
}

// setsFlag reports whether a test leaves its outcome in an outer variable, for a later branch to test.
func setsFlag(f *source.File, test ast.Stmt) bool {
	for assignment := range source.OwnNodes[*ast.AssignStmt](test) {
		flag := f.ObjectOf(assignment.Lhs[0])
		if flag != nil && flag.Pos() < test.Pos() && !idiom.IsErrorValue(flag) {
			return true
		}
	}
	return false
}

// writesAgain reports whether a call is a write that does not allow for what is there already.
func (l seeding) writesAgain(call source.Call) bool {
	if sql := sqlOf(call); isSQLWrite(sql) {
		return !isIdempotent(sql)
	}
	if !idiom.IsWriteName(call.Name()) || !l.callsRepository(call) {
		return false
	}
	methods := l.implementations(call)
	if len(methods) == 0 {
		return !words.StartsWith(call.Name(), "Upsert")
	}
	return !slices.ContainsFunc(methods, func(method *source.Func) bool {
		return len(l.testsOfReads(method)) > 0 || flow.Makes(method, allowsForConflict)
	})
}

func (l seeding) callsRepository(call source.Call) bool {
	owner := call.Callee.Owner()
	looksLikeOne := l.Repo.PlaceOf(owner.Package).Layer == layout.Repository || idiom.NamedLikeRepository(owner.Name)
	return (owner.Package != nil && looksLikeOne) || l.Repo.CallsRepository(call)
}

// implementations returns the methods that a call of a repository may run.
func (l seeding) implementations(call source.Call) (methods []*source.Func) {
	if method := call.Func(); method != nil {
		return []*source.Func{method}
	}
	if contract := call.Callee.Owner().Type(); contract != nil {
		for _, adapter := range l.Repo.Implementers(l.Service, contract) {
			if method := l.Repo.SymbolFor(facts.MethodOf(adapter, nil, call.Name())).Func(); method != nil {
				methods = append(methods, method)
			}
		}
	}
	return methods
}

// reads reports whether a call looks at stored data, itself or in a helper.
func (l seeding) reads(call source.Call) bool {
	return l.readsItself(call) || (!idiom.IsWriteName(call.Name()) && flow.Makes(call.Func(), l.readsItself))
}

func (l seeding) readsItself(call source.Call) bool {
	name := call.Name()
	switch {
	case isSQLWrite(sqlOf(call)) || idiom.IsWriteName(name):
		return false
	case call.Receiver() == nil:
		return sqlAmong(call.File, call.Expr.Args).StartsWith("select")
	}
	return l.callsRepository(call) || l.Repo.PlaceOf(call.Callee.Package).Layer == layout.Services ||
		words.StartsWith(name, "Query", "Select", "Count", "Exists", "Find", "First", "Get", "List", "Has", "Load", "Lookup")
}

// sqlOf returns what is known of the statement that a call sends to a database, if it sends one.
func sqlOf(call source.Call) sqltext.Tokens {
	if !words.StartsWith(call.Name(), "Exec", "MustExec", "NamedExec", "Query", "Queue", "Raw") {
		return nil
	}
	return sqlAmong(call.File, call.Expr.Args)
}

// sqlAmong returns the first of the arguments that reads as a statement. Their types do not tell, since the
// framework's are unknown.
func sqlAmong(f *source.File, args []ast.Expr) sqltext.Tokens {
	for _, arg := range args {
		if sql := sqltext.Of(f, arg); sql.StartsWith("select") || isSQLWrite(sql) {
			return sql
		}
	}
	return nil
}

func isSQLWrite(sql sqltext.Tokens) bool {
	verbs := []string{"insert", "update", "delete"}
	return sql.StartsWith(verbs...) || (sql.StartsWith("with") && sql.Has(verbs...))
}

func isIdempotent(sql sqltext.Tokens) bool {
	return sql.Has("on conflict", "on duplicate key", "insert ignore", "or ignore", "or replace", "not exists")
}

// allowsForConflict reports whether a call is given an idempotent statement, or asks an ORM for one.
func allowsForConflict(call source.Call) bool {
	asksORM := strings.Contains(call.Name(), "OnConflict") || call.Name() == "FirstOrCreate"
	return asksORM || slices.ContainsFunc(sqltext.Pieces(call.File, call.Expr), func(piece string) bool {
		return isIdempotent(sqltext.Split(piece))
	})
}
