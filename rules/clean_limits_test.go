package rules_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/archbot/archbot/rules"
)

// chain repeats a function, in which %[1]d is its number and %[2]d that of the next.
func chain(function string, count int) string {
	var code strings.Builder
	for i := range count {
		fmt.Fprintf(&code, function+"\n", i, i+1)
	}
	return code.String()
}

func TestEventAtTheEndOfALongChainOfUseCasesIsFound(t *testing.T) {
	t.Parallel()
	const step = "func (uc *BookUseCase) Step%[1]d() { uc.bookRepo.Create(nil, nil); uc.Step%[2]d(); uc.Step%[2]d() }"
	report := check(t, sample(t, "library").with(tree{
		"internal/book/usecase/steps.go": "package usecase\n" + chain(step, 1000) +
			"func (uc *BookUseCase) Step1000() { uc.outboxRepo.Create(nil, nil) }\n",
	}), rules.Options{})
	if len(report.Findings) != 1 || report.Findings[0].Rule != "CLEAN-10" || len(report.Notes) > 0 {
		t.Errorf("findings %v, notes %v", marks(report, rules.New), report.Notes)
	}
}

func TestEachReadInALongChainOfRepositoryMethodsIsJudged(t *testing.T) {
	t.Parallel()
	const length = 1000
	const read = `func (s Shelves) read%[1]d(db *sql.DB) (book *domain.Book, err error) {
		if db.QueryRow("SELECT id FROM books").Scan(book) != nil { return s.read%[2]d(db) }
		return book, nil
	}`
	report := check(t, sample(t, "library").with(tree{
		"internal/book/repository/shelves.go": `package repository
			import ("database/sql"; "example.com/library/internal/book/domain")
			type Shelves struct{}
		` + chain(read, length),
	}), rules.Options{})
	if len(report.Findings) != length || len(report.Notes) > 0 {
		t.Errorf("%d findings, notes %v", len(report.Findings), report.Notes)
	}
}

func TestTooManyWaysToAResponseAreNoted(t *testing.T) {
	t.Parallel()
	const helper = "func write%[1]d(w io.Writer, v any) { write%[2]d(w, v); write%[2]d(w, v) }"
	report := check(t, sample(t, "library").with(tree{
		"internal/book/http/write.go": "package http\nimport (\"encoding/json\"; \"io\")\n" + chain(helper, 15) +
			"func write15(w io.Writer, v any) { json.NewEncoder(w).Encode(v) }\n",
	}), rules.Options{})
	isGap := func(note rules.Note) bool {
		return strings.Contains(note.Message, "findings of CLEAN-08 may be missing")
	}
	if len(report.Findings) > 0 || !slices.ContainsFunc(report.Notes, isGap) {
		t.Errorf("findings %v, notes %v", marks(report, rules.New), report.Notes)
	}
}
