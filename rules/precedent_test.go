package rules_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/archbot/archbot/rules"
)

// habit is n domain packages of the same code.
func habit(t *testing.T, n int, code string) tree {
	t.Helper()
	files := tree{}
	for i := range n {
		files[fmt.Sprintf("domain/old%d/old.go", i)] = code
	}
	return inOrders(t, files)
}

func TestPrecedent(t *testing.T) {
	const gorm = "gorm.io/gorm|var DB *gorm.DB"
	settled := habit(t, 3, gorm)
	configured := func(yaml string) tree { return settled.with(tree{".archbot.yml": yaml}) }
	added := inOrders(t, tree{"domain/price/a.go": gorm, "domain/price/b.go": gorm, "domain/price/c.go": gorm})
	blocked := compare(t, settled, settled.with(added), rules.Options{Strict: true}).With(rules.New)[0]

	for name, test := range map[string]struct {
		base       tree
		precedents int // zero where the finding blocks
	}{
		"three":                           {settled, 3},
		"of another package of a library": {habit(t, 4, "gorm.io/gorm/clause|var By clause.OrderBy"), 4},
		"two, and the change's own":       {habit(t, 2, gorm), 0},
		"of another library":              {habit(t, 3, "database/sql|var DB *sql.DB"), 0},
		"ignored":                         {habit(t, 3, gorm+"\n//archbot:file-ignore ARCH-02 legacy"), 0},
		"switched off":                    {configured("precedents: false"), 0},
		"strict":                          {configured("strict: true"), 0},
		"the rule's severity is declared": {configured("rules: {ARCH-02: critical}"), 0},
	} {
		t.Run(name, func(t *testing.T) {
			report := compare(t, test.base, test.base.with(added), rules.Options{})
			f := report.With(rules.New)[0]
			if blocks := len(report.Blocking()) > 0; blocks != (test.precedents == 0) || f.Precedents != test.precedents {
				t.Errorf("blocks: %t, with %d precedents", blocks, f.Precedents)
			}
			if told := strings.Contains(f.Downgrade, "`rules: {ARCH-02: critical}`"); told != (test.precedents > 0) {
				t.Errorf("downgrade: %q", f.Downgrade)
			}
			if f.ID != blocked.ID || f.Fingerprint != blocked.Fingerprint {
				t.Errorf("%s %s, but where it blocks %s %s", f.ID, f.Fingerprint, blocked.ID, blocked.Fingerprint)
			}
		})
	}

	if audit := check(t, settled.with(added), rules.Options{}); len(audit.Blocking()) != 6 {
		t.Errorf("an audit has no precedents: %v", marks(audit, rules.New))
	}
}
