package wm

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/words"
)

var topicNames = &rule.Rule{
	ID:         "WM-05",
	Title:      "Topic names",
	Severity:   rule.Warning,
	Convention: layout.Threedots,
	Why:        "A topic is a contract between teams. Named for what happened in the business, it tells a consumer what to expect without reading the publisher.",
	Fix:        "Name the topic `aggregate.event` with the event in the past tense, such as `order.placed`, and move its publishers and consumers together.",
	Details: `
A constant topic is given to Watermill's ´Publish´, ´Subscribe´, ´AddHandler´, ´AddNoPublisherHandler´ or ´AddConsumerHandler´, directly or through your own functions, in a service or in shared code, and

- it is not two lower snake_case parts joined by a full stop, or
- its first part is a technical word, such as ´events´ or ´queue´, or
- its second part has no word in the past tense, or is just ´created´, ´updated´ or ´deleted´.

Lowered where the topic is only consumed. Handler names, empty and computed topics, topics that pass through a struct field or an interface of your own, and the topics of an SQL outbox are left alone. No edit is offered, since a new name is a new queue.`,
	Wrong: `
-- internal/orders/adapters/cancellations.go --
package adapters

import "github.com/ThreeDotsLabs/watermill/message"

func (p OrderPublisher) sendCancellation(msg *message.Message) error {
	return p.publisher.Publish("cancel-order", msg)
}
`,
	Right: `
-- internal/orders/adapters/cancellations.go --
package adapters

import "github.com/ThreeDotsLabs/watermill/message"

func (p OrderPublisher) sendCancellation(msg *message.Message) error {
	return p.publisher.Publish("order.cancelled", msg)
}
`,
	Package: checkTopics,
}

func checkTopics(p *rule.Pass) {
	if !p.Layout.Uses(layout.Threedots) || !reachesWatermill(p.Repo, p.Pkg) || !isServiceCode(p.Repo, p.Pkg) && !threedots.IsShared(p.Repo, p.Pkg) {
		return
	}
	for _, fn := range watermillUsersOf(p.Repo, p.Pkg).funcs {
		if !fn.File.Reportable() {
			continue
		}
		for _, call := range fn.Calls() {
			for _, use := range topicUses(p.Repo, call) {
				checkTopic(p, call.File, use)
			}
		}
	}
}

func checkTopic(p *rule.Pass, f *source.File, use topicUse) {
	constant := f.Resolve(unconverted(f, use.arg))
	topic, ok := ownConstant(f, constant)
	fault, fix := topicFault(topic)
	if !ok || topic == "" || fault == "" || isSQLTransport(use.transport, neighbours(p.Repo, p.Pkg)) {
		return
	}
	finding := rule.Finding{
		At: use.arg.Pos(), Kind: "topic " + topic, Lowered: !use.published,
		Message: fmt.Sprintf("The topic `%s` %s, so other teams cannot tell from its name what happened, and to what.", printable(topic), fault),
		Fix:     fix + " If it is already in use, move its consumers along with it.",
	}
	if !use.published {
		finding.Fix = fix + " It is only consumed here, so agree on the name with its publisher."
	}
	if declared, ok := f.ObjectOf(unconverted(f, constant)).(*types.Const); ok {
		finding.Related = []rule.Related{{At: declared.Pos(), Message: fmt.Sprintf("`%s` is declared here.", declared.Name())}}
	}
	p.Report(finding)
}

// printable keeps a text on one line and inside its backticks.
func printable(text string) string {
	quoted := strconv.Quote(text)
	return strings.ReplaceAll(quoted[1:len(quoted)-1], "`", "'")
}

const technicalWords = "amqp broker cmd command commands dlq event events kafka messages msg nats outbox pubsub queue queues rabbitmq topic topics watermill"

// topicFault says what is wrong with a name and how to mend it, or nothing.
func topicFault(topic string) (fault, fix string) {
	aggregate, event, _ := strings.Cut(topic, ".")
	switch {
	case !isSnakeCase(aggregate) || !isSnakeCase(event):
		return "is not `aggregate.event` in lower snake_case", fmt.Sprintf("Name it after the aggregate and what happened to it, such as `%s`.", exampleTopic(topic))
	case words.Listed(technicalWords, aggregate) || strings.HasSuffix(aggregate, "_events") || strings.HasSuffix(aggregate, "_topic"):
		return fmt.Sprintf("starts with the technical word `%s`", aggregate), fmt.Sprintf("Replace `%s` with the aggregate that the event is about.", aggregate)
	case isCRUD(event):
		return fmt.Sprintf("only says that a record was %s", event), fmt.Sprintf("Replace `%s` with the business's word for it, as in `order.placed` or `order.cancelled`.", event)
	case !slices.ContainsFunc(strings.Split(event, "_"), words.MayBePastTense):
		return "has no word in the past tense", fmt.Sprintf("Replace `%s` with what has happened, as in `order.shipped` or `order.refund_requested`.", event)
	}
	return "", ""
}

func isCRUD(word string) bool { return word == "created" || word == "updated" || word == "deleted" }

func isSnakeCase(part string) bool {
	return !slices.ContainsFunc(strings.Split(part, "_"), func(word string) bool {
		return word == "" || strings.Trim(word, "abcdefghijklmnopqrstuvwxyz0123456789") != ""
	})
}

// exampleTopic respells a name where that is all it needs.
func exampleTopic(topic string) string {
	parts := slices.DeleteFunc(words.Split(topic), func(word string) bool { return words.Listed(technicalWords, word) })
	if len(parts) == 2 && isSnakeCase(parts[0]) && isSnakeCase(parts[1]) && words.IsPastTense(parts[1]) && !isCRUD(parts[1]) {
		return parts[0] + "." + parts[1]
	}
	return "order.placed"
}

// ownConstant returns the value of a constant string, unless a dependency's source is needed to know it.
func ownConstant(f *source.File, expr ast.Expr) (string, bool) {
	for selector := range source.Nodes[*ast.SelectorExpr](expr) {
		if f.SymbolOf(selector).Package == nil {
			return "", false
		}
	}
	return f.StringValue(expr)
}

// isSQLTransport reports whether a publisher or subscriber works on a table, which the topic then names.
func isSQLTransport(transport value, callers []*source.Package) bool {
	if transport.expr == nil {
		return false
	}
	sql := false
	for _, origin := range origins(transport, callers) {
		maker := origin.file.TypeSymbolOf(origin.expr)
		if call, ok := origin.expr.(*ast.CallExpr); ok && threedots.FromWatermill(origin.file.Call(call).Callee) {
			maker = origin.file.Call(call).Callee
		}
		if maker.In(watermillPath + "/components/forwarder") {
			return false // its topics are those on the broker
		}
		sql = sql || strings.HasPrefix(maker.Path, watermillPath+"-sql")
	}
	return sql
}
