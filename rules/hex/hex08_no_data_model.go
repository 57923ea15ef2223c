package hex

import (
	"fmt"
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

var storageTags = []string{"gorm", "db", "bson", "bun", "firestore", "xorm", "pg", "dynamodbav", "datastore", "spanner"}

var noDataModel = &rule.Rule{
	ID:         "HEX-08",
	Title:      "The domain model is no data model",
	Severity:   rule.Info,
	Convention: layout.Hexagonal,
	Why:        "A struct that doubles as a table row takes its shape from the database, and then neither can change without the other.",
	Fix:        "Keep a tagged record type in `infrastructure`, and let the store convert between it and the domain type.",
	Details: `
A domain struct has ´gorm´, ´db´, ´bson´, ´bun´, ´firestore´, ´xorm´, ´pg´, ´dynamodbav´, ´datastore´ or ´spanner´ tags. JSON tags are allowed.

Strict also reports a domain package two or more levels below the domain's directory, since the model is meant to be flat.

Not checked: that the model uses rich types in place of primitives, or offers explicit functions to serialize it.`,
	Wrong: `
-- internal/domain/entry.go --
package domain

type Entry struct {
	Amount Cents ´db:"amount_cents"´
}
`,
	Right: `
-- internal/domain/entry.go --
package domain

type Entry struct{ Amount Cents }
-- internal/infrastructure/postgres/entry.go --
package postgres

type entryRow struct {
	Amount int64 ´db:"amount_cents"´
}
`,
	Package: func(p *rule.Pass) {
		if !p.Place.In(layout.Hexagonal, layout.Domain) {
			return
		}
		for _, f := range p.Pkg.Reportable() {
			checkStorageTags(p, f)
		}
		if p.Strict {
			checkFlatDomain(p)
		}
	},
}

func checkStorageTags(p *rule.Pass, f *source.File) {
	for name, tag := range idiom.Tags(f) {
		for _, key := range storageTags {
			if _, ok := tag.Lookup(key); ok {
				p.Report(rule.Finding{
					At: name.Pos(), Kind: "storage tags", Subject: p.Pkg.Symbol().Member(name.Name),
					Message: fmt.Sprintf("Domain struct `%s` has `%s` tags, "+
						"so it cannot change without the stored data changing too.", name, key),
					Fix: fmt.Sprintf("Move the tags to a record type in %s, and convert it to and from `%s` there.",
						rule.Where(p.Place.Service, layout.Infrastructure), name),
				})
			}
		}
	}
}

func checkFlatDomain(p *rule.Pass) {
	tops, files := p.Place.Service.Dirs(layout.Domain), p.Pkg.Reportable()
	if len(files) == 0 || slices.Contains(tops, p.Pkg.Dir) || slices.Contains(tops, path.Dir(p.Pkg.Dir)) {
		return
	}
	p.Report(rule.Finding{
		At: files[0].PackagePos(), Kind: "nested", Subject: p.Pkg.Symbol(),
		Message: fmt.Sprintf("Domain package `%s` is nested deep in the model, "+
			"which leads to duplicated types and import cycles.", p.Pkg.Dir),
		Fix: fmt.Sprintf("Merge `%s` into `%s`, or make it a direct child of that directory.",
			p.Pkg.Name(), p.Place.Service.Dir(layout.Domain)),
	})
}
