package rules_test

import (
	"io/fs"
	"strings"
	"testing"

	"github.com/archbot/archbot/rules"
)

func TestWhatUpstreamHasIsNotNew(t *testing.T) {
	const store = "database/sql|" + countOrders
	base := sample(t, "shop")
	head := inOrders(t, tree{"domain/order/sql.go": store})
	ignored := head.with(nil)
	const name = "internal/orders/domain/order/sql.go"
	ignored[name] = strings.Replace(head[name], `"database/sql"`, `"database/sql" //archbot:ignore ARCH-02 for now`, 1)

	for name, test := range map[string]struct {
		upstream tree
		wantNew  int
	}{
		"the same file":             {head, 0},
		"the file, edited since":    {inOrders(t, tree{"domain/order/sql.go": store + purgeOrders}), 0},
		"nothing":                   {base, 1},
		"the same in another file":  {inOrders(t, tree{"domain/order/purge.go": "database/sql|" + purgeOrders}), 1},
		"the same, with an excuse":  {ignored, 1},
		"another fault in the file": {inOrders(t, tree{"domain/order/sql.go": "net/http|var _ http.Client"}), 1},
	} {
		report := compare(t, base, head, rules.Options{Upstream: []fs.FS{test.upstream.fs()}})
		if len(report.Findings) != 1 || len(report.With(rules.New)) != test.wantNew {
			t.Errorf("upstream has %s: want %d new, got %+v", name, test.wantNew, report.Findings)
		}
	}
}
