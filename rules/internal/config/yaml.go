package config

import (
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// The parser's time grows with the square of each of these.
const (
	maxTokens    = 20_000
	maxNesting   = 32
	maxKeyLength = 100
)

// readYAML returns the one document in text. Repeated keys are the only faults that leave it readable.
func readYAML(text string) (root *node, faults []*Error) {
	defer func() {
		// The parser is not ours and the text is a stranger's.
		if recover() != nil {
			root, faults = nil, []*Error{position{1, 1}.errorf("invalid YAML: the file cannot be parsed")}
		}
	}()
	tokens, fault := onlyDocument(lexer.Tokenize(text))
	if fault == nil {
		fault = checkLimits(tokens)
	}
	if fault != nil {
		return nil, []*Error{fault}
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		return nil, []*Error{syntaxError(err, text)}
	}
	if len(file.Docs) == 0 || file.Docs[0].Body == nil {
		return &node{position: position{1, 1}}, nil
	}
	r := resolver{anchors: map[string]anchor{}}
	root = r.resolve(file.Docs[0].Body)
	if r.fault != nil {
		return nil, append(r.repeats, r.fault)
	}
	return root, r.repeats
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
	at, cause := position{1, 1}, err.Error()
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
		hint = "; check the indentation here and on the next line, and put a value that holds `: ` or starts with `{` in quotes"
	}
	return at.errorf("invalid YAML: %s%s", shorten(cause, 120), hint)
}
