package catalog

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"
)

//go:embed data/*.txt
var data embed.FS

// entry is a package's heading, with its declarations still unparsed: a run
// asks for those of a few packages only.
type entry struct {
	kind         Kind
	name         string
	declarations string
}

// entries returns the catalogue by canonical import path. A test parses all
// the data, so a fault in it never reaches a user.
var entries = sync.OnceValue(func() map[string]entry {
	all, err := readIndex(data)
	if err != nil {
		panic(err)
	}
	return all
})

func readIndex(files fs.FS) (map[string]entry, error) {
	names, err := fs.Glob(files, "data/*.txt")
	if err != nil {
		return nil, err
	}
	all := make(map[string]entry, 512)
	for _, name := range names {
		text, err := fs.ReadFile(files, name)
		if err != nil {
			return nil, err
		}
		// A checkout on Windows may have changed the line ends.
		for block := range strings.SplitSeq(strings.ReplaceAll(string(text), "\r\n", "\n"), "\n\n") {
			if err := addBlock(all, block); err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	return all, nil
}

// addBlock adds headings, which share the indented declarations after them.
func addBlock(all map[string]entry, block string) error {
	headings, declarations, _ := strings.Cut(block, "\n\t")
	for line := range strings.Lines(headings) {
		words := wordsOf(line)
		if len(words) == 0 {
			continue
		}
		e, err := parseHeading(words[1:])
		if _, repeated := all[words[0]]; repeated {
			err = errors.New("listed twice")
		}
		if err != nil {
			return fmt.Errorf("%s: %w", words[0], err)
		}
		e.declarations = declarations
		all[words[0]] = e
	}
	return nil
}

func parseHeading(words []string) (entry, error) {
	var e entry
	if len(words) == 3 && words[1] == "as" {
		e.name, words = words[2], words[:1]
	}
	if len(words) != 1 {
		return e, errors.New("want PATH KIND [as NAME]")
	}
	if words[0] == "none" {
		return e, nil
	}
	e.kind = Kind(words[0])
	if !slices.Contains([]Kind{Database, Cache, HTTP, RPC, Broker, Cloud, Logger}, e.kind) {
		return e, fmt.Errorf("unknown kind %q", e.kind)
	}
	return e, nil
}

func wordsOf(line string) []string {
	line, _, _ = strings.Cut(line, "#")
	return strings.Fields(line)
}
