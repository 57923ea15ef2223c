package facts

import (
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/source"
)

// IsRepository reports whether t is an interface of an inner layer that is named like a
// repository, or whose adapter holds a database client.
func (r *Repo) IsRepository(t types.Type) bool {
	place := r.PlaceOfType(t)
	if !IsInnerLayer(place.Layer) || !types.IsInterface(t) {
		return false
	}
	if idiom.NamedLikeRepository(r.TypeSymbol(t).Name) {
		return true
	}
	isDatabase := func(s source.Symbol) bool { return s.Kind() == catalog.Database && !strings.HasPrefix(s.Name, "Null") }
	return slices.ContainsFunc(r.Implementers(place.Service, t), func(adapter *types.Named) bool {
		return r.HasField(adapter, isDatabase)
	})
}

// CallsRepository reports whether a call is of a repository's method.
func (r *Repo) CallsRepository(call source.Call) bool {
	receiver := call.Receiver()
	if receiver == nil {
		return false
	}
	if r.IsRepository(call.File.TypeOf(receiver)) {
		return true
	}
	owner := call.Callee.Owner().Object() // promoted from an embedded repository
	return owner != nil && r.IsRepository(owner.Type())
}

// Writes reports whether a call writes to a repository.
func (r *Repo) Writes(call source.Call) bool {
	return idiom.IsWriteName(call.Name()) && r.CallsRepository(call)
}
