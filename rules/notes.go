package rules

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

func (r *run) note(kind NoteKind, format string, args ...any) {
	r.notes = append(r.notes, Note{kind, fmt.Sprintf(format, args...)})
}

// noteGaps says what the run could not or did not look at.
func (r *run) noteGaps() {
	r.noteUnguarded()
	for _, dir := range r.Repo.Denied {
		r.note(Skipped, "`%s` was skipped: permission denied.", dir)
	}
	gaps := r.Repo.Gaps
	if r.Base != nil {
		gaps = slices.Concat(gaps, r.Base.Gaps) // the head's rules ask about the base too
	}
	for _, gap := range slices.Compact(slices.Sorted(slices.Values(gaps))) {
		r.note(Skipped, "%s", gap)
	}
	inModule := func(pkg *source.Package) bool { return r.Repo.ModuleOf(pkg.Dir) != nil }
	for _, s := range r.scope.Services {
		if !slices.ContainsFunc(r.Repo.PackagesUnder(s.Root), inModule) {
			r.note(Skipped, "No `go.mod` covers `%s`, so imports between its packages could not be followed.", s.Root)
		}
	}
	r.noteNamelessModules()
	r.noteUnreadConfig()
	r.noteIdlePatterns()
	for _, sentence := range r.Repo.Declared().Notes() {
		r.note(Configuration, "%s", sentence)
	}
}

func (r *run) noteNamelessModules() {
	noted := make(map[*source.Module]bool)
	for _, pkg := range r.scope.Packages {
		if m := r.Repo.ModuleOf(pkg.Dir); m != nil && m.Path() == "" && !noted[m] {
			noted[m] = true
			r.note(Skipped, "`%s` has no readable `module` line, "+
				"so imports between its packages could not be followed.", path.Join(m.Dir, "go.mod"))
		}
	}
}

func (r *run) noteIdlePatterns() {
	cfg := r.Repo.Config
	if cfg.Name == "" {
		return
	}
	dirs := layout.Directories(r.Repo.Program)
	check := func(key string, patterns []config.Pattern, names []string) {
		for _, pattern := range config.Unmatched(patterns, names) {
			r.note(Configuration, "The pattern `%s` under `%s` (%s, line %d) matches no Go code that the rules read.",
				pattern.Glob, key, cfg.Name, pattern.Line)
		}
	}
	check("exclude", cfg.Exclude, slices.Concat(dirs, r.Repo.Paths()))
	for _, entry := range cfg.Services {
		check("services", []config.Pattern{entry.Root}, dirs)
		r.noteIdleEntry(entry, dirs)
	}
}

// noteIdleEntry warns of a services entry that matches directories and yet has no effect.
func (r *run) noteIdleEntry(entry config.Service, dirs []string) {
	if entry.Convention == layout.None || !slices.ContainsFunc(dirs, entry.Root.Match) {
		return
	}
	where := fmt.Sprintf("`%s` (%s, line %d)", entry.Root.Glob, r.Repo.Config.Name, entry.Line)
	isOther := func(s *layout.Service) bool { return !entry.Root.Match(s.Root) }
	services := slices.DeleteFunc(slices.Clone(r.Repo.Layout.Services()), isOther)
	if len(services) == 0 {
		r.note(Configuration, "No service was found at %s. Give the entry a `convention` and its `layers`.", where)
		return
	}
	for _, layer := range services[0].Convention.Layers() {
		holdsCode := slices.ContainsFunc(services, func(s *layout.Service) bool { return s.Has(layer) })
		if len(entry.Layers[layer]) > 0 && !holdsCode {
			r.note(Configuration, "The directories given for layer `%s` of %s hold no Go code.", layer, where)
		}
	}
}

// noteUnguarded keeps a run in which nothing could be found from looking like one that found nothing.
func (r *run) noteUnguarded() {
	cfg := r.Repo.Config
	requiresLayers := !cfg.IsOff("LAYER-02") && len(cfg.RequireLayer)+len(cfg.Imported) > 0
	switch {
	case slices.ContainsFunc(r.Repo.Layout.Services(), (*layout.Service).HasLayers):
	case !cfg.Declares():
		r.note(NoService, "No service was recognised and no layers are declared, so nothing is guarded. "+
			"`archbot init` writes layers from the imports that the code has today. If it follows a convention under "+
			"other names, map its directories under `services` in `.archbot.yml`.")
	case cfg.IsOff("LAYER-01") && !requiresLayers:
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
			r.note(Configuration, "`%s` is not read. The configuration is `.archbot.yml` at the top of the "+
				"repository, and its patterns start there.", name)
		case cfg.TakesGoArchLint():
			r.note(Configuration, "`%s` is not read. Only a `.go-arch-lint.yml` beside a `go.mod` is.", name)
		}
	}
	if files := cfg.Files.GoArchLint; len(files) > 0 && cfg.GoArchLint && !cfg.TakesGoArchLint() {
		r.note(Configuration, "`%s` is not enforced, because `%s` has `layers`. "+
			"`go_arch_lint: false` says that this is meant.", files[0], cfg.Name)
	}
}
