package rules_test

import (
	"fmt"
	"path"
	"strings"
	"testing"

	"github.com/archbot/archbot/rules"
)

// inOrders lays files over the shop sample's orders service. Each text is a list of imports, a bar, and the code.
// An import that starts with "./" is one of the service's, and "../" leads to the shop's other directories.
func inOrders(t *testing.T, files tree) tree {
	t.Helper()
	const root = "internal/orders"
	all := sample(t, "shop")
	for name, text := range files {
		imports, code, _ := strings.Cut(text, "|")
		src := "package " + path.Base(path.Dir(path.Join(root, name))) + "\n\n"
		if path.Dir(name) == "." {
			src = "package main\n\n"
		}
		for _, imp := range strings.Fields(imports) {
			if strings.HasPrefix(imp, ".") {
				imp = path.Join("example.com/shop", root, imp)
			}
			src += fmt.Sprintf("import %q\n", imp)
		}
		all[path.Join(root, name)] = src + "\n" + strings.TrimSpace(code) + "\n"
	}
	return all
}

const (
	countOrders = "func Count(db *sql.DB) (n int, err error) {\n\terr = db.QueryRow(`SELECT count(*) FROM orders`).Scan(&n)\n\treturn\n}\n"
	purgeOrders = "func Purge(db *sql.DB, days int) error {\n\t_, err := db.Exec(`DELETE FROM orders WHERE age > $1`, days)\n\treturn err\n}\n"
	readLimit   = "func Limit() string { return os.Getenv(\"ORDER_LIMIT\") }\n"
	cancelOrder = "type Cancel struct{ Orders adapters.OrderRepository }\n"
	refundOrder = "type Refund struct {\n\tStock  adapters.Stock\n\tAmount int\n}\n"
	buildOrders = "func orders() adapters.OrderRepository { return adapters.NewOrderRepository(nil) }\n"
)

func TestWhatAChangeAddsToWhatIsWrong(t *testing.T) {
	for name, test := range map[string]struct {
		before, after tree
		wantNew       int
	}{
		"split, and the old file is gone": {
			before: tree{"domain/order/sql.go": "database/sql|" + countOrders + purgeOrders},
			after: tree{
				"domain/order/count.go": "database/sql|" + countOrders,
				"domain/order/purge.go": "database/sql|" + purgeOrders,
			},
		},
		"split, and the moved function is renamed": {
			before: tree{"domain/order/sql.go": "database/sql|" + countOrders + purgeOrders},
			after: tree{
				"domain/order/sql.go":   "database/sql|" + countOrders,
				"domain/order/purge.go": "database/sql|" + strings.Replace(purgeOrders, "Purge", "DeleteOld", 1),
			},
		},
		"split, and the moved function becomes a method": {
			before: tree{"domain/order/sql.go": "database/sql|" + countOrders + purgeOrders},
			after: tree{
				"domain/order/sql.go":   "database/sql|" + countOrders,
				"domain/order/purge.go": "database/sql|type Janitor int\n" + strings.Replace(purgeOrders, "Purge", "(Janitor) Purge", 1),
			},
		},
		"split into another package": {
			before: tree{"domain/order/sql.go": "database/sql|" + countOrders + purgeOrders},
			after: tree{
				"domain/order/sql.go":     "database/sql|" + countOrders,
				"domain/archive/purge.go": "database/sql|" + purgeOrders,
			},
		},
		"split, with a new use beside the moved one": {
			before: tree{"domain/order/sql.go": "database/sql|" + countOrders + purgeOrders},
			after: tree{
				"domain/order/sql.go":   "database/sql|" + countOrders,
				"domain/order/purge.go": "database/sql|" + purgeOrders + "func Begin(db *sql.DB) (*sql.Tx, error) { return db.Begin() }",
			},
			wantNew: 1,
		},
		"moved, with a new use in a file that sorts first": {
			before: tree{"domain/order/sql.go": "database/sql|" + purgeOrders},
			after: tree{
				"domain/order/count.go": "database/sql|" + countOrders,
				"domain/order/tidy.go":  "database/sql|" + purgeOrders + "func Days(weeks int) int { return 7 * weeks }",
				"domain/order/sql.go":   "|",
			},
			wantNew: 1,
		},
		"copied to another file": {
			before: tree{"domain/order/sql.go": "database/sql|" + purgeOrders},
			after: tree{
				"domain/order/sql.go":   "database/sql|" + purgeOrders,
				"domain/order/purge.go": "database/sql|" + strings.Replace(purgeOrders, "Purge", "DeleteOld", 1),
			},
			wantNew: 1,
		},
		"types split into two files": {
			before: tree{"app/command/more.go": "./adapters|" + cancelOrder + refundOrder},
			after: tree{
				"app/command/cancel.go": "./adapters|" + cancelOrder,
				"app/command/refund.go": "./adapters|" + refundOrder,
			},
		},
		"a group of variables split": {
			before: tree{"domain/order/errors.go": "database/sql|var (\n\tErrMissing = sql.ErrNoRows\n\tErrOver = sql.ErrTxDone\n)"},
			after: tree{
				"domain/order/errors.go": "database/sql|var ErrMissing = sql.ErrNoRows",
				"domain/order/over.go":   "database/sql|var ErrOver = sql.ErrTxDone",
			},
		},
		"moved to another package of the layer": {
			before: tree{"app/command/cancel.go": "./adapters|" + cancelOrder},
			after:  tree{"app/query/more.go": "./adapters|" + cancelOrder + "func Page(size int) int { return min(size, 100) }"},
		},
		"moved from the domain to app": {
			before: tree{"domain/order/cancel.go": "./adapters|" + cancelOrder},
			after:  tree{"app/command/cancel.go": "./adapters|" + cancelOrder},
		},
		"moved from app to the domain": {
			before:  tree{"app/command/cancel.go": "./adapters|" + cancelOrder},
			after:   tree{"domain/order/cancel.go": "./adapters|" + cancelOrder},
			wantNew: 1,
		},
		"the imported package is split": {
			before: tree{
				"adapters/mail/mail.go": "|type Sender struct{}\ntype Inbox struct{}",
				"app/command/mail.go":   "./adapters/mail|type Reply struct {\n\tIn mail.Inbox\n\tOut mail.Sender\n}",
			},
			after: tree{
				"adapters/mail/mail.go": "|type Sender struct{}",
				"adapters/imap/imap.go": "|type Inbox struct{}",
				"app/command/mail.go":   "./adapters/mail ./adapters/imap|type Reply struct {\n\tIn imap.Inbox\n\tOut mail.Sender\n}",
			},
		},
		"the imported type moves to another package": {
			before: tree{
				"adapters/mail/mail.go": "|type Sender struct{}\ntype Inbox struct{}",
				"app/command/mail.go":   "./adapters/mail|type Reply struct{ In mail.Inbox }",
			},
			after: tree{
				"adapters/mail/mail.go": "|type Sender struct{}",
				"adapters/imap/imap.go": "|type Inbox struct{}",
				"app/command/mail.go":   "./adapters/imap|type Reply struct{ In imap.Inbox }",
			},
		},
		"one adapter gives way to another": {
			before: tree{
				"adapters/mail/mail.go": "|type Sender struct{}",
				"app/command/mail.go":   "./adapters/mail|type Reply struct{ Out mail.Sender }",
			},
			after: tree{
				"adapters/mail/mail.go": "|type Sender struct{}",
				"adapters/post/post.go": "|type Office struct{}",
				"app/command/mail.go":   "./adapters/post|type Reply struct{ Out post.Office }",
			},
		},
		"a second adapter is imported": {
			before: tree{
				"adapters/mail/mail.go": "|type Sender struct{}",
				"app/command/mail.go":   "./adapters/mail|type Reply struct{ Out mail.Sender }",
			},
			after: tree{
				"adapters/mail/mail.go": "|type Sender struct{}",
				"adapters/imap/imap.go": "|type Inbox struct{}",
				"app/command/mail.go":   "./adapters/mail ./adapters/imap|type Reply struct {\n\tIn imap.Inbox\n\tOut mail.Sender\n}",
			},
			wantNew: 1,
		},
		"the next major version": {
			before: tree{"domain/order/rows.go": "github.com/jackc/pgx/v4|func Load(rows pgx.Rows) {}"},
			after:  tree{"domain/order/rows.go": "github.com/jackc/pgx/v5|func Load(rows pgx.Rows) {}"},
		},
		"a library that has moved": {
			before: tree{"domain/order/cache.go": "github.com/go-redis/redis/v8|var Cache *redis.Client"},
			after:  tree{"domain/order/cache.go": "github.com/redis/go-redis/v9|var Cache *redis.Client"},
		},
		"log gives way to a logging library": {
			before: tree{"domain/order/trace.go": "log|func Trace(id string) { log.Println(id) }"},
			after:  tree{"domain/order/trace.go": "github.com/sirupsen/logrus|func Trace(id string) { logrus.Println(id) }"},
			// The library is critical where log is a warning.
			wantNew: 1,
		},
		"respelled and moved": {
			before: tree{"domain/order/trace.go": "log|func Trace(id string) { log.Println(\"traced\", id) }"},
			after:  tree{"domain/order/logging.go": "log/slog|func Trace(id string) { slog.Info(\"traced\", \"id\", id) }"},
		},
		"a call respelled": {
			before: tree{"domain/order/limit.go": "os|" + readLimit},
			after:  tree{"domain/order/limit.go": "os|func Limit() string {\n\tlimit, _ := os.LookupEnv(\"ORDER_LIMIT\")\n\treturn limit\n}"},
		},
		"ioutil gives way to os": {
			before: tree{"domain/order/terms.go": "io/ioutil|func Terms() ([]byte, error) { return ioutil.ReadFile(\"terms\") }"},
			after:  tree{"domain/order/terms.go": "os|func Terms() ([]byte, error) { return os.ReadFile(\"terms\") }"},
		},
		"a call goes into a helper": {
			before: tree{"domain/order/limit.go": "os|" + readLimit},
			after: tree{
				"domain/order/limit.go": "|func Limit() string { return setting(\"ORDER_LIMIT\") }",
				"domain/order/env.go":   "os|func setting(name string) string { return os.Getenv(name) }",
			},
		},
		"a call goes into a helper of another package": {
			before: tree{"domain/order/limit.go": "os|" + readLimit},
			after: tree{
				"domain/order/limit.go": "./domain/env|func Limit() string { return env.Setting(\"ORDER_LIMIT\") }",
				"domain/env/env.go":     "os|func Setting(name string) string { return os.Getenv(name) }",
			},
		},
		"a library goes behind a shared helper": {
			before: tree{"domain/order/sql.go": "database/sql|" + countOrders},
			after: tree{
				"domain/order/sql.go":      "../common/store|func Count(db store.DB) (int, error) { return db.Count(`orders`) }",
				"../common/store/store.go": "database/sql|type DB struct{ *sql.DB }\nfunc (DB) Count(string) (int, error) { return 0, nil }",
			},
		},
		"a shared helper is inlined": {
			before: tree{
				"domain/order/sql.go":      "../common/store|func Count(db store.DB) (int, error) { return db.Count(`orders`) }",
				"../common/store/store.go": "database/sql|type DB struct{ *sql.DB }\nfunc (DB) Count(string) (int, error) { return 0, nil }",
			},
			after: tree{"domain/order/sql.go": "database/sql|" + countOrders},
			// The direct import is critical where the indirect one is a warning.
			wantNew: 1,
		},
		"a helper is inlined": {
			before: tree{
				"ports/report.go": "|func report() { _ = orders() }",
				"ports/build.go":  "./adapters|" + buildOrders,
			},
			after: tree{"ports/report.go": "./adapters|func report() { _ = adapters.NewOrderRepository(nil) }"},
		},
		"a constructor is renamed": {
			before: tree{
				"adapters/mail/mail.go": "|type Sender struct{}\nfunc (Sender) Send() {}\nfunc NewSender() Sender { return Sender{} }",
				"ports/mail.go":         "./adapters/mail|func reply() { mail.NewSender().Send() }",
			},
			after: tree{
				"adapters/mail/mail.go": "|type Sender struct{}\nfunc (Sender) Send() {}\nfunc New() Sender { return Sender{} }",
				"ports/mail.go":         "./adapters/mail|func reply() { mail.New().Send() }",
			},
		},
		"wiring moves from ports to main": {
			before: tree{"ports/build.go": "./adapters|" + buildOrders},
			after:  tree{"build.go": "./adapters|" + buildOrders},
		},
		"two packages merge": {
			before: tree{
				"domain/tally/count.go":   "database/sql|" + countOrders,
				"domain/archive/purge.go": "database/sql|" + purgeOrders,
			},
			after: tree{"domain/order/sql.go": "database/sql|" + countOrders + purgeOrders},
		},
		"a function is cut in two, across files": {
			before: tree{"domain/order/sql.go": "database/sql|func Tidy(db *sql.DB) error {\n" +
				"\tif _, err := db.Exec(`DELETE FROM orders WHERE cancelled`); err != nil {\n\t\treturn err\n\t}\n" +
				"\t_, err := db.Exec(`VACUUM ANALYZE orders`)\n\treturn err\n}"},
			after: tree{
				"domain/order/sql.go": "database/sql|func Tidy(db *sql.DB) error {\n" +
					"\tif _, err := db.Exec(`DELETE FROM orders WHERE cancelled`); err != nil {\n\t\treturn err\n\t}\n\treturn vacuum(db)\n}",
				"domain/order/vacuum.go": "database/sql|func vacuum(db *sql.DB) error {\n\t_, err := db.Exec(`VACUUM ANALYZE orders`)\n\treturn err\n}",
			},
		},
		"one use is mended and an unrelated one added": {
			before:  tree{"domain/order/sql.go": "database/sql|" + countOrders},
			after:   tree{"domain/archive/purge.go": "database/sql|" + purgeOrders},
			wantNew: 1,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			report := compare(t, inOrders(t, test.before), inOrders(t, test.after), rules.Options{})
			if len(report.Findings) == 0 || len(report.With(rules.New)) != test.wantNew {
				t.Errorf("want %d new, got new %v, old %v, fixed %v", test.wantNew,
					marks(report, rules.New), marks(report, rules.Existing), marks(report, rules.Fixed))
			}
		})
	}
}

func TestFindingsOfAServiceGoWithItsRoot(t *testing.T) {
	before := inOrders(t, tree{"utils/text/pad.go": "|func Pad(name string) string { return name + ` ` }"}).
		without("internal/orders/service", "internal/orders/main.go")
	rename, after := strings.NewReplacer("internal/orders/", "internal/sales/").Replace, tree{}
	for name, text := range before {
		after[rename(name)] = rename(text)
	}
	report := compare(t, before, after, rules.Options{})
	if old := marks(report, rules.Existing); len(old) != 2 || len(report.Findings) != 2 {
		t.Errorf("want the missing layer and the stray directory to be old, got %+v", report.Findings)
	}
}
