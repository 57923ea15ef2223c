package threedots

import (
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// The roles.
const (
	NoRole          = facts.NoRole
	CompositionRoot = facts.CompositionRoot
	OtherWiring     = facts.OtherWiring
	EntryPoint      = facts.EntryPoint
	Shared          = facts.Shared
)

// RoleOf returns the role of a package.
func RoleOf(r *facts.Repo, pkg *source.Package) facts.Role { return r.RoleOf(pkg) }

// IsShared reports whether a package is shared code.
func IsShared(r *facts.Repo, pkg *source.Package) bool { return r.IsShared(pkg) }

// ServicesOf returns the services that a package belongs to, wires or starts.
func ServicesOf(r *facts.Repo, pkg *source.Package) []*layout.Service { return r.ServicesOf(pkg) }

// CompositionRoots returns the packages that wire a service.
func CompositionRoots(r *facts.Repo, s *layout.Service, withOthers bool) []*source.Package {
	return r.CompositionRoots(s, withOthers)
}

// EntryPoints returns the packages that start a service.
func EntryPoints(r *facts.Repo, s *layout.Service) []*source.Package { return r.EntryPoints(s) }

// OwnEntryPoints is EntryPoints without those in other services.
func OwnEntryPoints(r *facts.Repo, s *layout.Service) []*source.Package { return r.OwnEntryPoints(s) }

// BuildsAdapter reports whether a call is of an adapter constructor.
func BuildsAdapter(r *facts.Repo, call source.Call) bool { return r.BuildsAdapter(call) }

// CarriesApplication reports whether one of the types is the application, or a struct that holds it.
func CarriesApplication(r *facts.Repo, all ...types.Type) bool {
	return slices.ContainsFunc(all, r.IsApplication) || slices.ContainsFunc(all, r.HoldsApplication)
}
