package clean

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/types"
	"maps"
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

// mayMakeRequest reports, without types, whether a declaration may come by an empty value that has a Validate
// method. Taking one as a plain parameter does not count: a framework has filled that already.
func mayMakeRequest(p *rule.Pass, decl ast.Decl) bool {
	names := validatableNames(p.Repo, p.Pkg)
	isValidatable := func(name string) bool { return names[name] }
	fn, isFunc := decl.(*ast.FuncDecl)
	if len(names) == 0 || !isFunc || fn.Body == nil {
		return len(names) > 0 && flow.Spells(decl, isValidatable)
	}
	for pointer := range source.Nodes[*ast.StarExpr](fn) {
		if flow.Spells(pointer, isValidatable) {
			return true
		}
	}
	return flow.Spells(fn.Body, isValidatable) || returnsOneOf(fn, names)
}

func returnsOneOf(fn *ast.FuncDecl, names map[string]bool) bool {
	return fn.Type.Results != nil && flow.Spells(fn.Type.Results, func(name string) bool { return names[name] })
}

// validatableNames has the types with a Validate method that a package can name, with the types that
// hold them and the functions that return them.
func validatableNames(r *facts.Repo, pkg *source.Package) map[string]bool {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() map[string]bool {
		names, visible := make(map[string]bool), append(pkg.Imported(), pkg)
		for _, giver := range visible {
			given := validatableBy(r, giver, visible)
			maps.Copy(names, given)
			for _, decl := range declarationsMentioning(giver.Files(), slices.Collect(maps.Keys(given))...) {
				if givesOneOf(decl, given) {
					names[decl.Name] = true
				}
			}
		}
		return names
	})
}

// validatableBy has the types with a Validate method that a package declares, or imports from those given.
func validatableBy(r *facts.Repo, pkg *source.Package, among []*source.Package) map[string]bool {
	names := maps.Clone(validatableIn(r, pkg))
	for _, imported := range pkg.Imported() {
		if slices.Contains(among, imported) {
			maps.Copy(names, validatableIn(r, imported))
		}
	}
	return names
}

// validatableIn has the types of a package that have a Validate method.
func validatableIn(r *facts.Repo, pkg *source.Package) map[string]bool {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() map[string]bool {
		names := make(map[string]bool)
		for _, decl := range declarationsMentioning(pkg.Files(), "Validate") {
			if receiver, isValidate := strings.CutSuffix(decl.Name, ".Validate"); isValidate {
				names[receiver] = true
			}
		}
		return names
	})
}

func declarationsMentioning(files []*source.File, names ...string) (decls []source.Declaration) {
	for _, f := range files {
		if f.Mentions(names...) {
			decls = append(decls, source.Declarations(f.Outline())...)
		}
	}
	return decls
}

func givesOneOf(decl source.Declaration, names map[string]bool) bool {
	switch node := decl.Node.(type) {
	case *ast.FuncDecl:
		return returnsOneOf(node, names)
	case *ast.TypeSpec:
		_, isInterface := node.Type.(*ast.InterfaceType)
		return !isInterface && flow.Spells(node.Type, func(name string) bool { return names[name] })
	}
	return false
}

func checkValidated(p *rule.Pass, found payload) {
	call := found.call
	fn := call.File.FuncAt(call.Expr)
	value, request := requestOf(p.Repo, found)
	if fn == nil || !request.Known() {
		return
	}
	v := validation{Pass: p, request: request, asked: make(map[*source.Func]bool)}
	holders := found.trace(func(flow.Value) bool { return false }).Origins(found.value)
	if v.happens(fn, append(holders, value)) || bindsWithValidation(p.Repo, found.codec) {
		return
	}
	p.Report(rule.Finding{
		At: call.Pos(), Kind: "not validated", Subject: request, Absence: true,
		Message: fmt.Sprintf("%s decodes `%s` and never calls its `Validate`, so bad input goes on unchecked.",
			rule.Sentence(rule.FuncName(fn)), request),
		Fix: fmt.Sprintf("Call `Validate` on the `%s` right after decoding it, and answer with its error.", request.Name),
	})
}

// requestOf returns the value that a payload is decoded into, and its type, if that has a Validate method.
func requestOf(r *facts.Repo, found payload) (flow.Value, source.Symbol) {
	candidates := found.parts(r)
	if len(found.helpers) > 0 && found.helpers[0].File.Package != found.call.File.Package {
		candidates = append(candidates, flow.At(found.call.File, found.call.Expr)) // as from dto.ParseLoan(r)
	}
	for _, value := range candidates {
		t := cleanarch.ItemType(typeOf(value))
		if method := facts.MethodOf(t, nil, "Validate"); method != nil && !types.IsInterface(t) {
			// A struct without a name goes by what it embeds.
			if request := cmp.Or(r.TypeSymbol(t), r.SymbolFor(method.Origin()).Owner()); request.Package != nil {
				return value, request
			}
		}
	}
	return flow.Value{}, source.Symbol{}
}

// validation looks for a call of Validate on one decoded request.
type validation struct {
	*rule.Pass
	request source.Symbol
	// asked ends a recursion among callers and use cases.
	asked map[*source.Func]bool
}

// happens reports whether what the holders in a function hold is validated: there, below, or by all its callers.
func (v validation) happens(fn *source.Func, holders []flow.Value) bool {
	for _, holder := range holders {
		if v.follows(holder) || slices.ContainsFunc(laterMentions(holder), v.follows) {
			return true
		}
	}
	fn = fn.Declared()
	inCaller := v.handedBack(fn)
	if inCaller == nil || v.asked[fn] {
		return false
	}
	v.asked[fn] = true
	callers := flow.Callers(fn)
	if len(callers) == 0 {
		return fn.Name.IsExported() // the packages that call it are judged at their calls
	}
	return !slices.ContainsFunc(callers, func(call source.Call) bool {
		caller := call.File.FuncAt(call.Expr)
		return caller != nil && !v.happens(caller, flow.Trace{SkipCallers: true}.Origins(inCaller(call)))
	})
}

// handedBack returns the way to the request at a call of fn, or nil if the callers get no hold of it.
func (v validation) handedBack(fn *source.Func) func(source.Call) flow.Value {
	isRequest := func(param source.Param) bool { return v.TypeSymbol(cleanarch.ItemType(param.Type)) == v.request }
	result, param := slices.IndexFunc(fn.Results(), isRequest), slices.IndexFunc(fn.Params(), isRequest)
	switch {
	case fn.Name == nil:
		return nil
	case result >= 0:
		return func(call source.Call) flow.Value { return flow.Value{File: call.File, Expr: call.Expr, Result: result} }
	case param >= 0:
		return func(call source.Call) flow.Value { return flow.At(call.File, call.Arg(param)) }
	case fn.Symbol().Owner() == v.request:
		return func(call source.Call) flow.Value { return flow.At(call.File, call.Receiver()) }
	}
	return nil
}

// follows reports whether a value comes to a validation.
func (v validation) follows(start flow.Value) bool {
	return slices.ContainsFunc(flow.Trace{SkipCallers: true}.Uses(start), func(use flow.Value) bool {
		f := use.File
		if call, index, isArgument := use.Argument(); isArgument && call.Func() == nil {
			// A validator, such as Echo's, calls the method.
			return isValidateName(call.Name()) || v.happensInUseCase(call, index)
		}
		switch parent := f.Parent(use.Expr).(type) {
		case *ast.SelectorExpr:
			field, _ := f.ObjectOf(parent).(*types.Var)
			if field == nil {
				return isValidateName(parent.Sel.Name)
			}
			return field.Embedded() && v.TypeSymbol(field.Type()) == v.request && v.follows(use.At(parent))
		case *ast.TypeAssertExpr: // the variable of a type switch has no one declaration to follow
			return parent.Type == nil && flow.Spells(source.Enclosing[*ast.TypeSwitchStmt](f, parent), isValidateName)
		}
		return false
	})
}

func isValidateName(name string) bool { return words.StartsWith(name, "Validate") }

// happensInUseCase reports whether a use case, behind the interface that is called, validates an argument.
func (v validation) happensInUseCase(call source.Call, index int) bool {
	if call.Callee.Package == nil || call.Callee.Receiver == "" {
		return false
	}
	service := cmp.Or(v.PlaceOf(call.Callee.Package).Service, v.Place.Service)
	for _, pkg := range service.Packages(layout.Usecase) {
		for _, decl := range declarationsMentioning(pkg.Files(), call.Name()) {
			method := pkg.Symbol().Member(decl.Name)
			if method.Receiver != "" && method.Name == call.Name() && v.validatesParam(method.Func(), index) {
				return true
			}
		}
	}
	return false
}

// validatesParam reports whether a function, which may be nil, validates its argument at an index.
func (v validation) validatesParam(fn *source.Func, index int) bool {
	if fn == nil || v.asked[fn] || fn.ParamFor(index) == nil {
		return false
	}
	v.asked[fn] = true
	defer delete(v.asked, fn)
	return slices.ContainsFunc(flow.Reads(fn.File, fn.ParamFor(index), nil), func(read *ast.Ident) bool {
		return v.follows(flow.At(fn.File, read))
	})
}
