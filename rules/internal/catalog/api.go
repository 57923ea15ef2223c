package catalog

import (
	"errors"
	"fmt"
	"go/token"
	"go/types"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"
)

type symbol struct{ receiver, name string }

// api is what the catalogue declares for one major version of a package.
type api struct {
	roles        map[symbol]Role     // of every declared symbol
	closeMethods map[string][]string // of every declared type
	funcs        []Func
	values       []string
}

var (
	apis  sync.Map // import path to *api
	noAPI api
)

func apiOf(importPath string) *api {
	if known, ok := apis.Load(importPath); ok {
		return known.(*api)
	}
	declarations := entries()[Canonical(importPath)].declarations
	if declarations == "" {
		return &noAPI
	}
	parsed, err := parseAPI(importPath, majorVersion(importPath), declarations)
	if err != nil {
		panic(err)
	}
	apis.Store(importPath, parsed)
	return parsed
}

func parseAPI(importPath string, major int, declarations string) (*api, error) {
	a := &api{roles: map[symbol]Role{}, closeMethods: map[string][]string{}}
	for line := range strings.Lines(declarations) {
		words, err := forVersion(wordsOf(line), major)
		if err == nil && len(words) > 0 {
			err = a.declare(importPath, words)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %q: %w", importPath, strings.TrimSpace(line), err)
		}
	}
	return a, nil
}

// forVersion takes "v2", "v2+" or "v1-3" off the start of a line, and returns
// no words if that leaves out major.
func forVersion(words []string, major int) ([]string, error) {
	if len(words) == 0 || words[0][0] != 'v' || strings.HasPrefix(words[0], "va") { // var and value
		return words, nil
	}
	span, open := strings.CutSuffix(words[0][1:], "+")
	from, to, ranged := strings.Cut(span, "-")
	if !ranged {
		to = from
	}
	first, firstErr := strconv.Atoi(from)
	last, lastErr := strconv.Atoi(to)
	applies := major >= first && (major <= last || open)
	if err := errors.Join(firstErr, lastErr); err != nil || !applies {
		return nil, err
	}
	return words[1:], nil
}

// declare adds one line: KEYWORD [(RECEIVERS)] NAMES [is ROLE] [close METHODS] [-> RESULTS].
func (a *api) declare(importPath string, words []string) error {
	keyword := words[0]
	if keyword == "value" {
		a.values = append(a.values, words[1:]...)
		return nil
	}
	words, resultWords := cutClause(words[1:], "->")
	words, closeWords := cutClause(words, "close")
	words, roleWords := cutClause(words, "is")
	receivers, names := cutReceivers(words)

	role := Role(strings.Join(roleWords, " "))
	if !role.valid() {
		return fmt.Errorf("unknown role %q", role)
	}
	if keyword != "type" && keyword != "func" && keyword != "var" {
		return fmt.Errorf("unknown keyword %q", keyword)
	}
	results, err := parseTypes(importPath, resultWords)
	if err != nil {
		return err
	}
	for _, receiver := range receivers {
		for _, name := range names {
			if _, repeated := a.roles[symbol{receiver, name}]; repeated || !token.IsExported(name) {
				return fmt.Errorf("%s is declared twice or is no exported name", name)
			}
			a.roles[symbol{receiver, name}] = role
			if keyword == "type" {
				a.closeMethods[name] = closeWords
			} else if len(results) > 0 {
				a.funcs = append(a.funcs, Func{Receiver: receiver, Name: name, Results: results})
			}
		}
	}
	return nil
}

func (r Role) valid() bool {
	switch r {
	case "", Client, Server, Router, MessageRouter, Listener, Serve, Stop,
		Publisher, Subscriber, LocalPublisher, Signal, IO, NoRows:
		return true
	}
	return false
}

func cutClause(words []string, keyword string) (before, clause []string) {
	if i := slices.Index(words, keyword); i >= 0 {
		return words[:i], words[i+1:]
	}
	return words, nil
}

// cutReceivers returns one empty receiver for package-level names.
func cutReceivers(words []string) (receivers, names []string) {
	last := slices.IndexFunc(words, func(word string) bool { return strings.HasSuffix(word, ")") })
	if last < 0 {
		return []string{""}, words
	}
	for _, word := range words[:last+1] {
		receivers = append(receivers, strings.Trim(word, "()"))
	}
	return receivers, words[last+1:]
}

func parseTypes(importPath string, words []string) ([]Type, error) {
	var results []Type
	for _, word := range words {
		var t Type
		word, t.Slice = strings.CutPrefix(word, "[]")
		word, t.Pointer = strings.CutPrefix(word, "*")
		switch other, name, qualified := strings.Cut(word, ":"); {
		case qualified && strings.HasPrefix(other, "."):
			t.Path, t.Name = path.Join(importPath, other), name
		case qualified:
			t.Path, t.Name = other, name
		case token.IsExported(word):
			t.Path, t.Name = importPath, word
		case word == "func" || types.Universe.Lookup(word) != nil:
			t.Name = word
		default:
			return nil, fmt.Errorf("unknown type %q", word)
		}
		results = append(results, t)
	}
	return results, nil
}
