package launcher

import (
	"go/types"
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
	handlerUnknown := r.handler == nil || hasPart[*router]([]interp.Value{r.handler})
	if handlerUnknown || mayAuthorize(r.handler) || mayAuthorize(&interp.List{Items: r.Server.options}) {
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

// mayAuthorize reports whether authz, or middleware of unknown origin, is anywhere in what a value is made of or calls.
func mayAuthorize(value interp.Value) bool {
	for part := range interp.Within(value, func(interp.Value) bool { return true }) {
		fn, isFunc := part.(*interp.Func)
		if (isFunc && isAuthzName(fn.Name)) || part == (someMiddleware{}) {
			return true
		}
	}
	return false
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
	for part := range interp.Within(middleware, isOutsideCode) {
		if fn, ok := part.(*interp.Func); ok && fn.Code == nil {
			name := strings.ToLower(fn.Symbol.PackageName() + "." + fn.Name)
			if words.ContainsAny(name, "authz", "authoriz", "permission", "rbac") {
				return true
			}
		}
	}
	return false
}

func isOutsideCode(value interp.Value) bool {
	fn, ok := value.(*interp.Func)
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
	return isFunc(result) || (named != nil && strings.HasPrefix(named.Obj().Name(), "Handler"))
}
