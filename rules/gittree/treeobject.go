package gittree

import (
	"cmp"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"
)

// entry is a record of a tree object.
type entry struct {
	name  string
	id    string
	kind  uint64 // the type bits of the mode
	below *node  // set for a directory once its parent is loaded
}

// The file types in a git mode.
const (
	typeMask      = 0o170000
	typeDirectory = 0o040000
	typeRegular   = 0o100000
	typeLink      = 0o120000
)

// parseTree reads records of the form "MODE NAME\x00ID", whose ids are idSize raw bytes.
func parseTree(data string, idSize int) ([]entry, error) {
	entries := make([]entry, 0, len(data)/(idSize+10))
	var buffer [64]byte
	for data != "" {
		head, rest, _ := strings.Cut(data, "\x00")
		octal, name, _ := strings.Cut(head, " ")
		mode, err := strconv.ParseUint(octal, 8, 32)
		if err != nil || len(rest) < idSize {
			return nil, refuse("a tree object is malformed")
		}
		if !validName(name) || strings.EqualFold(name, ".git") {
			return nil, refuse("the tree has an entry named %q, which git does not allow", name)
		}
		id := hex.AppendEncode(buffer[:0], []byte(rest[:idSize]))
		entries = append(entries, entry{name: name, id: string(id), kind: mode & typeMask})
		data = rest[idSize:]
	}

	slices.SortFunc(entries, func(a, b entry) int { return strings.Compare(a.name, b.name) })
	for i := 1; i < len(entries); i++ {
		if entries[i].name == entries[i-1].name {
			return nil, refuse("a directory has two entries named %q", entries[i].name)
		}
	}
	slices.SortFunc(entries, inPathOrder)
	return entries, nil
}

// inPathOrder sorts a directory as if its name ended in a slash, which puts the paths below it in order too.
func inPathOrder(a, b entry) int {
	shared := min(len(a.name), len(b.name))
	next := func(e entry) int {
		if len(e.name) > shared {
			return int(e.name[shared])
		} else if e.kind == typeDirectory {
			return '/'
		}
		return 0
	}
	return cmp.Or(strings.Compare(a.name[:shared], b.name[:shared]), next(a)-next(b))
}

func validName(name string) bool {
	isRelative := name == "." || name == ".."
	return name != "" && !isRelative && !strings.Contains(name, "/")
}
