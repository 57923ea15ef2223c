package rules_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/archbot/archbot/rules"
)

// entryPoint takes the statements that follow the application's constructor.
const entryPoint = `package main

import (
	"context"
	"log"
	"os"

	"example.com/shop/internal/common/server"
	"example.com/shop/internal/orders/ports"
	"example.com/shop/internal/orders/service"
)

func run(ctx context.Context) error {
	application, cleanup, err := service.NewApplication(ctx)
	if err != nil {
		return err
	}
	routes := ports.NewHTTPHandlers(application).Routes
	%s
}
`

// editOf returns the lines that the one finding in an entry point suggests, or "" if it suggests none.
func editOf(t *testing.T, ruleID string, statements ...string) string {
	t.Helper()
	return editIn(t, ruleID, "internal/orders/main.go", fmt.Sprintf(entryPoint, strings.Join(statements, "\n\t")))
}

// editIn is editOf for any file of the shop.
func editIn(t *testing.T, ruleID, path, code string) string {
	t.Helper()
	findings := check(t, sample(t, "shop").with(tree{path: code}), rules.Options{}).Findings
	if len(findings) != 1 || findings[0].Rule != ruleID {
		t.Fatalf("got %v, want one %s", findings, ruleID)
	}
	if findings[0].Edit == nil {
		return ""
	}
	return strings.Join(findings[0].Edit.Lines, "\n")
}

func TestCleanupIsDeferredOnlyWhereNothingElseMoves(t *testing.T) {
	const serve = "err = server.RunHTTPServer(ctx, routes)"
	for _, c := range []struct {
		name       string
		statements []string
		edited     bool
	}{
		{"last call", []string{serve, "cleanup()", "return err"}, true},
		{"late defer", []string{serve, "defer cleanup()", "return err"}, true},
		{"before an exit", []string{serve, "cleanup()", "os.Exit(1)"}, false},
		{"before other work", []string{serve, "cleanup()", `log.Print("closed")`, "return err"}, false},
		{"before a call in the return", []string{"cleanup()", "return server.RunHTTPServer(ctx, routes)"}, false},
		{"after another defer", []string{`defer log.Print("closed")`, serve, "cleanup()", "return err"}, false},
		{"late defer after another", []string{`defer log.Print("closed")`, serve, "defer cleanup()", "return err"}, false},
		{"under a condition", []string{serve, "if err == nil { cleanup() }", "return err"}, false},
		{"never returning", []string{"_ = cleanup", "log.Fatal(server.RunHTTPServer(ctx, routes))"}, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			if edit := editOf(t, "ARCH-05", c.statements...); strings.Contains(edit, "defer cleanup()") != c.edited {
				t.Errorf("edit is %q, want one: %v", edit, c.edited)
			}
		})
	}
}

func TestCleanupIsNotDeferredWhereItMayBeNilOrTooEarly(t *testing.T) {
	const main = `package main

import (
	"context"
	"errors"
	"log"

	"example.com/shop/internal/orders/service"
)

func run(ctx context.Context) {
	application, _, err := service.NewApplication(ctx)
	%s
	%s(application)
}

var kept any

func keep(application any)  { kept = application }
func start(application any) { go log.Print(application) }

func must(err error) {
	if err != nil {
		panic(err)
	}
}
`
	for _, c := range []struct {
		name, check, user string
		edited            bool
	}{
		{"the error ends the run", "if err != nil { log.Fatal(err) }", "log.Print", true},
		{"a helper ends it", "must(err)", "log.Print", true},
		{"the error is logged", "if err != nil { log.Print(err) }", "log.Print", false},
		{"the error is logged without a test", "log.Print(err)", "log.Print", false},
		{"one error ends the run", "if errors.Is(err, context.Canceled) { return }", "log.Print", false},
		{"a helper keeps the application", "must(err)", "keep", false},
		{"a helper starts it", "must(err)", "start", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			edit := editIn(t, "ARCH-05", "internal/orders/main.go", fmt.Sprintf(main, c.check, c.user))
			if strings.Contains(edit, "defer cleanup()") != c.edited {
				t.Errorf("edit is %q, want one: %v", edit, c.edited)
			}
		})
	}
}

func TestCloseFunctionJoinsTheCleanupOnlyWhereThatIsSafe(t *testing.T) {
	const constructor = `package service

import (
	"context"
	"log"

	"example.com/shop/internal/common/client"
	"example.com/shop/internal/orders/adapters"
	"example.com/shop/internal/orders/app"
)

func drain() {}

func NewApplication(ctx context.Context) (app.Application, func()) {
	stock, release, err := client.NewStockClient()
	if err != nil {
		log.Fatal(err)
	}
	%s
	return newApplication(nil, adapters.NewStock(stock), nil), func() {%s}
}
`
	const mention = "_ = release"
	for _, c := range []struct{ name, before, cleanup, want string }{
		{"brace after a statement", mention, "\n\t\tdrain() ", "\t\tdrain()\n\t\t_ = release()\n\t}"},
		{"own code may need the client", mention, " drain() ", "\t\tdrain()\n\t\t_ = release()\n\t}"},
		{"deferred work may need it", mention, " defer drain() ", ""},
		{"closed elsewhere", "context.AfterFunc(ctx, func() { release() })", " drain() ", ""},
		{"name is hidden", mention, " release := drain; release() ", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			code := fmt.Sprintf(constructor, c.before, c.cleanup)
			edit := editIn(t, "ARCH-05", "internal/orders/service/application.go", code)
			if !strings.Contains(edit, c.want) || (edit == "") != (c.want == "") {
				t.Errorf("edit is %q, want %q", edit, c.want)
			}
		})
	}
}

func TestShutdownOrderIsEditedOnlyWhereCertain(t *testing.T) {
	const (
		api = `server.WithHTTPHandler("api", routes)`
		rpc = `server.WithGRPCServer("grpc", nil)`
	)
	for _, c := range []struct {
		name, rule, components, steps, want string
	}{
		{"one left over", "ARCH-08", api, `server.Stop("http")`, `server.Stop("api")`},
		{"two left over", "ARCH-08", api + ", " + rpc, `server.Stop("http")`, ""},
		{"below a comment", "ARCH-08", api + ", " + rpc, "\nserver.Stop(\"api\"), // a\n// b\n", `server.Stop("grpc")`},
		{"into a comment", "ARCH-08", api + ", " + rpc, "\nserver.Stop(\"api\"), /* a\nb */\n", ""},
		{"early cleanup", "WM-08", api, `server.StopFunc(cleanup), server.Stop("api")`, `("api"), server.StopFunc(cleanup)`},
		{"cleanup with other work", "WM-08", api, `server.StopFunc(func() { log.Print(); cleanup() }), server.Stop("api")`, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			run := fmt.Sprintf("return server.New(%s, server.OnShutdown(%s)).Run(ctx)", c.components, c.steps)
			if edit := editOf(t, c.rule, "defer cleanup()", run); !strings.Contains(edit, c.want) || (edit == "") != (c.want == "") {
				t.Errorf("edit is %q, want %q", edit, c.want)
			}
		})
	}
}

func TestDroppedCloseFunctionsCloseInReverseOrder(t *testing.T) {
	cases := allCases(t)
	i := slices.IndexFunc(cases, func(c ruleCase) bool { return strings.Contains(c.name, "dropped-from-a-short-cleanup") })
	var edits []string
	for _, f := range cases[i].run(t).Findings {
		if f.Edit != nil {
			edits = append(edits, strings.Join(strings.Fields(strings.Join(f.Edit.Lines, " ")), " "))
		}
	}
	for _, want := range []string{"_ = db.Close() _ = closeStock()", "_ = closeSpare() _ = db.Close()"} {
		if !slices.ContainsFunc(edits, func(edit string) bool { return strings.Contains(edit, want) }) {
			t.Errorf("no edit has %q: %q", want, edits)
		}
	}
}

func TestAssertionIsNotWrittenIntoAComment(t *testing.T) {
	const adapter = `package wire

import "example.com/tickets/internal/ticket/service"

var _ service.ReceiptSigner

type signerAdapter struct{} %s

func (*signerAdapter) SignReceipt(int64) (string, error) { return "", nil }
`
	for comment, wantsEdit := range map[string]bool{"/* a */": true, "/* a\nb */": false} {
		files := sample(t, "tickets").with(tree{"internal/wire/receipts.go": fmt.Sprintf(adapter, comment)})
		if found := check(t, files, rules.Options{}).Findings; len(found) != 1 || (found[0].Edit != nil) != wantsEdit {
			t.Errorf("%q: got %+v", comment, found)
		}
	}
}
