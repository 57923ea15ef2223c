package rule

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// InvertImport advises how a package can do without an import of an outer layer of the repository's
// own. It names the interface that would serve, or else the methods that a new one needs.
// That takes types, so call it in [Finding.Advise].
func InvertImport(p *Pass, imp *source.Import) string {
	const passIn = "pass the implementation in where the service is wired."
	user, inversion := imp.File.Package, p.InversionOf(imp)
	switch existing := inversion.Existing; {
	case facts.OnlyErrorTypes(imp):
		return fmt.Sprintf("Declare the errors that `%s` needs in the domain, and let `%s` return those.",
			user.Name(), imp.Dir)
	case existing.Package == user:
		return fmt.Sprintf("Use `%s`, which `%s` implements, and %s", existing.Name, inversion.Concrete, passIn)
	case existing.Known():
		return fmt.Sprintf("Use `%s`, which `%s` implements, and %s", existing, inversion.Concrete, passIn)
	case len(inversion.Methods) > 0:
		return fmt.Sprintf("Create an interface with %s in `%s`, use it in place of `%s`, and %s",
			List(inversion.Methods...), user.Dir, inversion.Concrete, passIn)
	case len(inversion.Misplaced) > 0:
		return fmt.Sprintf("Move %s, and whatever else `%s` needs from `%s`, to `%s` or further in. "+
			"An interface belongs with the code that calls it.",
			List(inversion.Misplaced...), user.Name(), imp.Dir, user.Dir)
	}
	return fmt.Sprintf("Create an interface in `%s` for what it needs from `%s`, and %s", user.Dir, imp.Dir, passIn)
}

// Where names the directory of a layer for advice, and says so if it has yet to be created.
func Where(s *layout.Service, layer layout.Layer) string {
	if !s.Has(layer) {
		return fmt.Sprintf("a package that you create, such as `%s`", s.Dir(layer))
	}
	return "`" + s.Dir(layer) + "`"
}

// Destination is [Where] for a directory that is no layer of the service.
func Destination(p *Pass, dir string) string {
	if len(p.PackagesUnder(dir)) == 0 {
		return "a package that you create, such as `" + dir + "`"
	}
	return "`" + dir + "`"
}
