package clean

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/cleanarch"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

var noJSONTags = &rule.Rule{
	ID:         "CLEAN-03",
	Title:      "No JSON tags on entities",
	Severity:   rule.Warning,
	Convention: layout.Clean,
	Why:        "JSON tags make an entity part of a wire format. A renamed field then breaks its readers, and a new one is published whether or not it is secret.",
	Fix:        "Put the tags on a type in `dto`, and map the entity to it.",
	Details: `
A domain struct has a JSON tag other than ´-´. A ´dto´ package inside the domain may have them. A ´MarshalJSON´ or ´UnmarshalJSON´ of an entity, which is a struct with an ´ID´, counts like tags.

This is a house rule: it applies where the service has a ´dto´ package of its own, or under strict.`,
	Wrong: `
-- internal/book/domain/author.go --
package domain

type Author struct {
	Name string ´json:"name"´
}
`,
	Right: `
-- internal/book/domain/author.go --
package domain

type Author struct{ Name string }
-- internal/book/http/dto/author.go --
package dto

type AuthorResponse struct {
	Name string ´json:"name"´
}
`,
	Package: func(p *rule.Pass) {
		if !cleanarch.IsModel(p.Repo, p.Pkg) {
			return
		}
		dtos, applies := cleanarch.DTOs(p)
		if !applies {
			return
		}
		for _, f := range p.Pkg.Reportable() {
			checkTags(p, f, dtos)
			checkMarshalers(p, f, dtos)
		}
	},
}

func checkTags(p *rule.Pass, f *source.File, dtos string) {
	for name, tag := range idiom.Tags(f) {
		if value, ok := tag.Lookup("json"); ok && value != "-" {
			p.Report(rule.Finding{
				At: name.Pos(), Kind: "json tags", Subject: p.Pkg.Symbol().Member(name.Name),
				Message: fmt.Sprintf("Domain struct `%s` has JSON tags, "+
					"so a change to its fields is also a change to a wire format.", name),
				Fix: fmt.Sprintf("Move the tags to a type in %s, and map `%s` to it. "+
					"If the JSON is only stored, that type belongs with the repository.", dtos, name),
			})
		}
	}
}

// checkMarshalers leaves value objects alone: an amount or a date may well have one written form.
func checkMarshalers(p *rule.Pass, f *source.File, dtos string) {
	for _, fn := range f.Funcs() {
		method := fn.Symbol()
		if words.Listed("MarshalJSON UnmarshalJSON", method.Name) && cleanarch.HasID(method.Owner().Type()) {
			p.Report(rule.Finding{
				At: fn.Pos(), Kind: "json method", Subject: method,
				Message: fmt.Sprintf("Entity `%s` has its own `%s`, so the domain decides on a wire format.",
					method.Receiver, method.Name),
				Fix: fmt.Sprintf("Put that form into a type in %s, and map `%s` to it.", dtos, method.Receiver),
			})
		}
	}
}
