package rules_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/archbot/archbot/rules"
)

// doubledTopic is an adapter that publishes to a topic whose name doubles that many times.
func doubledTopic(times int) tree {
	text := `package adapters

import "github.com/ThreeDotsLabs/watermill/message"

const topic0 = "order.paid"
`
	for i := range times {
		text += fmt.Sprintf("const topic%d = topic%d + topic%[2]d\n", i+1, i)
	}
	text += fmt.Sprintf("\nfunc announce(p message.Publisher) error { return p.Publish(topic%d) }\n", times)
	return tree{"internal/orders/adapters/topics.go": text}
}

func TestConstantThatDoublesItselfGetsANote(t *testing.T) {
	for times, wantsNote := range map[int]bool{3: false, 40: true} {
		report := check(t, sample(t, "shop").with(doubledTopic(times)).with(tree{codesPath: codes}), rules.Options{})
		hasNote := strings.Contains(fmt.Sprint(report.Notes), "adapters/topics.go` joins constant strings")
		if hasNote != wantsNote {
			t.Errorf("doubled %d times: notes %v", times, report.Notes)
		}
		if got := strings.Join(marks(report, rules.New), "\n"); !strings.Contains(got, codesPath) {
			t.Errorf("doubled %d times: the rest was not checked: %s", times, got)
		}
	}
}
