package clean

import (
	"go/ast"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/cleanarch"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// frameworkHooks are the fields and variables by which a framework takes code that sees each value it decodes.
var frameworkHooks = []struct{ framework, hook, method string }{
	{"github.com/labstack/echo", "Binder", "Bind"},
	{"github.com/gin-gonic/gin", "Validator", "ValidateStruct"},
	{"github.com/gofiber/fiber", "StructValidator", "Validate"},
}

// bindsWithValidation reports whether a framework's call runs code of the repository's own that validates what it decodes.
func bindsWithValidation(r *facts.Repo, codec source.Call) bool {
	if bound, ok := codec.File.CallOf(codec.Receiver()); ok && !codec.Callee.Known() { // Fiber's c.Bind().JSON(v)
		codec = bound
	}
	if codec.Callee.Kind() != catalog.HTTP || codec.Callee.Receiver == "DefaultBinder" {
		return false
	}
	if codec.Callee.Is("github.com/go-chi/render", "Bind") { // it calls the request's own Bind
		bind := codec.File.TypeSymbolOf(codec.Arg(1))
		return flow.Makes(bind.Member(bind.Name+".Bind").Func(), func(call source.Call) bool { return call.Name() == "Validate" })
	}
	type key struct{ framework string }
	return facts.Once(r, key{codec.Callee.Path}, func() bool {
		source.ReadAhead(r.Packages)
		return slices.ContainsFunc(r.Packages, func(pkg *source.Package) bool {
			return slices.ContainsFunc(validatingFrameworks(pkg), codec.Callee.In)
		})
	})
}

// validatingFrameworks lists those in which a package installs a hook that calls Validate.
func validatingFrameworks(pkg *source.Package) (found []string) {
	for _, h := range frameworkHooks {
		isFramework := func(imp *source.Import) bool { return source.Under(imp.Path, h.framework) }
		for _, f := range pkg.Files() {
			if !f.Authored() || f.FirstImport(isFramework) == nil {
				continue
			}
			for _, installed := range valuesGivenTo(f, h.hook) {
				if hasValidatingMethod(flow.At(f, installed), h.method) {
					found = append(found, h.framework)
				}
			}
		}
	}
	return found
}

// valuesGivenTo goes by the name, since a library's fields are not known.
func valuesGivenTo(f *source.File, field string) (values []ast.Expr) {
	for _, decl := range f.DeclsMentioning(field) {
		for node := range source.Nodes[ast.Node](decl) {
			var target, value ast.Expr
			switch node := node.(type) {
			case *ast.AssignStmt:
				target, value = node.Lhs[0], node.Rhs[0]
			case *ast.KeyValueExpr:
				target, value = node.Key, node.Value
			}
			if name := source.NameIn(target); name != nil && name.Name == field {
				values = append(values, value)
			}
		}
	}
	return values
}

func hasValidatingMethod(installed flow.Value, method string) bool {
	return slices.ContainsFunc(flow.Trace{}.Origins(installed), func(origin flow.Value) bool {
		owner := origin.File.TypeSymbolOf(origin.Expr)
		fn := owner.Member(owner.Name + "." + method).Func()
		return flow.Makes(fn, func(call source.Call) bool { return isValidateName(call.Name()) })
	})
}

// handlersValidatedElsewhere brings in the handlers that rely on a changed use case, binder or validator.
func handlersValidatedElsewhere(p *rule.Pass) (affected []*source.Package) {
	if !p.Layout.Uses(layout.Clean) {
		return nil
	}
	if p.Place.In(layout.Clean, layout.Usecase) && cleanarch.Respelled(p, "Validate") {
		return p.Place.Service.Packages(layout.HTTP)
	}
	isHook := func(decl source.Declaration) bool {
		return words.Listed("Bind ValidateStruct", source.Symbol{}.Member(decl.Name).Name)
	}
	declaresHook := slices.ContainsFunc(declarationsMentioning(p.Pkg.Files(), "Bind", "ValidateStruct"), isHook)
	if declaresHook || len(validatingFrameworks(p.Pkg)) > 0 {
		for _, s := range p.Layout.Services() {
			affected = append(affected, s.Packages(layout.HTTP)...)
		}
	}
	return affected
}
