package wm

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/watermill"
)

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
			topics = append(topics, namesOf(argument, calls[0])...)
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

// namesOf returns the names that an argument has for the outermost call on the way to it: several for a list, and
// none if that call has no part in them.
func namesOf(argument topicArgument, outermost source.Call) (topics []topic) {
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
			related = []rule.Related{{At: constant.Pos(), Message: fmt.Sprintf("`%s` is declared here.", constant.Name())}}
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
