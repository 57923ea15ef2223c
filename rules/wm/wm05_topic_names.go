package wm

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/watermill"
	"github.com/archbot/archbot/rules/internal/words"
)

// wm05_arguments.go works out which topics a function hands to Watermill, and this file judges their names.

var topicNames = &rule.Rule{
	ID:         "WM-05",
	Title:      "Topic names",
	Severity:   rule.Warning,
	Convention: layout.Threedots,
	Why:        "A topic is a contract between teams. Named for what happened in the business, it tells a consumer what to expect without reading the publisher.",
	Fix:        "Name the topic `aggregate.event` with the event in the past tense, such as `order.placed`, and move its publishers and consumers together.",
	Details: `
A topic is given to Watermill's ´Publish´, ´Subscribe´, ´AddHandler´, ´AddNoPublisherHandler´ or ´AddConsumerHandler´, directly or through your own functions, in a service or in shared code. It is a constant, a variable with one value, an item, key or field in a written-out table, or is joined or formatted from these. And

- it is not two lower snake_case parts joined by a full stop, or
- its first part is a technical word, such as ´events´ or ´queue´, or
- its second part has no word in the past tense, or is just ´created´, ´updated´ or ´deleted´.

An info only where the topic is only consumed. Handler names, empty topics, those that are computed at run time or pass through any other struct field or an interface of your own, and the topics of an SQL outbox are left alone. No edit is offered, since a new name is a new queue.`,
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
	if !watermill.IsMessagingPackage(p.Repo, p.Pkg) {
		return
	}
	for _, fn := range watermill.Users(p.Repo, p.Pkg).Funcs {
		if !fn.File.Reportable() {
			continue
		}
		for _, t := range topicsIn(p.Repo, fn) {
			checkTopic(p, t)
		}
	}
}

func checkTopic(p *rule.Pass, t topic) {
	fault, fix := topicFault(t.name)
	if t.name == "" || fault == "" || isSQLTransport(p, t.transport) {
		return
	}
	finding := rule.Finding{
		At: t.at.Pos(), Kind: "topic " + t.name, Lowered: !t.published,
		Message: fmt.Sprintf("The topic `%s` %s, so its name does not tell a consumer what happened, and to what.",
			printable(t.name), fault),
		Fix:     fix + " If it is already in use, move its consumers along with it.",
		Related: t.related,
	}
	if !t.published {
		finding.Fix = fix + " It is only consumed here, so agree on the name with its publisher."
	}
	p.Report(finding)
}

// printable keeps a text on one line and inside its backticks.
func printable(text string) string {
	quoted := strconv.Quote(text)
	return strings.ReplaceAll(quoted[1:len(quoted)-1], "`", "'")
}

const technicalWords = "amqp broker cmd command commands dlq event events kafka messages msg nats outbox pubsub " +
	"queue queues rabbitmq topic topics watermill"

// topicFault says what is wrong with a name and how to mend it, or nothing.
func topicFault(name string) (fault, fix string) {
	aggregate, event, _ := strings.Cut(name, ".")
	hasTechnicalSuffix := strings.HasSuffix(aggregate, "_events") || strings.HasSuffix(aggregate, "_topic")
	switch {
	case !isSnakeCase(aggregate) || !isSnakeCase(event):
		return "is not `aggregate.event` in lower snake_case",
			fmt.Sprintf("Name it after the aggregate and what happened to it, such as `%s`.", exampleTopic(name))
	case words.Listed(technicalWords, aggregate) || hasTechnicalSuffix:
		return fmt.Sprintf("starts with the technical word `%s`", aggregate),
			fmt.Sprintf("Replace `%s` with the aggregate that the event is about.", aggregate)
	case isCRUD(event):
		return fmt.Sprintf("only says that a record was %s", event),
			fmt.Sprintf("Replace `%s` with the business's word for it, as in `order.placed` or `order.cancelled`.", event)
	case !slices.ContainsFunc(strings.Split(event, "_"), words.MayBePastTense):
		return "has no word in the past tense",
			fmt.Sprintf("Replace `%s` with what has happened, as in `order.shipped` or `order.refund_requested`.", event)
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
func exampleTopic(name string) string {
	parts := slices.DeleteFunc(words.Split(name), func(word string) bool { return words.Listed(technicalWords, word) })
	if len(parts) == 2 && words.IsPastTense(parts[1]) && !isCRUD(parts[1]) {
		return printable(parts[0] + "." + parts[1])
	}
	return "order.placed"
}
