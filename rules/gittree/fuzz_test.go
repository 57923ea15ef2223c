package gittree

import (
	"bufio"
	"path"
	"strings"
	"testing"
)

// FuzzGitOutput feeds the same bytes to every parser of git's output.
func FuzzGitOutput(f *testing.F) {
	id, raw := strings.Repeat("ab", 20), strings.Repeat("\xab", 20)
	f.Add(id + " blob 2\nhi\n" + "main^{commit} missing\n")
	f.Add("100644 a.go\x00" + raw + "40000 dir\x00" + raw + "120000 link\x00" + raw)
	f.Add("tree " + id + "\nparent " + id + "\nauthor a\n\nparent " + id)
	f.Add("H 100644 " + id + " 0\tdir/a.go\x00S 120000 " + id + " 0\tlink\x00")

	f.Fuzz(func(t *testing.T, output string) {
		const limit = 16
		answers := bufio.NewReader(strings.NewReader(output))
		for o, err := readObject(answers, limit); err == nil; o, err = readObject(answers, limit) {
			if int64(len(o.data)) != min(o.size, limit) {
				t.Errorf("kept %d bytes of an object of %d", len(o.data), o.size)
			}
		}

		entries, _ := parseTree(output, len(raw))
		names := map[string]bool{}
		for _, e := range entries {
			if names[e.name] || path.Dir("top/"+e.name) != "top" || path.Clean("top/"+e.name) != "top/"+e.name || len(e.id) != len(id) {
				t.Errorf("accepted the tree entry %+v", e)
			}
			names[e.name] = true
		}

		if c, err := parseCommit(object{id: id, data: []byte(output)}); err == nil {
			for _, name := range append(c.parents, c.tree) {
				if len(name) != len(id) || strings.ContainsAny(name, "\n -") {
					t.Errorf("accepted the object name %q", name)
				}
			}
		}

		records, _ := parseRecords(output)
		for _, e := range records {
			if e.tag != "?" && path.Clean("top/"+e.path) != "top/"+e.path {
				t.Errorf("accepted the path %q", e.path)
			}
		}
	})
}
