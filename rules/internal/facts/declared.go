package facts

import "github.com/archbot/archbot/rules/internal/declared"

// Declared returns the repository's own policy on imports, applied to this tree.
func (r *Repo) Declared() *declared.Layers {
	type key struct{}
	return Once(r, key{}, func() *declared.Layers { return declared.New(r.Program, r.Config) })
}
