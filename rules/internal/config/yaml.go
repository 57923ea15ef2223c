package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
	utf "golang.org/x/text/encoding/unicode"
)

const (
	maxSize   = 64 << 10 // bytes
	maxValues = 100_000  // with every alias expanded

	// The parser's time grows with the square of each of these.
	maxTokens    = 20_000
	maxNesting   = 32
	maxKeyLength = 100
)

const (
	starHint      = "put a pattern that starts with `*` in quotes"
	exceptionHint = "put a pattern that starts with `!` in quotes"
	// Text pasted from a web page often has these.
	noBreakSpace = "this line has a no-break space (U+00A0); replace it with a plain one"
)

// readYAML returns the one document in a file. Repeated keys are the only faults that leave it readable.
func readYAML(data []byte) (root *node, faults []*Error) {
	defer func() {
		// The parser is not ours and the text is a stranger's.
		if recover() != nil {
			root, faults = nil, []*Error{fileStart.errorf("invalid YAML: the file cannot be parsed")}
		}
	}()
	body, fault := parseDocument(data)
	if fault != nil {
		return nil, []*Error{fault}
	}
	if body == nil {
		return &node{position: fileStart}, nil
	}
	r := resolver{anchors: map[string]anchor{}}
	root = r.resolve(body)
	if r.fault != nil {
		return nil, append(r.repeats, r.fault)
	}
	return root, r.repeats
}

// parseDocument returns the parser's tree, which is nil for an empty file.
func parseDocument(data []byte) (ast.Node, *Error) {
	text, fault := decodeText(data)
	if fault != nil {
		return nil, fault
	}
	tokens, fault := onlyDocument(lexer.Tokenize(text))
	if fault = cmp.Or(fault, checkLimits(tokens)); fault != nil {
		return nil, fault
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		return nil, syntaxError(err, text)
	}
	if len(file.Docs) == 0 {
		return nil, nil
	}
	return file.Docs[0].Body, nil
}

// decodeText turns a file, as an editor or a shell saved it, into UTF-8 with
// plain line feeds.
func decodeText(data []byte) (string, *Error) {
	if len(data) > maxSize {
		return "", fileStart.errorf("the file is larger than the limit of %d KiB", maxSize>>10)
	}
	if order, ok := utf16Order(data); ok {
		decoded, err := utf.UTF16(order, utf.IgnoreBOM).NewDecoder().Bytes(data)
		if err != nil || len(data)%2 != 0 {
			return "", fileStart.errorf("the file is damaged UTF-16; save it as UTF-8")
		}
		data = decoded
	}
	text := strings.TrimLeft(string(data), "\uFEFF")
	text = strings.ReplaceAll(text, "\r\n", "\n")
	text = strings.ReplaceAll(text, "\r", "\n")
	if fault := checkCharacters(text); fault != nil {
		return "", fault
	}
	// The parser takes a tab on an otherwise empty line for indentation.
	var trimmed strings.Builder
	for line := range strings.Lines(text) {
		trimmed.WriteString(strings.TrimRight(line, " \t\n") + "\n")
	}
	return trimmed.String(), nil
}

// utf16Order knows UTF-16 as YAML does: by a byte-order mark, or else by the
// zero byte of an ASCII first character.
func utf16Order(data []byte) (order utf.Endianness, ok bool) {
	switch {
	case len(data) < 2:
		return order, false
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}), data[0] != 0 && data[1] == 0:
		return utf.LittleEndian, true
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}), data[0] == 0 && data[1] != 0:
		return utf.BigEndian, true
	}
	return order, false
}

func checkCharacters(text string) *Error {
	at, indenting := position{1, 0}, true
	for offset, char := range text {
		at.column++
		var fault string
		switch {
		case char == '\n':
			at = position{at.line + 1, 0}
		case char == utf8.RuneError && !strings.HasPrefix(text[offset:], "\uFFFD"):
			fault = fmt.Sprintf("byte 0x%02X is not UTF-8", text[offset])
		case char == '\u00A0' && indenting:
			return at.errorf(noBreakSpace)
		case char != '\t' && unicode.IsControl(char):
			fault = fmt.Sprintf("control character %U is not allowed", char)
		}
		if fault != "" {
			return at.errorf("%s; save the file as plain UTF-8 text", fault)
		}
		indenting = char == '\n' || (indenting && char == ' ')
	}
	return nil
}

// onlyDocument returns the tokens of the one document that is not empty. The
// parser is not left to split them, as it drops all that follows an empty one.
func onlyDocument(all token.Tokens) (token.Tokens, *Error) {
	var document token.Tokens
	var end *token.Token
	var directiveLine int
	for _, t := range all {
		switch {
		case t.Type == token.CommentType || t.Position.Line == directiveLine:
		case t.Type == token.DirectiveType && len(document) == 0:
			directiveLine = t.Position.Line
		case t.Type == token.DocumentHeaderType || t.Type == token.DocumentEndType:
			if len(document) > 0 {
				end = t
			}
		case end != nil:
			return nil, positionOf(end).errorf("a second YAML document follows; put all settings in one")
		default:
			document = append(document, t)
		}
	}
	return document, nil
}

func checkLimits(tokens token.Tokens) *Error {
	var brackets, dashes int
	for i, t := range tokens {
		if i == maxTokens {
			return positionOf(t).errorf("the file holds more than %d YAML tokens", maxTokens)
		}
		isKey := t.NextType() == token.MappingValueType || t.PreviousType() == token.MappingKeyType
		if isKey && len(t.Value) > maxKeyLength {
			return positionOf(t).errorf("%s is too long for a key", quote(t.Value))
		}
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

// syntaxError names the usual causes, where the parser describes their symptoms.
func syntaxError(err error, text string) *Error {
	at, cause := fileStart, err.Error()
	if located, ok := errors.AsType[yaml.Error](err); ok {
		at, cause = positionOf(located.GetToken()), located.GetMessage()
	}
	lines := strings.Split(strings.TrimSuffix(text, "\n"), "\n")
	if i := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, "<<<<<<<") }); i >= 0 {
		return position{i + 1, 1}.errorf("a merge conflict starts here; resolve it")
	}
	at.line = min(at.line, len(lines))
	line := lines[at.line-1]
	indent := line[:len(line)-len(strings.TrimLeft(line, " \t"))]
	if tab := strings.IndexByte(indent, '\t'); tab >= 0 {
		return position{at.line, tab + 1}.errorf("this line is indented with a tab; YAML takes only spaces")
	}
	if before, _, found := strings.Cut(line, "\u00A0"); found {
		return position{at.line, utf8.RuneCountInString(before) + 1}.errorf(noBreakSpace)
	}
	var hint string
	switch {
	case strings.Contains(line, " *") || strings.Contains(line, "[*"):
		hint = "; " + starHint
	case strings.Contains(line, " !") || strings.Contains(line, "[!"):
		hint = "; " + exceptionHint
	case strings.HasSuffix(cause, "not allowed in this context"):
		hint = "; check the indentation here and on the next line, " +
			"and put a value that holds `: ` or starts with `{` in quotes"
	}
	return at.errorf("invalid YAML: %s%s", shorten(cause, 120), hint)
}

func positionOf(t *token.Token) position {
	if t == nil || t.Position == nil {
		return fileStart
	}
	return position{max(t.Position.Line, 1), max(t.Position.Column, 1)}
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
	shape    shape
	raw      string  // of a scalar
	elements []*node // of a list
	entries  []entry // of a mapping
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
		n.shape, n.raw = scalar, source.Value
	case *ast.LiteralNode:
		n.shape, n.raw = scalar, source.Value.Value
	case *ast.BoolNode, *ast.IntegerNode, *ast.FloatNode, *ast.InfinityNode, *ast.NanNode, *ast.MergeKeyNode:
		n.shape, n.raw = scalar, source.GetToken().Value
	case *ast.SequenceNode:
		n.shape = list
		for _, item := range source.Values {
			n.elements = append(n.elements, r.resolve(item))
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
		switch first, repeated := lines[key.raw]; {
		case pair.Key.IsMergeKey() && value.shape == list:
			merged = append(merged, value.elements...)
		case pair.Key.IsMergeKey():
			merged = append(merged, value)
		case key.shape != scalar:
			r.fail(key.position, "a key must be a word")
		case repeated:
			r.repeats = append(r.repeats, key.errorf("%s is already set on line %d", quote(key.raw), first))
		default:
			lines[key.raw] = key.line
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
			if _, set := lines[e.key.raw]; !set {
				lines[e.key.raw] = e.key.line
				n.entries = append(n.entries, e)
			}
		}
	}
}
