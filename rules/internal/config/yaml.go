package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

const (
	maxValues  = 100_000 // in a file, with every alias expanded
	maxNesting = 32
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

// readYAML returns the one document in text.
func readYAML(text string) (root *node, fault *Error) {
	defer func() {
		// The parser is not ours and the text is a stranger's.
		if recover() != nil {
			root, fault = nil, position{1, 1}.errorf("invalid YAML: the file cannot be parsed")
		}
	}()
	tokens := lexer.Tokenize(text)
	if fault := checkTokens(tokens); fault != nil {
		return nil, fault
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		return nil, syntaxError(err, text)
	}
	root = &node{position: position{1, 1}}
	for _, doc := range file.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		if root.shape != empty {
			return nil, positionOf(doc.Start).errorf("a second YAML document starts here; put all settings in one")
		}
		r := resolver{anchors: map[string]anchor{}}
		if root = r.resolve(doc.Body); r.fault != nil {
			return nil, r.fault
		}
	}
	return root, nil
}

// checkTokens refuses deep nesting before the parser spends quadratic time on it.
func checkTokens(tokens token.Tokens) *Error {
	var brackets, dashes int
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(brackets-1, 0)
		case token.SequenceEntryType, token.MappingKeyType:
			dashes++
		default:
			dashes = 0
		}
		if brackets+dashes > maxNesting {
			return positionOf(t).errorf("values are nested more than %d deep", maxNesting)
		}
	}
	return nil
}

func syntaxError(err error, text string) *Error {
	at, cause := position{1, 1}, err.Error()
	if located, ok := errors.AsType[yaml.Error](err); ok {
		at, cause = positionOf(located.GetToken()), located.GetMessage()
	}
	lines := strings.Split(text, "\n")
	at.line = min(at.line, len(lines))
	line := lines[at.line-1]
	indent := line[:len(line)-len(strings.TrimLeft(line, " \t"))]
	if tab := strings.IndexByte(indent, '\t'); tab >= 0 {
		return position{at.line, tab + 1}.errorf("this line is indented with a tab; YAML takes only spaces")
	}
	return at.errorf("invalid YAML: %s", shorten(cause, 120))
}

// resolver turns the parser's tree into nodes, and keeps the first fault.
type resolver struct {
	anchors map[string]anchor
	values  int
	fault   *Error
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
			r.fail(n.position, "%s is read as an alias, and no anchor has that name; put a pattern that starts with `*` in quotes", quote("*"+name))
			break
		}
		r.count(n.position, target.values)
		return target.value
	case *ast.TagNode:
		if tag := source.Start.Value; !strings.HasPrefix(tag, "!!") {
			r.fail(n.position, "%s is read as a YAML tag, and tags are not supported", quote(tag))
			break
		}
		return r.resolve(source.Value)
	default:
		r.fail(n.position, "invalid YAML: a value is expected here")
	}
	return n
}

func (r *resolver) count(at position, values int) {
	if r.values += values; r.values > maxValues {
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
			r.fail(key.position, "%s is already set on line %d", quote(key.text), first)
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
