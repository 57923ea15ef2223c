package rules_test

import (
	"context"
	"fmt"
	"log"
	"testing/fstest"

	"github.com/archbot/archbot/rules"
)

// In a test of your own, pass os.DirFS of the repository's top, and call t.Errorf for each blocking finding.
func ExampleCheck() {
	tree := fstest.MapFS{
		"go.mod":                   {Data: []byte("module example.com/shop\n")},
		"orders/adapters/store.go": {Data: []byte("package adapters\n")},
		"orders/domain/order.go":   {Data: []byte("package domain\n\nimport \"database/sql\"\n\nvar db *sql.DB\n")},
	}
	report, err := rules.Check(context.Background(), tree, rules.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range report.Blocking() {
		fmt.Printf("%s:%d: %s %s\n", f.Path, f.Line, f.Rule, f.Message)
	}
	// Output:
	// orders/domain/order.go:3: ARCH-02 Domain package `domain` imports the database library `database/sql`, which ties business rules to one technology.
}
