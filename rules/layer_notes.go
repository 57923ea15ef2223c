package rules

import (
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/layout"
)

// noteUnguarded keeps a run in which nothing could be found from looking like one that found nothing.
func (r *run) noteUnguarded() {
	cfg := r.Repo.Config
	requiresLayers := cfg.Rules["LAYER-02"] != "off" && len(cfg.RequireLayer)+len(cfg.Imported) > 0
	switch {
	case slices.ContainsFunc(r.Repo.Layout.Services(), (*layout.Service).HasLayers):
	case !cfg.Declares():
		r.note(NoService, "No service was recognised and no layers are declared, so nothing is guarded. "+
			"`archbot init` writes layers from the imports that the code has today. If it follows a convention under "+
			"other names, map its directories under `services` in `.archbot.yml`.")
	case cfg.Rules["LAYER-01"] == "off" && !requiresLayers:
		r.note(NoService, "No service was recognised and `rules` switches LAYER-01 off, so nothing is guarded.")
	case !r.Repo.Declared().Guards():
		r.note(NoService, "No service was recognised and no package could break what is declared, "+
			"so nothing is guarded. `archbot layers` shows which packages each layer holds.")
	}
}

// noteUnreadConfig names the files that look like configuration and have no effect.
func (r *run) noteUnreadConfig() {
	cfg := r.Repo.Config
	for _, name := range cfg.Files.Misplaced {
		switch isArchbots := strings.Contains(strings.ToLower(path.Base(name)), "archbot"); {
		case isArchbots:
			r.note(Configuration, "`%s` is not read. The configuration is `.archbot.yml` at the top of the repository, "+
				"and its patterns start there.", name)
		case cfg.TakesGoArchLint():
			r.note(Configuration, "`%s` is not read. Only a `.go-arch-lint.yml` beside a `go.mod` is.", name)
		}
	}
	if files := cfg.Files.GoArchLint; len(files) > 0 && cfg.GoArchLint && !cfg.TakesGoArchLint() {
		r.note(Configuration, "`%s` is not enforced, because `%s` has `layers`. "+
			"`go_arch_lint: false` says that this is meant.", files[0], cfg.Name)
	}
}
