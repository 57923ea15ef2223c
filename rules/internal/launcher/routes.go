package launcher

import (
	"strings"

	"github.com/archbot/archbot/rules/internal/flow/interp"
	"github.com/archbot/archbot/rules/internal/source"
)

// registration is a route whose router may yet be mounted.
type registration struct {
	site    source.Call
	method  string
	at      router
	handler interp.Value
}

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
