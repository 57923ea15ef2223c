package launcher

import (
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/flow/interp"
	"github.com/archbot/archbot/rules/internal/source"
)

// publicRoutes is what a service lets through without authentication.
type publicRoutes struct {
	// declaredIn is the file of the layer that declares publicPaths, or nil.
	declaredIn *source.File
	// patterns are those of publicPaths, and of any other list that authentication is told to skip.
	patterns []interp.Value
	pairs    []methodPath
}

// methodPath is the first two arguments of SkipMethodPath.
type methodPath struct{ method, pattern interp.Value }

func (m *model) declarePublic(f *source.File, list interp.Value) {
	if f != nil && m.Contains(f.Package) && m.found.public.declaredIn == nil {
		m.found.public.declaredIn = f
	}
	m.addPublic(list)
}

func (m *model) addPublic(list interp.Value) {
	if list == nil && m.idle {
		return
	}
	for _, item := range interp.Items(list) {
		m.found.public.patterns = append(m.found.public.patterns, interp.Options(item)...)
	}
}

func (m *model) notePublicArguments(call interp.Call) {
	switch name := call.Func.Name; {
	case name == "AuthMiddleware" && call.Func.Code == nil && len(call.Args) > 2:
		m.addPublic(call.Arg(2))
	case strings.EqualFold(name, SkipPublicPaths) && len(call.Args) > 1:
		m.addPublic(call.Arg(0))
	case strings.EqualFold(name, SkipMethodPath) && (call.Arg(1) != nil || !m.idle):
		m.found.public.pairs = append(m.found.public.pairs, methodPath{call.Arg(0), call.Arg(1)})
	}
}

// PublicPathsFile returns the file of the layer that declares publicPaths, or nil.
func (s *StartUp) PublicPathsFile() *source.File { return s.public.declaredIn }

// MayBePublic reports whether a route is public, or would be if what is unknown of the lists says so.
func (s *StartUp) MayBePublic(r Route) bool {
	p := s.public
	mayMatch := func(pattern interp.Value) bool {
		text, known := pattern.(interp.Text)
		return !known || matches(text, r.path) || matches(text, r.bare())
	}
	return slices.ContainsFunc(p.patterns, mayMatch) || slices.ContainsFunc(p.pairs, func(pair methodPath) bool {
		method, known := pair.method.(interp.Text)
		return (!known || string(method) == r.Method) && mayMatch(pair.pattern)
	})
}

// PublicPattern returns a pattern that surely takes the identity from the requests of a route.
func (s *StartUp) PublicPattern(r Route) (string, bool) {
	for _, pattern := range s.public.patterns {
		// Requests are matched, not routes: "{id}" in a pattern matches none.
		text, known := pattern.(interp.Text)
		matched := known && !strings.Contains(string(text), "{") && matches(text, r.bare())
		if matched && (len(s.servers) == 1 || r.isGiven(text)) {
			return string(text), true
		}
	}
	return "", false
}

// isGiven reports whether a pattern reaches a route's middleware. Of several servers, each has its own public paths.
func (r Route) isGiven(pattern interp.Text) bool {
	given := &interp.List{Items: slices.Concat(r.Server.options, r.middleware)}
	for part := range interp.Within(given, isOutsideCode) {
		if part == pattern {
			return true
		}
	}
	return false
}

func matches(pattern interp.Text, name string) bool {
	matched, _ := path.Match(string(pattern), name) // the framework, too, takes a malformed pattern for no match
	return matched
}
