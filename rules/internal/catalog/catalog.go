// Package catalog knows the libraries that Go services commonly use: which are
// infrastructure, what their functions are for, and what those return. The
// facts are in the data directory, whose README describes the format.
//
// Every function takes an import path as the source writes it, with its major
// version, and is safe for concurrent use.
package catalog

import (
	"slices"
	"strings"
)

// Kind is a sort of infrastructure. The zero Kind is not infrastructure.
type Kind string

// The kinds of infrastructure.
const (
	Database Kind = "database" // also drivers, ORMs and search engines
	Cache    Kind = "cache"
	HTTP     Kind = "http" // also WebSocket
	RPC      Kind = "rpc"
	Broker   Kind = "broker" // also job queues and workflow engines
	Cloud    Kind = "cloud"
	Logger   Kind = "logger" // third-party only: rules treat log and log/slog apart
)

// Role is what a function, method, type or variable is for. A type has the
// role of the constructors that return it. The zero Role is none.
type Role string

// The roles.
const (
	Client         Role = "client"          // opens a connection
	Server         Role = "server"          // creates an HTTP or RPC server
	Router         Role = "router"          // creates an HTTP router
	MessageRouter  Role = "message-router"  // creates a Watermill router
	Listener       Role = "listener"        // opens a listening socket
	Serve          Role = "serve"           // runs a server or router
	Stop           Role = "stop"            // stops a server or router
	Publisher      Role = "publisher"       // creates a Watermill transport's publisher
	Subscriber     Role = "subscriber"      // creates a Watermill transport's subscriber
	LocalPublisher Role = "local-publisher" // creates a publisher that owns no connection
	Signal         Role = "signal"          // handles process signals
	IO             Role = "io"              // touches files, the environment, sockets or processes
	NoRows         Role = "no-rows"         // the error for a query that found nothing
)

// Type is the type of a result. Path is empty for a predeclared type, and for
// the Name "func", which stands for any function type. With both Slice and
// Pointer it is a slice of pointers.
type Type struct {
	Path, Name     string
	Pointer, Slice bool
}

// Func is a function, or a method of the type named Receiver.
type Func struct {
	Receiver, Name string
	Results        []Type
}

// KindOf returns the kind of the longest entry that is the package or a parent of it.
func KindOf(importPath string) Kind {
	all := entries()
	for path := Canonical(importPath); ; {
		if e, ok := all[path]; ok {
			return e.kind
		}
		slash := strings.LastIndexByte(path, '/')
		if slash < 0 {
			return ""
		}
		path = path[:slash]
	}
}

// PackageName returns the name that a package declares, or a guess from its
// path where the catalogue does not say.
func PackageName(importPath string) string {
	if name := entries()[Canonical(importPath)].name; name != "" {
		return name
	}
	return guessName(importPath)
}

// RoleOf returns the role of a package-level name, or of a method when
// receiver is the bare name of its type.
func RoleOf(importPath, receiver, name string) Role {
	return apiOf(importPath).roles[symbol{receiver, name}]
}

// IsType reports whether the catalogue lists name as a type of the package.
func IsType(importPath, name string) bool {
	_, ok := apiOf(importPath).closeMethods[name]
	return ok
}

// IsValue reports whether a name is one of a library's plain values, which hold no connection and do no I/O.
func IsValue(importPath, name string) bool {
	values := apiOf(importPath).values
	return slices.Contains(values, name) || slices.Contains(values, "*")
}

// CloseMethod returns the method that releases a value of the type, or "" if
// it needs none.
func CloseMethod(importPath, typeName string) string {
	if methods := apiOf(importPath).closeMethods[typeName]; len(methods) > 0 {
		return methods[0]
	}
	return ""
}

// Closes reports whether a method releases a value of the type: it is
// CloseMethod, or an equal one such as the Drain of a NATS connection.
func Closes(importPath, typeName, method string) bool {
	return slices.Contains(apiOf(importPath).closeMethods[typeName], method)
}

// Funcs returns the functions and methods whose results are known. Types of
// the same library keep the version that importPath has. The caller must not
// change the list.
func Funcs(importPath string) []Func {
	return apiOf(importPath).funcs
}
