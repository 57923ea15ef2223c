package identity

import (
	"go/ast"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// followRefactors pairs what is left once the findings that stayed in their package are paired. A finding is new
// only if the change adds to what is wrong, but mending one violation does not pay for an unrelated one.
func (p *pairing) followRefactors() {
	p.pairBy((*traits).inDeclaration, isRespelled)
	p.pairBy(func(t *traits) string { return join(t.result.Rule.ID, t.dir) }, p.isBehindHelper)
	p.pairBy(func(t *traits) string { return join(t.clause(), t.result.Subject.Local()) }, p.isMoved)
	p.pairBy((*traits).inDeclaration, p.isSwapped)
	// A finding on a package goes with it, also into another layer of its service.
	p.pairBy(func(t *traits) string { return join(t.clause(), t.dir) }, func(before, after *traits) bool {
		return before.result.OfPackage && noWorse(before, after)
	})
	p.followMovedUses()
	p.followParameters()
}

// isRespelled reports whether a library has given way to another that does the same job, as log to log/slog,
// or a function to another of its library.
func isRespelled(before, after *traits) bool {
	old, now := before.result.Subject, after.result.Subject
	switch {
	case !isOutside(old) || !isOutside(now) || !noWorse(before, after):
		return false
	case old.Path == now.Path:
		return true
	case jobOf(old) != jobOf(now) || old.Role() != now.Role():
		return false
	}
	// The catalogue gives the standard library's I/O no job, so the line must have stayed much the same.
	return jobOf(old) != "" || haveLikeLines(before, after)
}

// isSwapped reports whether the same code uses another of the repository's packages or functions from the same
// layer, as where a repository in memory gives way to one in PostgreSQL.
func (p *pairing) isSwapped(before, after *traits) bool {
	bothOwn := before.subjectDir != "" && after.subjectDir != ""
	if !bothOwn || before.self || after.self {
		return false
	}
	layer := LayerOf(p.head, after.subjectDir)
	sameLayer := layer != "" && layer == LayerOf(p.base, before.result.Subject.Package.Dir)
	sameCode := shareUser(before, after) || haveLikeLines(before, after)
	return sameLayer && sameCode && noWorse(before, after)
}

// haveLikeLines reports whether two findings stand on much the same line of a declaration.
func haveLikeLines(before, after *traits) bool {
	return before.decl != "" && wordOverlap(before.text, after.text) >= alike
}

func isOutside(s source.Symbol) bool { return s.Known() && s.Package == nil }

// jobOf says what a library is for, or is empty.
func jobOf(s source.Symbol) catalog.Kind {
	if s.In("log") || s.In("log/slog") {
		return catalog.Logger
	}
	return s.Kind()
}

// isBehindHelper reports whether the one finding is about a helper that does what the other is about.
func (p *pairing) isBehindHelper(before, after *traits) bool {
	if before.self != after.self || before.atImport != after.atImport || !noWorse(before, after) {
		return false
	}
	old, now := before.result.Subject, after.result.Subject
	switch {
	case before.atImport:
		return before.file == after.file && importsOnward(now, old)
	case before.clause() != after.clause():
		return false
	case before.self: // the code that is at fault was extracted from a function, or inlined into one
		return callsOnward(now.Member(old.Local()), now) || callsOnward(old.Member(now.Local()), old)
	}
	return callsOnward(now, old) || callsOnward(old, now)
}

func callsOnward(helper, callee source.Symbol) bool {
	fn := helper.Func()
	if fn == nil {
		return false
	}
	isCallee := func(call source.Call) bool {
		return call.Callee.Path == callee.Path && call.Callee.Local() == callee.Local()
	}
	return slices.ContainsFunc(flow.Reach(fn, flow.Everywhere), func(reached *source.Func) bool {
		return slices.ContainsFunc(reached.Calls(), isCallee)
	})
}

func importsOnward(helper, imported source.Symbol) bool {
	isImported := func(imp *source.Import) bool { return imp.Path == imported.Path }
	return helper.Package != nil && helper.Package.Imports(isImported)
}

// isMoved reports whether a finding has gone to another package of its service.
func (p *pairing) isMoved(before, after *traits) bool {
	if before.result.OfService || before.result.OfPackage || before.self != after.self {
		return false
	}
	if !p.mayMove(before, after) || !p.sameSubject(before, after) {
		return false
	}
	switch {
	case before.atImport: // one that is used goes with its uses
		return after.atImport && len(after.users()) == 0
	case before.result.Subject.Known():
		return before.decl == after.decl || wordOverlap(before.text, after.text) >= alike
	}
	return before.text == after.text
}

// mayMove reports whether a finding could go from one place to the other without getting worse.
func (p *pairing) mayMove(before, after *traits) bool {
	from, to := before.result.Place, after.result.Place
	// What a domain uses matters more than what other code does. A misplaced declaration is as wrong as before.
	intoDomain := to.Layer == layout.Domain && from.Layer != layout.Domain && !after.self
	if intoDomain || !noWorse(before, after) {
		return false
	}
	// Entry points and their helpers often lie outside the service that they start.
	return from.Service == nil || to.Service == nil || p.renames.root(from.Service.Root) == to.Service.Root
}

// sameSubject compares subjects of one name. A declaration of the repository's own may have moved.
func (p *pairing) sameSubject(before, after *traits) bool {
	if before.subjectDir == "" || after.subjectDir == "" {
		return catalog.Canonical(before.result.Subject.Path) == catalog.Canonical(after.result.Subject.Path)
	}
	hasMoved := before.subjectName != "" && !exists(p.head, before.subjectDir, before.subjectName)
	return before.subjectDir == after.subjectDir || hasMoved
}

// followParameters counts a finding on a new function's signature as old, if a function with the same
// finding hands it a parameter: that function was split.
func (p *pairing) followParameters() {
	var callers, halves []*traits
	for _, t := range p.after {
		switch {
		case !t.inSignature():
		case t.paired:
			callers = append(callers, t)
		case !exists(p.base, t.dir, t.decl):
			halves = append(halves, t)
		}
	}
	for i := 0; i < len(callers); i++ {
		caller := callers[i]
		for _, half := range halves {
			sameFault := half.kind == caller.kind && noWorse(caller, half)
			if !half.paired && sameFault && passesOn(caller, half) {
				p.earlier[half.result], half.paired = p.earlier[caller.result], true
				callers = append(callers, half)
			}
		}
	}
}

func (t *traits) inSignature() bool {
	fn, ok := t.declNode.(*ast.FuncDecl)
	return ok && t.result.Position.Offset < t.result.File.Offset(fn.Type.End())
}

func passesOn(caller, callee *traits) bool {
	file := caller.result.File
	fn := file.FuncAt(caller.declNode.(*ast.FuncDecl).Name)
	target := callee.result.File.Package.Symbol().Member(callee.decl)
	isParameter := func(arg ast.Expr) bool {
		name, ok := arg.(*ast.Ident)
		return ok && fn.ParamIndex(file.Info().Uses[name]) >= 0
	}
	return fn != nil && slices.ContainsFunc(fn.Calls(), func(call source.Call) bool {
		return call.Callee == target && slices.ContainsFunc(call.Expr.Args, isParameter)
	})
}
