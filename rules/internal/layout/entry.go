package layout

import "github.com/archbot/archbot/rules/internal/source"

// Entry is what the configuration says of some directories.
type Entry struct {
	Matches func(dir string) bool
	// IsGlob is false for an entry that names one directory.
	IsGlob bool
	// Convention is "" to keep what is recognised.
	Convention Convention
	// Layers has directories, relative to the root, that replace a layer's usual ones.
	Layers map[Layer][]string
}

// namesOne reports whether the entry, which may be the zero value, names its directory outright.
func (e Entry) namesOne() bool { return e.Matches != nil && !e.IsGlob }

// entriesByDir finds the entry for each directory: the last that names it, or else the last whose glob matches.
func entriesByDir(program *source.Program, entries []Entry) map[string]Entry {
	if len(entries) == 0 {
		return nil
	}
	byDir := make(map[string]Entry)
	for _, dir := range Directories(program) {
		for _, entry := range entries {
			old, taken := byDir[dir]
			yieldsToName := entry.IsGlob && taken && !old.IsGlob
			if !yieldsToName && entry.Matches(dir) {
				byDir[dir] = entry
			}
		}
	}
	return byDir
}
