package clean

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/cleanarch"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// CLEAN-08 judges what handlers read from requests and write to responses. clean08_payloads.go finds those
// values, also where a helper does the decoding or encoding. This file looks for entities and hand-made
// errors among them. clean08_validation.go follows each request to a call of its Validate, which
// clean08_binders.go may also find in the framework's binder.
var handlersSpeakDTOs = &rule.Rule{
	ID:         "CLEAN-08",
	Title:      "Handlers speak DTOs",
	Severity:   rule.Warning,
	Convention: layout.Clean,
	Why:        "An entity on the wire lets clients set and see every field that it has. Validated DTOs and one error helper keep the API a deliberate contract.",
	Fix:        "Decode into a request type and call its `Validate`, answer with a response type, and report failures through `HandleError`.",
	Details: `
In the http layer, with ´encoding/json´, a web framework or helpers of the repository's own:

- A request is decoded into a domain struct or a slice of them, or one is written as JSON, also inside a map or a DTO. A field that JSON skips does not count, nor one whose type marshals itself or is a value with JSON tags of its own. House rule: the service has a ´dto´ package of its own.
- A request is decoded into a value that has a ´Validate´ method, and nothing calls it on that value: neither the handler, a helper, the use case that gets the value, nor a binder or validator that the service installs in its framework.
- ´http.Error´ is used outside the error helpers. House rule: the repository has a ´HandleError…´ function. Where the service has DTOs too, so is JSON with a constant status such as 400, 404 or 500.

Strict applies the house rules everywhere.

Not checked: that every request type has a ´Validate´, since tags may check it or it may need none; which validation library and which JSON helper are used; and the names of the files in ´dto´.`,
	Wrong: `
-- internal/book/http/created.go --
package http

import (
	"net/http"

	"example.com/library/internal/book/domain"
	"example.com/library/internal/httputil"
)

func writeCreated(w http.ResponseWriter, book *domain.Book) {
	httputil.MakeJSONResponse(w, http.StatusCreated, book)
}
`,
	Right: `
-- internal/book/http/created.go --
package http

import (
	"net/http"

	"example.com/library/internal/book/domain"
	"example.com/library/internal/book/http/dto"
	"example.com/library/internal/httputil"
)

func writeCreated(w http.ResponseWriter, book *domain.Book) {
	httputil.MakeJSONResponse(w, http.StatusCreated, dto.ToBookResponse(book))
}
`,
	Package: func(p *rule.Pass) {
		files := cleanarch.Files(p, layout.HTTP)
		if len(files) == 0 {
			return
		}
		_, wantsDTOs := cleanarch.DTOs(p)
		for _, f := range files {
			checkPlainErrors(p, f)
			for _, decl := range f.Syntax().Decls {
				if !wantsDTOs && !mayMakeRequest(p, decl) {
					continue
				}
				for _, call := range f.CallsIn(decl) {
					checkPayloads(p, payloadsOf(p, call), wantsDTOs)
				}
			}
		}
	},
	Affects: handlersValidatedElsewhere,
}

// checkPayloads judges those of one call. A call gets one finding, so the gravest fault comes first.
func checkPayloads(p *rule.Pass, payloads []payload, wantsDTOs bool) {
	if wantsDTOs {
		for _, found := range payloads {
			checkEntities(p, found)
		}
	}
	for _, found := range payloads {
		if found.decoded {
			checkValidated(p, found)
		}
		if wantsDTOs {
			checkNestedEntities(p, found)
		}
		if wantsDTOs && !found.decoded {
			checkErrorResponse(p, found.call)
		}
	}
}

func checkEntities(p *rule.Pass, found payload) {
	for _, part := range found.parts(p.Repo) {
		if entity := domainStruct(p.Repo, typeOf(part)); entity.Known() {
			p.Report(entityFinding(p, found, entity, ""))
		}
	}
}

func checkNestedEntities(p *rule.Pass, found payload) {
	for _, part := range found.parts(p.Repo) {
		entity := entityInside(p.Repo, typeOf(part), make(map[types.Type]bool))
		if !entity.Known() {
			continue
		}
		inside := " inside another struct"
		if holder := p.TypeSymbol(cleanarch.ItemType(typeOf(part))); holder.Known() {
			inside = fmt.Sprintf(" inside `%s`", holder)
		}
		finding := entityFinding(p, found, entity, inside)
		finding.Kind += " inside"
		p.Report(finding)
	}
}

func entityFinding(p *rule.Pass, found payload, entity source.Symbol, inside string) rule.Finding {
	call := found.call
	dtos, _ := cleanarch.DTOs(p)
	if found.decoded {
		return rule.Finding{
			At: call.Pos(), Kind: "decodes entity", Subject: entity,
			Message: fmt.Sprintf("`%s` decodes a request into the domain struct `%s`%s, "+
				"so clients can set each field that it has or gains.", call, entity, inside),
			Fix: fmt.Sprintf("Decode into plain fields of a request type in %s, validate it, "+
				"and map it to the use case's input.", dtos),
		}
	}
	return rule.Finding{
		At: call.Pos(), Kind: "writes entity", Subject: entity,
		Message: fmt.Sprintf("`%s` writes the domain struct `%s`%s as JSON, "+
			"so clients see each field that it has or gains.", call, entity, inside),
		Fix: fmt.Sprintf("Map `%s` to a response type in %s, and write that.", entity, dtos),
	}
}

// domainStruct names the domain struct that t is, or is a collection of. t may be nil.
func domainStruct(r *facts.Repo, t types.Type) source.Symbol {
	named := cleanarch.DomainType(r, t)
	if named == nil {
		return source.Symbol{}
	}
	if list, ok := named.Underlying().(*types.Slice); ok {
		named = cmp.Or(cleanarch.DomainType(r, list.Elem()), named)
	}
	if _, ok := named.Underlying().(*types.Struct); !ok {
		return source.Symbol{}
	}
	return r.TypeSymbol(named)
}

// entityInside names a domain struct whose fields show in the JSON of t, which may be nil.
func entityInside(r *facts.Repo, t types.Type, seen map[types.Type]bool) source.Symbol {
	t = cleanarch.ItemType(t)
	if t == nil || seen[t] || marshalsItself(t) {
		return source.Symbol{}
	}
	seen[t] = true
	if list, ok := t.Underlying().(*types.Slice); ok {
		return cmp.Or(domainStruct(r, list), entityInside(r, list, seen))
	}
	for _, field := range jsonFields(t) {
		entity := domainStruct(r, field.Type())
		if !entity.Known() {
			entity = entityInside(r, field.Type(), seen)
		} else if isWireValue(entity.Object().Type()) {
			continue
		}
		if entity.Known() {
			return entity
		}
	}
	return source.Symbol{}
}

func marshalsItself(t types.Type) bool {
	return facts.MethodOf(t, nil, "MarshalJSON") != nil || facts.MethodOf(t, nil, "MarshalText") != nil
}

// isWireValue reports whether a domain struct has its JSON form on purpose. CLEAN-03 reports the tags of such a value.
func isWireValue(t types.Type) bool {
	structure := t.Underlying().(*types.Struct)
	hasTags := false
	for i := range structure.NumFields() {
		hasTags = hasTags || strings.Contains(structure.Tag(i), "json:")
	}
	isTaggedValue := hasTags && !cleanarch.HasID(t)
	return isTaggedValue || marshalsItself(t) || len(jsonFields(t)) == 0
}

func checkPlainErrors(p *rule.Pass, f *source.File) {
	imp := f.FirstImport(func(imp *source.Import) bool { return imp.Path == "net/http" })
	if imp == nil {
		return
	}
	for use, symbol := range imp.UsesOf(func(name string) bool { return name == "Error" }) {
		if !cleanarch.HandleError.Applies(p) || isErrorHelper(f.FuncAt(use)) {
			continue
		}
		p.Report(rule.Finding{
			At: use.Pos(), Kind: "plain error", Subject: symbol, Fix: passToErrorHelper(p),
			Message: fmt.Sprintf("`%s` answers in plain text with a status of its own, "+
				"so this failure looks unlike the API's others.", source.Brief(use)),
		})
	}
}

// failureStatuses are those that an error helper chooses by the kind of error.
const failureStatuses = "400 401 403 404 409 422 500 StatusBadRequest StatusUnauthorized StatusForbidden " +
	"StatusNotFound StatusConflict StatusUnprocessableEntity StatusInternalServerError"

func checkErrorResponse(p *rule.Pass, call source.Call) {
	f := call.File
	operands := call.Expr.Args
	if chained, ok := call.Receiver().(*ast.CallExpr); ok { // Fiber's c.Status(404).JSON(…)
		operands = slices.Concat(chained.Args, operands)
	}
	i := slices.IndexFunc(operands, func(arg ast.Expr) bool {
		return words.Listed(failureStatuses, cmp.Or(f.SymbolOf(arg).Name, source.Brief(arg)))
	})
	goesThroughHelper := call.Callee.Package != nil && strings.Contains(call.Name(), "Err")
	if i < 0 || goesThroughHelper || isErrorHelper(f.FuncAt(call.Expr)) {
		return
	}
	if cleanarch.HandleError.Applies(p) {
		p.Report(rule.Finding{
			At: call.Pos(), Kind: "hand-made error", Subject: call.Callee, Fix: passToErrorHelper(p),
			Message: fmt.Sprintf("`%s` answers `%s` with a body of its own, so this failure looks unlike the API's others.",
				call, source.Brief(operands[i])),
		})
	}
}

func passToErrorHelper(p *rule.Pass) string {
	return fmt.Sprintf("Pass an error to %s, and let that choose the status and the body.", cleanarch.HandleError.Advise(p))
}

// isErrorHelper reports whether fn, which may be nil, is named like HandleError or HandleValidationError,
// or only serves such a function.
func isErrorHelper(fn *source.Func) bool {
	isNamedSo := func(fn *source.Func) bool {
		name := fn.Symbol().Name
		return strings.HasPrefix(name, "Handle") && strings.Contains(name, "Error")
	}
	return fn != nil && (isNamedSo(fn.Declared()) || cleanarch.AllCallers(fn.Declared(), isNamedSo))
}
