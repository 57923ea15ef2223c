package clean

import (
	"cmp"
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

var handlersSpeakDTOs = &rule.Rule{
	ID:         "CLEAN-08",
	Title:      "Handlers speak DTOs",
	Severity:   rule.Warning,
	Convention: layout.Clean,
	Why:        "An entity on the wire lets clients set and see every field that it has. Validated DTOs and one error helper keep the API a deliberate contract.",
	Fix:        "Decode into a request type and call its `Validate`, answer with a response type, and report failures through `HandleError`.",
	Details: `
In the http layer, with ´encoding/json´, a web framework or helpers of the repository's own:

- A request is decoded into a domain struct or a slice of them, or one is written as JSON, also inside a map or a field of type ´any´. House rule: the service has a ´dto´ package of its own.
- A request is decoded into a value that has a ´Validate´ method, and neither the handler, nor a helper, nor the use case that gets the value calls it.
- ´http.Error´ is called outside the error helpers. House rule: the repository has a ´HandleError…´ function.

Strict applies the house rules everywhere.`,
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
		files := filesIn(p, layout.HTTP)
		if len(files) == 0 {
			return
		}
		dto, wantsDTOs := dtoDir(p)
		judgePayloads := wantsDTOs || slices.ContainsFunc(append(p.Pkg.Imported(), p.Pkg), declaresValidate)
		for _, f := range files {
			checkPlainErrors(p, f)
			if !judgePayloads {
				continue
			}
			for _, call := range f.Calls() {
				for _, found := range payloadsOf(p.Repo, call) {
					t := found.typeIn(f)
					if entity := domainStruct(p.Repo, t); entity.Known() && wantsDTOs {
						reportEntity(p, call, entity, found.decoded, dto)
					} else if found.decoded {
						checkValidated(p, call, found.value, t)
					}
				}
			}
		}
	},
}

func declaresValidate(pkg *source.Package) bool {
	return slices.ContainsFunc(pkg.Files(), func(f *source.File) bool { return f.Contains(") Validate(") })
}

// domainStruct names the domain struct that t is, or is a collection of.
func domainStruct(r *facts.Repo, t types.Type) source.Symbol {
	named := domainType(r, t)
	if named == nil {
		return source.Symbol{}
	}
	if list, ok := named.Underlying().(*types.Slice); ok {
		named = cmp.Or(domainType(r, list.Elem()), named)
	}
	if _, ok := named.Underlying().(*types.Struct); !ok {
		return source.Symbol{}
	}
	return r.TypeSymbol(named)
}

func reportEntity(p *rule.Pass, call source.Call, entity source.Symbol, decoded bool, dto string) {
	finding := rule.Finding{
		At: call.Pos(), Kind: "writes entity", Subject: entity,
		Message: fmt.Sprintf("`%s` writes the domain struct `%s` as JSON, so clients see each field that it has or gains.", call, entity),
		Fix:     fmt.Sprintf("Map `%s` to a response type in `%s`, and write that.", entity, dto),
	}
	if decoded {
		finding.Kind = "decodes entity"
		finding.Message = fmt.Sprintf("`%s` decodes a request into the domain struct `%s`, so clients can set each field that it has or gains.", call, entity)
		finding.Fix = fmt.Sprintf("Decode into a request type in `%s`, validate it, and map it to the use case's input.", dto)
	}
	p.Report(finding)
}

func checkPlainErrors(p *rule.Pass, f *source.File) {
	imp := f.FirstImport(func(imp *source.Import) bool { return imp.Path == "net/http" })
	if imp == nil || imp.Alias != "." && !f.Contains(imp.Name()+".Error") {
		return
	}
	for _, call := range f.Calls() {
		if !call.Callee.Is("net/http", "Error") || isErrorHelper(f.FuncAt(call.Expr)) {
			continue
		}
		if helper, applies := handleError.in(p); applies {
			p.Report(rule.Finding{
				At: call.Pos(), Kind: "plain error", Subject: call.Callee,
				Message: fmt.Sprintf("`%s` answers in plain text with a status of its own, so this failure looks unlike those that go through `%s`.", call, helper),
				Fix:     fmt.Sprintf("Pass an error to `%s`, which chooses the status and the body.", helper),
			})
		}
	}
}

// isErrorHelper reports whether fn, which may be nil, is named like HandleError or HandleValidationError, or only serves such a function.
func isErrorHelper(fn *source.Func) bool {
	named := func(fn *source.Func) bool {
		name := fn.Declared().Symbol().Name
		return strings.HasPrefix(name, "Handle") && strings.Contains(name, "Error")
	}
	return fn != nil && (named(fn) || holdsForCallers(fn.Declared(), named))
}
