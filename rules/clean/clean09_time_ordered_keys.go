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
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

const uuidLibrary = "github.com/google/uuid"

var timeOrderedKeys = &rule.Rule{
	ID:         "CLEAN-09",
	Title:      "UUIDv7 keys",
	Severity:   rule.Warning,
	Convention: layout.Clean,
	Why:        "Version 7 keys sort by time of creation and keep an index compact. A random one lands anywhere in the index, and out of order among the rest.",
	Fix:        "Make the key with `uuid.Must(uuid.NewV7())`.",
	Details: `
´uuid.New´, ´NewString´, ´NewRandom´, ´NewUUID´, ´NewV4´ or a database's ´LastInsertId´ feeds the ´ID´ field of a domain struct, directly or through variables, fields, lists, conversions and the repository's own functions. Where a generator of another package makes the value, such as ´idgen.New()´, the finding points at the call of that. Other fields and other structs may hold random values.

This is a house rule: it applies where the repository uses ´uuid.NewV7´, or under strict.

Not checked: the types of the key columns, since migrations are not read.`,
	Wrong: `
-- internal/book/domain/draft.go --
package domain

import "github.com/google/uuid"

func Draft(title string) *Book {
	return &Book{ID: uuid.New(), Title: title}
}
`,
	Right: `
-- internal/book/domain/draft.go --
package domain

import "github.com/google/uuid"

func Draft(title string) *Book {
	return &Book{ID: uuid.Must(uuid.NewV7()), Title: title}
}
`,
	Package: func(p *rule.Pass) {
		if !p.Layout.Uses(layout.Clean) || p.Layout.SwitchedOff(p.Pkg.Dir) {
			return
		}
		for _, f := range p.Pkg.Reportable() {
			for _, generator := range generatorsIn(f) {
				if cleanarch.UUIDv7.Applies(p) {
					checkGenerator(p, generator)
				}
			}
		}
	},
	Affects: func(p *rule.Pass) []*source.Package {
		if p.Place.In(layout.Clean, layout.Domain, layout.Usecase) && cleanarch.Respelled(p, "NewV7") {
			return p.Place.Service.Packages(layout.Clean.Layers()...)
		}
		return nil
	},
}

// generatorsIn returns where a file names a function that, by its spelling, may make an unordered key.
func generatorsIn(f *source.File) (found []flow.Reference) {
	for _, imp := range f.Imports() {
		if imp.Own() {
			for use, symbol := range imp.UsesOf(func(name string) bool { return namedLikeGenerator(imp.Dir, name) }) {
				if call, isCall := f.Parent(use).(*ast.CallExpr); isCall && len(call.Args) == 0 {
					found = append(found, flow.Reference{File: f, Expr: use, Symbol: symbol})
				}
			}
		} else if imp.Symbol().PackageName() == "uuid" {
			for use, symbol := range imp.UsesOf(makesUnorderedUUID) {
				found = append(found, flow.Reference{File: f, Expr: use, Symbol: symbol})
			}
		}
	}
	if f.Mentions("LastInsertId") {
		for _, call := range flow.CallsNamed(f, func(name string) bool { return name == "LastInsertId" }) {
			found = append(found, flow.Reference{File: f, Expr: call.Expr.Fun, Symbol: call.Callee})
		}
	}
	return found
}

func makesUnorderedUUID(name string) bool {
	return words.Listed("New NewString NewRandom NewUUID NewV4", name)
}

func namedLikeGenerator(dir, name string) bool {
	if !words.StartsWith(name, "New", "Next", "Gen", "Generate", "Must", "Random", "UUID") {
		return false
	}
	spoken := slices.Concat(words.Split(name), words.Split(path.Base(dir)))
	return slices.ContainsFunc(spoken, func(word string) bool { return words.Listed("id ids idgen uid uuid key", word) })
}

func checkGenerator(p *rule.Pass, generator flow.Reference) {
	// The function may be kept in a variable or a field, and called from there.
	for _, use := range (flow.Trace{}).Uses(flow.At(generator.File, generator.Expr)) {
		call, isCalled := flow.Reference{File: use.File, Expr: use.Expr}.Call()
		if !isCalled || (generator.Symbol.Package != nil && !returnsUnreportedUUID(p, call)) {
			continue
		}
		key, ok := keyFedBy(p, call)
		if !ok {
			continue
		}
		field, owner := key.Field()
		finding := rule.Finding{
			At: generator.Expr.Pos(), Kind: "random key", Subject: p.TypeSymbol(owner),
			Message: fmt.Sprintf("`%s` gives `%s` an `%s` that is no version 7 UUID, "+
				"which would be unique everywhere and sort by time.",
				source.Brief(generator.Expr), p.TypeSymbol(owner), field.Name()),
			Fix: "Make the key with `uuid.Must(uuid.NewV7())`.",
		}
		if generator.Symbol.Package != nil {
			finding.Fix = fmt.Sprintf("Let `%s` use `uuid.NewV7`, unless its other callers need a random value.", generator.Symbol)
		}
		if call.Callee == generator.Symbol {
			finding.At = call.Pos()
		}
		if use.Expr == generator.Expr && generator.Symbol.In(uuidLibrary) {
			finding.Fix, finding.Edit = fmt.Sprintf("Use `%s` instead.", timeOrdered(call)), editKey(p, call, key)
		}
		p.Report(finding)
	}
}

// usesOfUUID follows a call's result, also into its text, and no further than an entity's key.
func usesOfUUID(p *rule.Pass, call source.Call) []flow.Value {
	budget := cleanarch.Budget(p, "CLEAN-09")
	stop := func(v flow.Value) bool { return isKey(p.Repo, v) || !budget.Spend(1) }
	return flow.Trace{Through: keepsUUID, Stop: stop}.Uses(flow.ResultOf(call, 0))
}

func keepsUUID(call source.Call) bool {
	isConverted := call.Callee.PackageName() == "uuid" && words.Listed("Must Parse MustParse String", call.Name())
	isFormatted := call.Callee.Is("fmt", "Sprintf", "Sprint") || call.Callee.Is("strings", "ReplaceAll", "ToUpper")
	return isConverted || isFormatted
}

func isKey(r *facts.Repo, v flow.Value) bool {
	field, owner := v.Field()
	return cleanarch.IsID(field) && cleanarch.IsModel(r, r.TypeSymbol(owner).Package)
}

// keyFedBy returns the place where a call's result becomes the key of an entity, if it does.
func keyFedBy(p *rule.Pass, call source.Call) (flow.Value, bool) {
	for _, use := range usesOfUUID(p, call) {
		if isKey(p.Repo, use) {
			return use, true
		}
	}
	return flow.Value{}, false
}

// returnsUnreportedUUID reports whether a function of another package returns an unordered UUID
// that is no finding in that package already. One that only falls back on it does not count.
func returnsUnreportedUUID(p *rule.Pass, call source.Call) (unordered bool) {
	trace := flow.Trace{Through: keepsUUID, SkipCallers: true}
	for _, origin := range trace.Origins(flow.ResultOf(call, 0)) {
		made, _ := origin.Call()
		switch name := made.Callee.Local(); {
		case made.Callee.Package != nil || made.Callee.PackageName() != "uuid":
		case name == "NewV7":
			return false
		case makesUnorderedUUID(name):
			_, isReported := keyFedBy(p, made)
			unordered = unordered || !isReported
		}
	}
	return unordered
}

// editKey returns nil where the library may be too old for NewV7, and in a helper that returns the
// value: its other callers may want a token that cannot be guessed.
func editKey(p *rule.Pass, call source.Call, key flow.Value) *rule.Edit {
	f := call.File
	fn := f.FuncAt(call.Expr)
	inHelper := slices.ContainsFunc(usesOfUUID(p, call), func(use flow.Value) bool {
		returner, _, isReturned := use.Returned()
		return isReturned && returner == fn && key.File.FuncAt(key.Expr) != fn
	})
	if inHelper || !cleanarch.UUIDv7.Helper(p).In(uuidLibrary) {
		return nil
	}
	return rule.NewEdit(f, rule.Splice{From: call.Expr.Pos(), To: call.Expr.End(), Text: timeOrdered(call)})
}

// timeOrdered returns the version 7 expression with the same type as a call.
func timeOrdered(call source.Call) string {
	qualifier := strings.TrimSuffix(call.String(), call.Name())
	switch call.Name() {
	case "NewRandom", "NewUUID":
		return qualifier + "NewV7()"
	case "NewString":
		return qualifier + "Must(" + qualifier + "NewV7()).String()"
	}
	return qualifier + "Must(" + qualifier + "NewV7())"
}
