package rules

import (
	"context"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/identity"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// A finding that the head lacks is fixed only if the rules could still have seen it. A change can break a file, so
// that it is read only in part, or hide it behind a generated header, a test double's name or an excluded path.

// OutOfSight reports whether the finding with this fingerprint, from an earlier report on the same change, may be
// missing from this one only because its code is no longer checked. Such a finding is not fixed.
func (r *Report) OutOfSight(fingerprint string) bool {
	return slices.ContainsFunc(r.Unseen, func(file UnseenFile) bool {
		// Of a broken file the imports are still read, but any other finding may rest on its declarations.
		// Without go.mod not even an import is followed.
		mayRestOnIt := file.Broken && (!identity.AtImport(fingerprint) || path.Base(file.Path) == "go.mod")
		movedThere := identity.Match(file.Fingerprints, []string{fingerprint})[0] >= 0
		return identity.InFile(fingerprint, file.Path) || mayRestOnIt || movedThere
	})
}

// blindSpots are the files that a change takes out of the rules' sight.
type blindSpots struct {
	hidden, broken []*source.File
	// revealed has the findings that hidden files would get if they were checked.
	revealed identity.Side
	// lost has, by the path of a file, the rules of the base's findings that it keeps out of sight.
	lost map[string][]string
}

// findFixed divides the findings that the head no longer has into the fixed ones and those out of sight.
func (c *comparison) findFixed(ctx context.Context) error {
	spots, err := c.findBlindSpots(ctx)
	if err != nil {
		return err
	}
	gone := identity.Side{Repo: c.base.Repo, Results: c.gone()}
	hiddenIn := make(map[*judge.Result]string)
	for now, earlier := range identity.Pair(gone, spots.revealed, c.changed) {
		hiddenIn[earlier] = now.Position.Filename
	}
	for _, result := range gone.Results {
		file, unseen := hiddenIn[result]
		if !unseen {
			file, unseen = c.blindSpotOf(spots, result)
		}
		if unseen {
			spots.lost[file] = append(spots.lost[file], result.Rule.ID)
		} else {
			c.fixed = append(c.fixed, result)
		}
	}
	c.describeBroken(spots)
	c.describeHidden(spots)
	return nil
}

// gone returns the findings of the base that the head has in no form.
func (c *comparison) gone() []*judge.Result {
	old, added := c.splitHead(c.isPaired)
	remains := make(map[*judge.Result]bool)
	for _, result := range old {
		remains[c.earlier[result]] = true
	}
	stays := func(r *judge.Result) bool { return remains[r] || r.IgnoredBy != nil }
	return identity.WithoutWorsened(slices.DeleteFunc(slices.Clone(c.base.results), stays), added)
}

func (c *comparison) findBlindSpots(ctx context.Context) (blindSpots, error) {
	spots := blindSpots{lost: make(map[string][]string)}
	var reveal []string
	for _, name := range c.changed {
		old, now := c.base.Repo.File(name), c.head.Repo.File(name)
		switch {
		case now == nil || now.IsTest():
		case now.Reportable():
			if now.Fault() != nil {
				spots.broken = append(spots.broken, now)
			}
		case c.isCheckedAsBefore(now):
		case old == nil || old.Authored():
			spots.hidden = append(spots.hidden, now)
			// Outer layers get much generated code, in which there is nothing to remark on.
			if old != nil || !now.Generated() || c.inInnerLayer(now) {
				reveal = append(reveal, name)
			}
		}
	}
	if len(reveal) == 0 {
		return spots, nil
	}
	unmasked, err := c.head.twin(c.head.Repo.Tree, reveal...)
	if err != nil {
		return spots, err
	}
	err = unmasked.judgeAround(ctx, reveal)
	elsewhere := func(r *judge.Result) bool { return !unmasked.Repo.Revealed[r.Position.Filename] }
	spots.revealed = identity.Side{Repo: unmasked.Repo, Results: slices.DeleteFunc(unmasked.results, elsewhere)}
	return spots, err
}

// isCheckedAsBefore reports whether only a declared layer has a say on a file, and holds even a generated one or a
// test double to it.
func (c *comparison) isCheckedAsBefore(f *source.File) bool {
	declared, dir := c.head.Repo.Declared(), f.Package.Dir
	onlyLayerApplies := len(c.head.Repo.Layout.Services()) == 0 && declared.InLayer(dir) && !declared.UnderForbid(dir)
	return onlyLayerApplies && slices.Contains(declared.Files(f.Package), f)
}

func (c *comparison) inInnerLayer(f *source.File) bool {
	return facts.IsInnerLayer(c.head.Repo.Layout.PlaceByPath(f.Package.Dir).Layer)
}

// blindSpotOf returns the file that keeps the rules from telling whether a finding of the base is still there.
func (c *comparison) blindSpotOf(spots blindSpots, old *judge.Result) (file string, found bool) {
	if old.File == nil {
		return "", false
	}
	line := strings.TrimSpace(old.SourceLine())
	hasLine := func(f *source.File) bool {
		return f != nil && slices.ContainsFunc(f.Lines(), func(l string) bool { return strings.TrimSpace(l) == line })
	}
	dir, now := old.File.Package.Dir, c.head.Repo.File(old.File.Path)
	if slices.Contains(spots.hidden, now) {
		return now.Path, true
	}
	for _, broken := range spots.broken {
		inUnreadPart := broken == now && old.Import == nil
		movedThere := broken.Package.Dir == dir && hasLine(broken)
		mayRestOnIt := hasLine(now)
		if inUnreadPart || movedThere || mayRestOnIt {
			return broken.Path, true
		}
	}
	// Without go.mod no import is followed, of which a note speaks already.
	return "", c.lostModule(dir) && hasLine(now)
}

// lostModule reports whether a change deletes the go.mod of a directory, or breaks its module line.
func (c *comparison) lostModule(dir string) bool {
	isNamed := func(m *source.Module) bool { return m != nil && m.Path() != "" }
	return isNamed(c.base.Repo.ModuleOf(dir)) && !isNamed(c.head.Repo.ModuleOf(dir))
}

// describeBroken lists the lost modules and the broken files in the report.
func (c *comparison) describeBroken(spots blindSpots) {
	add := func(name string) {
		c.unseen = append(c.unseen, UnseenFile{Path: name, Broken: true, Fingerprints: []string{}})
	}
	for _, m := range c.base.Repo.Modules {
		if c.lostModule(m.Dir) && len(c.head.Repo.PackagesUnder(m.Dir)) > 0 {
			add(path.Join(m.Dir, "go.mod"))
		}
	}
	for _, f := range spots.broken {
		add(f.Path)
		if lost := spots.lost[f.Path]; len(lost) > 0 {
			c.head.note(Skipped, "`%s` could not be read in full.%s", f.Path, notFixed(lost))
		}
	}
}

// describeHidden lists the hidden files in the report, and notes those that a reader should know of.
func (c *comparison) describeHidden(spots blindSpots) {
	namer := identity.Namer{}
	revealed := make(map[string][]*judge.Result)
	for _, result := range spots.revealed.Results {
		revealed[result.Position.Filename] = append(revealed[result.Position.Filename], result)
	}
	for _, f := range spots.hidden {
		file := UnseenFile{Path: f.Path, Fingerprints: []string{}}
		forbidden := make(map[string]bool)
		for _, result := range revealed[f.Path] {
			_, fingerprint := namer.Name(result)
			file.Fingerprints = append(file.Fingerprints, fingerprint)
			if result.Import != nil && result.IgnoredBy == nil {
				forbidden[result.Import.Path] = true
			}
		}
		c.unseen = append(c.unseen, file)

		old, lost := c.base.Repo.File(f.Path), spots.lost[f.Path]
		wasInLayer := old != nil && old.Reportable() && identity.LayerOf(c.base.Repo, old.Package.Dir) != ""
		generatedInside := f.Generated() && !f.IsTestDouble() && c.inInnerLayer(f)
		switch {
		case generatedInside && len(forbidden) > 0 && len(lost) == 0:
			c.head.note(Skipped, "`%s` %s, so it is not checked. Its import of %s would be reported.",
				f.Path, whyHidden(f), rule.List(slices.Sorted(maps.Keys(forbidden))...))
		case wasInLayer || len(lost) > 0:
			c.head.note(Skipped, "`%s` %s, so it is no longer checked.%s", f.Path, whyHidden(f), notFixed(lost))
		}
	}
}

func whyHidden(f *source.File) string {
	switch {
	case f.Generated():
		return "is marked as generated"
	case f.IsTestDouble():
		return "has the name of a test double"
	case f.Authored():
		return "is excluded by the configuration"
	}
	return "is built only under the tag `ignore`"
}

// notFixed is a sentence to append, or empty.
func notFixed(ruleIDs []string) string {
	if len(ruleIDs) == 0 {
		return ""
	}
	slices.Sort(ruleIDs)
	return " What " + rule.List(slices.Compact(ruleIDs)...) + " reported before does not count as fixed."
}
