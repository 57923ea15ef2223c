package config

import (
	"fmt"
	"slices"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/token"
)

// maxValues limits a file, with every alias expanded.
const maxValues = 100_000

const (
	starHint      = "put a pattern that starts with `*` in quotes"
	exceptionHint = "put a pattern that starts with `!` in quotes"
)

type position struct{ line, column int }

func positionOf(t *token.Token) position {
	if t == nil || t.Position == nil {
		return position{1, 1}
	}
	return position{max(t.Position.Line, 1), max(t.Position.Column, 1)}
}

func (p position) errorf(format string, args ...any) *Error {
	return &Error{Line: p.line, Column: p.column, Message: fmt.Sprintf(format, args...)}
}

type shape int

const (
	empty shape = iota
	scalar
	list
	mapping
)

// node is a YAML value with aliases, merges and quoting resolved.
type node struct {
	position
	shape   shape
	text    string
	items   []*node
	entries []entry
}

type entry struct{ key, value *node }

// resolver turns the parser's tree into nodes, and stops at the first fault other than a repeated key.
type resolver struct {
	anchors map[string]anchor
	values  int
	fault   *Error
	repeats []*Error
}

type anchor struct {
	value  *node
	values int // what one use of it adds to the expanded file
}

func (r *resolver) fail(at position, format string, args ...any) {
	if r.fault == nil {
		r.fault = at.errorf(format, args...)
	}
}

func (r *resolver) resolve(source ast.Node) *node {
	n := &node{position: positionOf(source.GetToken())}
	if r.fault != nil {
		return n
	}
	r.count(n.position, 1)
	switch source := source.(type) {
	case *ast.NullNode:
	case *ast.StringNode:
		n.shape, n.text = scalar, source.Value
	case *ast.LiteralNode:
		n.shape, n.text = scalar, source.Value.Value
	case *ast.BoolNode, *ast.IntegerNode, *ast.FloatNode, *ast.InfinityNode, *ast.NanNode, *ast.MergeKeyNode:
		n.shape, n.text = scalar, source.GetToken().Value
	case *ast.SequenceNode:
		n.shape = list
		for _, item := range source.Values {
			n.items = append(n.items, r.resolve(item))
		}
	case *ast.MappingNode:
		r.fillMapping(n, source)
	case *ast.MappingKeyNode:
		return r.resolve(source.Value)
	case *ast.AnchorNode:
		before := r.values
		n = r.resolve(source.Value)
		r.anchors[source.Name.GetToken().Value] = anchor{n, r.values - before}
	case *ast.AliasNode:
		name := source.Value.GetToken().Value
		target, ok := r.anchors[name]
		if !ok {
			r.fail(n.position, "%s is read as an alias, and no anchor has that name; %s", quote("*"+name), starHint)
			break
		}
		r.count(n.position, target.values)
		return target.value
	case *ast.TagNode:
		if tag := source.Start.Value; !slices.Contains([]string{"!!str", "!!bool", "!!int", "!!seq", "!!map"}, tag) {
			r.fail(n.position, "%s is read as a YAML tag, which is not supported; %s", quote(tag), exceptionHint)
			break
		}
		return r.resolve(source.Value)
	default:
		r.fail(n.position, "invalid YAML: a value is expected here")
	}
	return n
}

func (r *resolver) count(at position, values int) {
	r.values += values
	if r.values > maxValues {
		r.fail(at, "the file holds more than %d values once its aliases are expanded", maxValues)
	}
}

func (r *resolver) fillMapping(n *node, source *ast.MappingNode) {
	n.shape = mapping
	lines := map[string]int{}
	var merged []*node
	for i, pair := range source.Values {
		key, value := r.resolve(pair.Key), r.resolve(pair.Value)
		if i == 0 && !source.IsFlowStyle {
			n.position = key.position
		}
		if value.shape == empty {
			value = &node{position: key.position}
		}
		switch first, repeated := lines[key.text]; {
		case pair.Key.IsMergeKey() && value.shape == list:
			merged = append(merged, value.items...)
		case pair.Key.IsMergeKey():
			merged = append(merged, value)
		case key.shape != scalar:
			r.fail(key.position, "a key must be a word")
		case repeated:
			r.repeats = append(r.repeats, key.errorf("%s is already set on line %d", quote(key.text), first))
		default:
			lines[key.text] = key.line
			n.entries = append(n.entries, entry{key, value})
		}
	}
	if i := slices.IndexFunc(merged, func(m *node) bool { return m.shape != mapping }); i >= 0 {
		r.fail(merged[i].position, "`<<` can only merge a mapping")
	}
	if r.fault != nil {
		return
	}
	for _, other := range merged {
		for _, e := range other.entries {
			if _, set := lines[e.key.text]; !set {
				lines[e.key.text] = e.key.line
				n.entries = append(n.entries, e)
			}
		}
	}
}
