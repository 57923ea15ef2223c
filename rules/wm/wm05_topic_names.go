package wm

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/watermill"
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
			fmt.Sprintf("Replace `%s` with the business's word for it, as in `order.placed` or `order.cancelled`.",
				event)
	case !slices.ContainsFunc(strings.Split(event, "_"), words.MayBePastTense):
		return "has no word in the past tense",
			fmt.Sprintf("Replace `%s` with what has happened, as in `order.shipped` or `order.refund_requested`.",
				event)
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

// topic is a name that a function hands to Watermill.
type topic struct {
	topicArgument
	name string
	// at is the outermost argument that has a part in the name.
	at      ast.Expr
	related []rule.Related
}

// topicArgument is what one of Watermill's methods takes as a topic.
type topicArgument struct {
	value     flow.Value
	published bool
	// transport is the publisher or subscriber that gets the topic.
	transport flow.Value
}

// topicArguments returns those of a call, as seen from a value of the function that makes it.
func topicArguments(call source.Call, in flow.Value) []topicArgument {
	argument := func(index int, published bool, transport ast.Expr) topicArgument {
		return topicArgument{in.At(call.Arg(index)), published, in.At(transport)}
	}
	switch callee := watermill.Callee(call); {
	case callee.Receiver == "" || callee.In(watermill.CQRSPath):
		return nil
	case callee.Name == "Publish":
		return []topicArgument{argument(0, true, call.Receiver())}
	case callee.Name == "Subscribe":
		return []topicArgument{argument(1, false, call.Receiver())}
	case callee.Is(watermill.MessagePath, "Router.AddHandler"):
		return []topicArgument{argument(1, false, call.Arg(2)), argument(3, true, call.Arg(4))}
	case callee.Is(watermill.MessagePath, "Router.AddNoPublisherHandler", "Router.AddConsumerHandler"):
		return []topicArgument{argument(1, false, call.Arg(2))}
	}
	return nil
}

func topicsIn(r *facts.Repo, fn *source.Func) (topics []topic) {
	type key struct{}
	search := facts.Once(r, key{}, func() *flow.Search {
		return &flow.Search{
			Wanted: func(call source.Call) bool { return topicArguments(call, flow.Value{}) != nil },
			Enter:  func(call source.Call) []*source.Func { return topicWrapper(r, call) },
		}
	})
	for _, path := range search.Paths(fn) {
		calls := path.Calls()
		in := flow.At(fn.File, nil)
		for _, call := range calls[:len(calls)-1] {
			in = in.Within(call, call.Func(), nil)
		}
		for _, argument := range topicArguments(path.Call, in) {
			topics = append(topics, topicsOf(argument, calls[0])...)
		}
	}
	return topics
}

// topicWrapper returns the function that a call runs, if it may hand a part of a topic on.
func topicWrapper(r *facts.Repo, call source.Call) []*source.Func {
	pkg := call.Callee.Package
	if pkg != nil && (!watermill.Reaches(r, pkg) || !watermill.Users(r, pkg).Names[call.Name()]) {
		return nil
	}
	isText := func(arg ast.Expr) bool {
		t := watermill.ElementOf(call.File.TypeOf(arg))
		return t != nil && types.Identical(types.Default(t).Underlying(), types.Typ[types.String])
	}
	if fn := call.Func(); fn != nil && slices.ContainsFunc(call.Expr.Args, isText) {
		return []*source.Func{fn}
	}
	return nil
}

// topicsOf returns the names that an argument has for the outermost call on the way to it: several for a list, and
// none if that call has no part in them.
func topicsOf(argument topicArgument, outermost source.Call) (topics []topic) {
	origins := flow.Trace{SkipCallers: true, Through: flow.BuildsText}.Origins(argument.value)
	var items, args []flow.Value
	var related []rule.Related
	for _, origin := range origins {
		if slices.Contains(outermost.Expr.Args, origin.Expr) {
			args = append(args, origin)
		}
		if len(args) > 0 && source.Enclosing[*ast.CompositeLit](origin.File, origin.Expr) != nil {
			items = append(items, origin)
		}
		if constant, ok := origin.File.ObjectOf(origin.Expr).(*types.Const); ok && related == nil {
			message := fmt.Sprintf("`%s` is declared here.", constant.Name())
			related = []rule.Related{{At: constant.Pos(), Message: message}}
		}
	}
	for _, choice := range slices.Concat(args, items) {
		name, known := flow.Text(argument.value, []flow.Value{choice})
		if !known || slices.ContainsFunc(topics, func(t topic) bool { return t.name == name }) {
			continue
		}
		at := choice.Expr
		if !source.Encloses(flow.DeclaredAround(outermost).Node, at) {
			at = args[0].Expr
		}
		topics = append(topics, topic{argument, name, at, related})
	}
	return topics
}

// isSQLTransport reports whether a publisher or subscriber works on a table, which the topic then names.
func isSQLTransport(p *rule.Pass, transport flow.Value) (isSQL bool) {
	for _, origin := range (flow.Trace{Packages: watermill.Neighbours(p.Repo, p.Pkg)}).Origins(transport) {
		maker := origin.File.TypeSymbolOf(origin.Expr)
		if call, ok := origin.Call(); ok && threedots.FromWatermill(call.Callee) {
			maker = call.Callee
		}
		if isForwarder(maker) {
			return false // its topics are those on the broker
		}
		isSQL = isSQL || strings.HasPrefix(maker.Path, watermill.Path+"-sql")
	}
	return isSQL
}
