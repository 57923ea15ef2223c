package launcher

import (
	"go/types"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/flow/interp"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// Protection says whether requests pass through authorization. A chain has the highest of its middleware.
type Protection int

// The degrees of protection.
const (
	Open Protection = iota
	Unsure
	Guarded
)

// someMiddleware is middleware of unknown origin.
type someMiddleware struct{ interp.Atom }

// Protection says whether the route is behind authorization.
func (r Route) Protection() Protection {
	found := protectionOf(&interp.List{Items: r.middleware})
	if found != Open {
		return found
	}
	handlerUnknown := r.handler == nil || hasPart[*router](r.handler)
	if handlerUnknown || mayAuthorize(r.handler) || mayAuthorize(r.Server.options...) {
		return Unsure
	}
	return Open
}

func protectionOf(middleware interp.Value) Protection {
	switch m := middleware.(type) {
	case nil, interp.Nothing: // a nil function would panic, so something that was not read must set it
		return Unsure
	case *interp.List:
		if slices.ContainsFunc(m.Items, isAuthz) {
			return Guarded
		}
		highest := Open
		for _, item := range m.Items {
			highest = max(highest, protectionOf(item))
		}
		return highest
	case *interp.Choice:
		if slices.ContainsFunc(m.Options, func(option interp.Value) bool { return !isAuthz(option) }) {
			return min(protectionOf(&interp.List{Items: interp.Options(m)}), Unsure)
		}
		return Guarded
	}
	if mayAuthorize(middleware) || mayHideAuthorization(middleware) {
		return Unsure
	}
	return Open
}

func isAuthz(middleware interp.Value) bool {
	result, ok := middleware.(*interp.Result)
	return ok && isAuthzName(result.Func.Name)
}

func isAuthzName(name string) bool {
	return strings.EqualFold(name, AuthzHelper) || strings.EqualFold(name, authzMiddleware)
}

// isConventionalMiddleware reports whether a function's name says all that the rules need to know of it.
func isConventionalMiddleware(name string) bool {
	return isAuthzName(name) || strings.EqualFold(name, SkipPublicPaths) || strings.EqualFold(name, SkipMethodPath)
}

// mayAuthorize reports whether authz, or middleware of unknown origin, is anywhere in what values are made of or call.
func mayAuthorize(values ...interp.Value) bool {
	everywhere := func(interp.Value) bool { return true }
	return interp.AnyWithin(values, everywhere, func(part interp.Value) bool {
		fn, isFunc := part.(*interp.Func)
		return (isFunc && isAuthzName(fn.Name)) || part == (someMiddleware{})
	})
}

// mayHideAuthorization reports whether middleware comes from code that cannot be read and may wrap
// AuthzMiddleware: an interface, or a library that is named so or is given the permissions.
func mayHideAuthorization(middleware interp.Value) bool {
	fn, _ := middleware.(*interp.Func)
	if result, ok := middleware.(*interp.Result); ok {
		fn = result.Func
	}
	switch {
	case fn == nil || fn.Code != nil:
		return false
	case fn.Symbol.Package != nil, !fn.Symbol.Known() && protectionOf(fn.Receiver) != Open:
		return true
	}
	return interp.AnyWithin([]interp.Value{middleware}, isOutsideCode, func(part interp.Value) bool {
		fn, ok := part.(*interp.Func)
		if !ok || fn.Code != nil {
			return false
		}
		name := strings.ToLower(fn.Symbol.PackageName() + "." + fn.Name)
		return words.ContainsAny(name, "authz", "authoriz", "permission", "rbac")
	})
}

func isOutsideCode(value interp.Value) bool {
	fn, ok := value.(*interp.Func)
	return !ok || fn.Code == nil
}

// isMiddlewareType reports whether t is a function that returns a handler or middleware, or a slice of such.
func isMiddlewareType(t types.Type) bool {
	signature, ok := itemType(t).(*types.Signature)
	if !ok || signature.Results().Len() != 1 {
		return false
	}
	result := signature.Results().At(0).Type()
	named := source.Named(result)
	return isFunc(result) || (named != nil && strings.HasPrefix(named.Obj().Name(), "Handler"))
}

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
	isPattern := func(part interp.Value) bool { return part == pattern }
	return interp.AnyWithin(slices.Concat(r.Server.options, r.middleware), isOutsideCode, isPattern)
}

func matches(pattern interp.Text, name string) bool {
	matched, _ := path.Match(string(pattern), name) // the framework, too, takes a malformed pattern for no match
	return matched
}
