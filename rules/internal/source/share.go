package source

import (
	"bytes"
	"slices"
)

// Share lets p reuse what is read and parsed of the files that base has unchanged, and
// returns the paths of all others: added, removed or edited. Call it before any other use.
func (p *Program) Share(base *Program) (changed []string) {
	var unsure [][2]*File
	settle := func(old, now *File) {
		if sameContent(old.content, now.content) {
			now.content = old.content
		} else {
			changed = append(changed, now.Path)
		}
	}
	for old, now := base.files, p.files; len(old)+len(now) > 0; {
		switch {
		case len(now) == 0, len(old) > 0 && old[0].Path < now[0].Path:
			changed, old = append(changed, old[0].Path), old[1:]
		case len(old) == 0 || old[0].Path != now[0].Path:
			changed, now = append(changed, now[0].Path), now[1:]
		case old[0].content.digest == "" || now[0].content.digest == "":
			unsure, old, now = append(unsure, [2]*File{old[0], now[0]}), old[1:], now[1:]
		default:
			settle(old[0], now[0])
			old, now = old[1:], now[1:]
		}
	}
	InParallel(unsure, func(pair [2]*File) { pair[0].Bytes(); pair[1].Bytes() })
	for _, pair := range unsure {
		settle(pair[0], pair[1])
	}
	slices.Sort(changed)
	return changed
}

func sameContent(a, b *content) bool {
	if a.digest != "" && b.digest != "" {
		return a.digest == b.digest
	}
	wereRead := a.err == nil && b.err == nil
	return wereRead && a.tooLarge == b.tooLarge && bytes.Equal(a.data, b.data)
}
