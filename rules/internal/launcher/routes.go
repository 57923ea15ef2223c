package launcher

import (
	"go/ast"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/flow/interp"
	"github.com/archbot/archbot/rules/internal/source"
)

// Route is a route of a server whose method and whole path are known.
type Route struct {
	Site   source.Call
	Server *Tree
	// Method is "" for a route that takes every method.
	Method string

	path       string
	middleware []interp.Value
	handler    interp.Value
}

// String names the route for a message.
func (r Route) String() string { return strings.TrimSpace(r.Method + " " + r.bare()) }

// bare is the path without the slash that "/" below a prefix leaves. chi serves both.
func (r Route) bare() string { return "/" + strings.Trim(r.path, "/") }

// Segments splits the path at its slashes.
func (r Route) Segments() []string { return strings.Split(r.bare()[1:], "/") }

// registration is a route whose router may yet be mounted.
type registration struct {
	site    source.Call
	method  string
	at      router
	handler interp.Value
}

// Tree is a server's routes, or those of a router from chi.NewRouter.
type Tree struct {
	isServer bool
	// options are the arguments of the server's constructor, with its global middleware.
	options []interp.Value
	// mounts has where the tree is mounted, with the prefix and the middleware there.
	mounts []router
}

// router is a server, or a group that With, Group or Route made of one.
type router struct {
	interp.Atom
	// tree is nil where the prefix is unknown.
	tree       *Tree
	prefix     string
	middleware []interp.Value
	// computed is set where part of the prefix is no constant.
	computed bool
	// component is set for the server itself.
	component *Component
	hasRoutes bool
}

func (r *router) with(middleware ...interp.Value) *router {
	all := slices.Concat(r.middleware, middleware)
	return &router{tree: r.tree, prefix: r.prefix, computed: r.computed, middleware: all}
}

func (r *router) below(pattern interp.Value) *router {
	sub := r.with()
	if text, ok := pattern.(interp.Text); ok {
		sub.prefix = strings.TrimSuffix(r.prefix, "/") + string(text)
	} else {
		sub.tree = nil
	}
	return sub
}

// at is below for the pattern that a call has at an index.
func (r *router) at(call interp.Call, index int) *router {
	sub := r.below(call.Arg(index))
	if _, constant := call.Site.File.StringValue(call.Site.Arg(index)); !constant {
		sub.computed = true
	}
	return sub
}

func (m *model) newServer(c *Component, options []interp.Value) *router {
	r := &router{tree: &Tree{isServer: true, options: options}, component: c}
	m.found.servers = append(m.found.servers, r)
	return r
}

// someServer stands for a server that came a way that was not followed.
func (m *model) someServer() *router {
	switch len(m.found.servers) {
	case 0:
		return m.newServer(new(Component), nil)
	case 1:
		return m.found.servers[0]
	}
	return new(router)
}

// callRouter follows chi: a group copies the middleware that its parent has by then, and Use covers only later routes.
func (m *model) callRouter(r *router, call interp.Call) interp.Value {
	switch name := call.Func.Name; name {
	case "Use":
		var used interp.Value = &interp.List{Items: call.Args}
		if slices.ContainsFunc(m.walker.Stack, isConditional) {
			used = interp.Maybe(used)
		}
		r.middleware = slices.Concat(r.middleware, []interp.Value{used})
	case "With":
		return r.with(call.Args...)
	case "Group":
		return m.fill(r.with(), call.Arg(0))
	case "Route":
		return m.fill(r.at(call, 0), call.Arg(1))
	case "Mount":
		sub, isRouter := call.Arg(1).(*router)
		mountable := isRouter && sub.tree != nil && !sub.tree.isServer
		if mountable && !m.mayBeSkipped(r.at(call, 0)) {
			sub.tree.mounts = append(sub.tree.mounts, *r.at(call, 0))
		}
	case "Get", "Post", "Put", "Patch", "Delete", "Head", "Options", "Connect", "Trace":
		m.register(r, call, name, 0)
	case "Handle", "HandleFunc":
		m.register(r, call, "", 0)
	case "Method", "MethodFunc":
		if method, ok := call.Arg(0).(interp.Text); ok {
			m.register(r, call, string(method), 1)
		}
	}
	return nil
}

func (m *model) fill(group *router, callback interp.Value) *router {
	if fn, ok := callback.(*interp.Func); ok && fn.Code != nil {
		m.walker.Enter(fn, group)
	} else if callback != (interp.Nothing{}) {
		mayGainMiddleware(group)
	}
	return group
}

func (m *model) register(r *router, call interp.Call, method string, pathIndex int) {
	r.hasRoutes = true
	pattern, known := call.Arg(pathIndex).(interp.Text)
	if !known || len(call.Args) != pathIndex+2 || m.mayBeSkipped(r.at(call, pathIndex)) {
		return
	}
	if verb, rest, ok := strings.Cut(string(pattern), " "); ok && method == "" {
		method, pattern = verb, interp.Text(strings.TrimSpace(rest))
	}
	m.registrations = append(m.registrations, registration{
		site: call.Site, method: strings.ToUpper(method), at: *r.below(pattern), handler: call.Arg(pathIndex + 1),
	})
}

// mayGainMiddleware allows for a Use that cannot be seen on the groups in the values.
// chi refuses one after the first route.
func mayGainMiddleware(values ...interp.Value) {
	for part := range interp.Within(values, interp.IsContainer) {
		if r, ok := part.(*router); ok && r.component == nil && !r.hasRoutes {
			r.middleware = slices.Concat(r.middleware, []interp.Value{someMiddleware{}})
		}
	}
}

// mayBeSkipped reports whether a condition may skip this registration. The walker takes every branch, so in
//
//	for _, r := range routes { if r.public { srv.Get(r.path, h) } }
//
// it would register every row as public. A constant path under a condition in a hook is no such risk.
func (m *model) mayBeSkipped(r *router) bool {
	return slices.ContainsFunc(m.walker.Stack, func(call source.Call) bool {
		fn := call.File.FuncAt(call.Expr)
		inHook := fn != nil && m.IsHook(fn.Declared())
		return (r.computed || !inHook) && isConditional(call)
	})
}

// isConditional reports whether a call, or a literal around it, may be passed over.
func isConditional(call source.Call) bool {
	var node ast.Node = call.Expr
	for fn := call.File.FuncAt(node); fn != nil; node, fn = fn.Node, fn.Outer {
		if flow.MayBeSkipped(call.File, node) {
			return true
		}
	}
	return false
}

// routesOf gives each registration the prefixes and the middleware of the places where its router is mounted.
func routesOf(registrations []registration) []Route {
	var routes []Route
	for _, reg := range registrations {
		for _, at := range onServers(reg.at) {
			routes = append(routes, Route{reg.site, at.tree, reg.method, at.prefix, at.middleware, reg.handler})
		}
	}
	return routes
}

func onServers(start router) (found []router) {
	const maxMounts = 64 // routers can be mounted in a circle
	queue := []router{start}
	for i := 0; i < min(len(queue), maxMounts); i++ {
		switch r := queue[i]; {
		case r.tree == nil:
		case r.tree.isServer:
			found = append(found, r)
		default:
			for _, mount := range r.tree.mounts {
				queue = append(queue, *mount.below(interp.Text(r.prefix)).with(r.middleware...))
			}
		}
	}
	return found
}
