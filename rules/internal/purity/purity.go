// Package purity is the one check behind each convention's rule on a pure domain, and tells rules
// on other layers what is infrastructure: in a library, or behind the repository's own names.
package purity

import (
	"fmt"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// Policy is what the conventions differ in.
type Policy struct {
	// Outer is the layer where infrastructure belongs.
	Outer layout.Layer
	// BlocksLoggers and BlocksIO keep a third-party logger, and I/O through the standard library, from being lowered.
	BlocksLoggers, BlocksIO bool
}

// Details is the part of a rule's description that the conventions share.
const Details = `
- A warning only: domain uses nothing but a database library's plain values, such as an object id or a vector, or a logger's fields.
- A warning only: domain takes a function that does I/O as a value, as in ´var read = os.ReadFile´.
- A warning only: the package is named as a helper for tests, as ´domain/domaintest´ and ´testhelpers´ are.
- A warning only: the package is named for the technology that it uses, as ´domain/order/postgres´ is. It is an adapter kept beside its model.
- A warning only: domain uses a function or type of the repository's own that holds or calls infrastructure, at any depth. That includes the handles that sqlc, ent and gRPC generate, a web framework's request context, files, sockets and processes, and a package of yours that is named for logging. It goes by the names used, so error values from a package that also has a client are fine. Strict also counts a helper that reads the environment or logs in passing.

Domain may use other shared code, libraries that the catalogue does not list, ´database/sql´ for its Null types, and ´log/slog´ to describe values. Unless under strict, a file that imports ´testing´ may use ´httptest´, and ´net/http´ with it.`

// kind is hashed into fingerprints.
const kind = "impure"

// Check reports where a domain package depends on the outside world.
func Check(p *rule.Pass, policy Policy) {
	c := checker{p, policy}
	for _, f := range p.Pkg.Reportable() {
		for _, imp := range f.Imports() {
			c.checkImport(imp)
		}
		if f.FirstImport(mayDoIO) != nil {
			c.checkIO(f)
		}
	}
}

type checker struct {
	*rule.Pass
	policy Policy
}

// report blocks on no helper for tests, since that holds no business rules.
func (c checker) report(finding rule.Finding) {
	finding.Lowered = finding.Lowered || layout.HoldsTestHelpers(c.Pkg.Dir)
	c.Report(finding)
}

func (c checker) checkImport(imp *source.Import) {
	finding := rule.Finding{Import: imp, Kind: kind}
	name := c.Pkg.Name()
	allowed, denied := c.verdict(imp.Path)
	switch {
	case denied:
		finding.Message = fmt.Sprintf("Domain package `%s` imports `%s`, which `domain_imports` in `%s` denies.",
			name, imp.Path, c.Config.Name)
		finding.Fix = c.moveOut(imp)
	case allowed:
		return
	case imp.Own():
		c.checkOwnImport(imp)
		return
	case imp.Kind() == catalog.Logger && usesOnlyValues(imp):
		finding.Lowered = true
		finding.Message = fmt.Sprintf("Domain package `%s` describes log fields with `%s`, "+
			"so its model changes with the logger.", name, imp.Path)
		finding.Fix = fmt.Sprintf("Let `%s` return plain values, and turn them into fields where they are logged.", name)
	case isLogger(imp):
		finding.Lowered = imp.Kind() == "" || !c.policy.BlocksLoggers
		finding.Message = fmt.Sprintf("Domain package `%s` imports the logger `%s`, "+
			"so its business rules have side effects that callers cannot see.", name, imp.Path)
		finding.Fix = fmt.Sprintf("Return an error or a result from `%s`, and log it in the caller.", name)
	case imp.Kind() == "" || OnlyNullTypes(imp):
		return
	case !c.Strict && servesContractSuite(imp):
		return
	case OnlyValues(imp):
		finding.Lowered = true
		finding.Message = fmt.Sprintf("Domain package `%s` takes value types from the database library `%s`, "+
			"so its model changes with the database.", name, imp.Path)
		finding.Fix = fmt.Sprintf("Give `%s` types of its own for these values, and convert them in %s.", name, c.outer())
	case slices.Contains(layout.KindsNamedBy(c.Pkg.Dir), imp.Kind()):
		finding.Lowered = true
		finding.Message = fmt.Sprintf("`%s` is an adapter for `%s` inside the domain layer, "+
			"where nothing keeps business rules from importing it.", c.Pkg.Dir, imp.Path)
		finding.Fix = fmt.Sprintf("Move `%s` to %s.", name, c.outer())
	default:
		finding.Message = fmt.Sprintf("Domain package `%s` imports the %s library `%s`, "+
			"which ties business rules to one technology.", name, rule.KindName(imp.Kind()), imp.Path)
		finding.Fix = c.moveOut(imp)
	}
	c.report(finding)
}

// checkOwnImport looks behind shared code. An import of another layer is for the rules on direction.
func (c checker) checkOwnImport(imp *source.Import) {
	if !c.ImportsShared(imp) {
		return
	}
	chain := Behind(c.Repo, imp)
	if chain == nil {
		return
	}
	c.Report(rule.Finding{
		Import: imp, Kind: "reaches infrastructure", Lowered: true, Related: chain.Related(),
		Message: fmt.Sprintf("Domain package `%s` reaches %s through %s, so its business rules cannot run without it.",
			c.Pkg.Name(), chain.Technology(), chain),
		Fix: fmt.Sprintf("Pass in what `%s` needs from `%s`, or declare an interface for it in `%[1]s` and implement that in %[3]s.",
			c.Pkg.Name(), chain[0].Symbol, c.outer()),
	})
}

// checkIO reports the calls that do I/O, and then the functions for it that the file only takes as values.
func (c checker) checkIO(f *source.File) {
	called := make(map[source.Symbol]bool)
	for _, call := range f.Calls() {
		if isStandardIO(call.Callee) {
			called[call.Callee] = true
			c.reportIO(rule.Finding{At: call.Pos(), Lowered: !c.policy.BlocksIO}, "calls", call.Callee)
		}
	}
	for _, imp := range f.Imports() {
		if !mayDoIO(imp) {
			continue
		}
		for use, fn := range imp.Uses() {
			if fn.Role() == catalog.IO && !called[fn] && !flow.IsOnlyMentioned(f, use) {
				c.reportIO(rule.Finding{At: use.Pos(), Lowered: true}, "takes the function", fn)
			}
		}
	}
}

func (c checker) reportIO(finding rule.Finding, verb string, fn source.Symbol) {
	if allowed, denied := c.verdict(fn.Path); allowed || denied {
		return
	}
	finding.Kind, finding.Subject = kind, fn
	finding.Message = fmt.Sprintf("Domain package `%s` %s `%s`, so its result depends on the machine that it runs on.",
		c.Pkg.Name(), verb, fn)
	finding.Fix = fmt.Sprintf("Move the call of `%s` to %s, "+
		"and pass its result in or declare an interface for it in `%s`.", fn, c.outer(), c.Pkg.Name())
	if readsSetting(fn) {
		finding.Fix = fmt.Sprintf("Call `%s` at start-up or in %s, and pass the result in.", fn, c.outer())
	}
	c.report(finding)
}

func (c checker) moveOut(imp *source.Import) string {
	name := c.Pkg.Name()
	switch library := imp.Symbol().PackageName(); {
	case imp.Alias == "_":
		return fmt.Sprintf("Move the import to where the program starts, or to %s.", c.outer())
	case imp.Kind() == catalog.HTTP || imp.Kind() == catalog.RPC:
		return fmt.Sprintf("Let `%s` return errors and types of its own, and map them to `%s` where requests are handled. "+
			"To call another system, declare an interface and implement it in %s.", name, library, c.outer())
	default:
		return fmt.Sprintf("Move the code that needs `%s` to %s, and let `%s` use its own types or an interface that it declares.",
			library, c.outer(), name)
	}
}

func (c checker) outer() string { return rule.Where(c.Place.Service, c.policy.Outer) }

// verdict applies domain_imports. The longer entry wins, and deny wins a tie.
func (c checker) verdict(importPath string) (allowed, denied bool) {
	longest := func(entries []string) (length int) {
		for _, entry := range entries {
			if config.CoversImport(entry, importPath) {
				length = max(length, len(entry))
			}
		}
		return length
	}
	allow, deny := longest(c.Config.DomainImports.Allow), longest(c.Config.DomainImports.Deny)
	return allow > deny, deny > 0 && deny >= allow
}
