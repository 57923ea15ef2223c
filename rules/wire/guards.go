package wire

import (
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/wire/internal/flow"
)

// protection says whether requests pass through authorization. A chain has the highest of its middleware.
type protection int

const (
	open protection = iota
	unsure
	guarded
)

// someMiddleware is middleware of unknown origin.
type someMiddleware struct{ flow.Atom }

func (r route) protection() protection {
	found := protectionOf(&flow.List{Items: r.middleware})
	if found == open && (r.handler == nil || hasPart[*router]([]flow.Value{r.handler}) ||
		mayAuthorize(r.handler) || mayAuthorize(&flow.List{Items: r.server.options})) {
		return unsure
	}
	return found
}

func protectionOf(middleware flow.Value) protection {
	switch m := middleware.(type) {
	case nil, flow.Nothing: // a nil function would panic, so something that was not read must set it
		return unsure
	case *flow.List:
		if slices.ContainsFunc(m.Items, isAuthz) {
			return guarded
		}
		highest := open
		for _, item := range m.Items {
			highest = max(highest, protectionOf(item))
		}
		return highest
	case *flow.Choice:
		if slices.ContainsFunc(m.Options, func(option flow.Value) bool { return !isAuthz(option) }) {
			return min(protectionOf(&flow.List{Items: flow.Options(m)}), unsure)
		}
		return guarded
	}
	if mayAuthorize(middleware) || mayHideAuthorization(middleware) {
		return unsure
	}
	return open
}

func isAuthz(middleware flow.Value) bool {
	result, ok := middleware.(*flow.Result)
	return ok && isAuthzName(result.Func.Name)
}

func isAuthzName(name string) bool {
	return strings.EqualFold(name, authzHelper) || strings.EqualFold(name, authzMiddleware)
}

// isConventionalMiddleware reports whether a function's name says all that the rules need to know of it.
func isConventionalMiddleware(name string) bool {
	return isAuthzName(name) || strings.EqualFold(name, skipPublicPaths) || strings.EqualFold(name, skipMethodPath)
}

// mayAuthorize reports whether authz, or middleware of unknown origin, is anywhere in what a value is made of or calls.
func mayAuthorize(value flow.Value) bool {
	for part := range flow.Within(value, func(flow.Value) bool { return true }) {
		if fn, ok := part.(*flow.Func); ok && isAuthzName(fn.Name) || part == (someMiddleware{}) {
			return true
		}
	}
	return false
}

// mayHideAuthorization reports whether middleware comes from code that cannot be read and may wrap
// AuthzMiddleware: an interface, or a library that is named so or is given the permissions.
func mayHideAuthorization(middleware flow.Value) bool {
	fn, _ := middleware.(*flow.Func)
	if result, ok := middleware.(*flow.Result); ok {
		fn = result.Func
	}
	switch {
	case fn == nil || fn.Code != nil:
		return false
	case fn.Symbol.Package != nil || !fn.Symbol.Known() && protectionOf(fn.Receiver) != open:
		return true
	}
	for part := range flow.Within(middleware, isOutsideCode) {
		if fn, ok := part.(*flow.Func); ok && fn.Code == nil {
			name := strings.ToLower(fn.Symbol.PackageName() + "." + fn.Name)
			if slices.ContainsFunc([]string{"authz", "authoriz", "permission", "rbac"}, func(word string) bool { return strings.Contains(name, word) }) {
				return true
			}
		}
	}
	return false
}

func isOutsideCode(value flow.Value) bool {
	fn, ok := value.(*flow.Func)
	return !ok || fn.Code == nil
}

// isMiddlewareType reports whether t is a function that returns a handler or middleware, or a slice of such.
func isMiddlewareType(t types.Type) bool {
	if slice, ok := t.Underlying().(*types.Slice); ok {
		t = slice.Elem()
	}
	signature, ok := t.Underlying().(*types.Signature)
	if !ok || signature.Results().Len() != 1 {
		return false
	}
	result := signature.Results().At(0).Type()
	named := source.Named(result)
	return isFunc(result) || named != nil && strings.HasPrefix(named.Obj().Name(), "Handler")
}
