package wire

import (
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/flow/interp"
)

// publicRoutes is what a service lets through without authentication.
type publicRoutes struct {
	// declaredIn is the file of the layer that declares publicPaths, or nil.
	declaredIn *source.File
	// patterns are those of publicPaths, and of any other list that authentication is told to skip.
	patterns []interp.Value
	pairs    []methodPath
}

// methodPath is the first two arguments of skipMethodPath.
type methodPath struct{ method, pattern interp.Value }

func (t *tracer) declarePublic(f *source.File, list interp.Value) {
	if f != nil && t.holds(f.Package) && t.found.public.declaredIn == nil {
		t.found.public.declaredIn = f
	}
	t.addPublic(list)
}

func (t *tracer) addPublic(list interp.Value) {
	if list == nil && t.idle {
		return
	}
	for _, item := range interp.Items(list) {
		t.found.public.patterns = append(t.found.public.patterns, interp.Options(item)...)
	}
}

func (t *tracer) notePublicArguments(call interp.Call) {
	switch name := call.Func.Name; {
	case name == "AuthMiddleware" && call.Func.Code == nil && len(call.Args) > 2:
		t.addPublic(call.Arg(2))
	case strings.EqualFold(name, skipPublicPaths) && len(call.Args) > 1:
		t.addPublic(call.Arg(0))
	case strings.EqualFold(name, skipMethodPath) && (call.Arg(1) != nil || !t.idle):
		t.found.public.pairs = append(t.found.public.pairs, methodPath{call.Arg(0), call.Arg(1)})
	}
}

// mayCover reports whether a route is public, or would be if what is unknown of the lists says so.
func (p publicRoutes) mayCover(r route) bool {
	mayMatch := func(pattern interp.Value) bool {
		text, known := pattern.(interp.Text)
		return !known || matches(text, r.path) || matches(text, r.bare())
	}
	return slices.ContainsFunc(p.patterns, mayMatch) || slices.ContainsFunc(p.pairs, func(pair methodPath) bool {
		method, known := pair.method.(interp.Text)
		return (!known || string(method) == r.method) && mayMatch(pair.pattern)
	})
}

// strips returns a pattern that surely takes the identity from the requests of a route.
func (p publicRoutes) strips(r route) (interp.Text, bool) {
	for _, pattern := range p.patterns {
		// Requests are matched, not routes: "{id}" in a pattern matches none.
		if text, known := pattern.(interp.Text); known && !strings.Contains(string(text), "{") && matches(text, r.bare()) {
			return text, true
		}
	}
	return "", false
}

func matches(pattern interp.Text, name string) bool {
	matched, _ := path.Match(string(pattern), name) // the framework, too, takes a malformed pattern for no match
	return matched
}
