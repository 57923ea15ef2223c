package facts

import (
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// IsRepository reports whether t is an interface of an inner layer that is named like a
// repository, or whose adapter holds a database client.
func (r *Repo) IsRepository(t types.Type) bool {
	place := r.PlaceOfType(t)
	if !IsInnerLayer(place.Layer) || !types.IsInterface(t) {
		return false
	}
	return NamedLikeRepository(r.TypeSymbol(t).Name) || slices.ContainsFunc(r.Implementers(place.Service, t), func(adapter *types.Named) bool {
		return r.HasField(adapter, func(s source.Symbol) bool { return s.Kind() == catalog.Database && !strings.HasPrefix(s.Name, "Null") })
	})
}

// NamedLikeRepository reports whether a type's name ends in Repository, Repo or Store.
func NamedLikeRepository(name string) bool {
	return slices.ContainsFunc([]string{"Repository", "Repo", "Store"}, func(suffix string) bool {
		return strings.HasSuffix(name, suffix) || name == strings.ToLower(suffix)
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

// IsWriteName reports whether a method of that name changes what a repository stores.
func IsWriteName(name string) bool {
	return words.StartsWith(name, "Add", "Create", "Insert", "Save", "Store", "Update", "Upsert", "Put", "Delete", "Remove")
}

// Writes reports whether a call writes to a repository.
func (r *Repo) Writes(call source.Call) bool {
	return IsWriteName(call.Name()) && r.CallsRepository(call)
}
