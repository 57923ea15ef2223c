package gittree

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
)

// forest holds the tree objects that have been read, so that a second commit
// costs only the directories in which it differs from the first.
type forest struct {
	objects *catFile

	mu    sync.Mutex
	nodes map[string]*node
}

// node is a tree object. Once it is measured, it and all below it are loaded and do not change.
type node struct {
	id               string
	entries          []entry
	extent           extent
	loaded, measured bool

	listOnce     sync.Once
	files, links listing
}

func (f *forest) node(id string) *node {
	n := f.nodes[id]
	if n == nil {
		n = &node{id: id}
		f.nodes[id] = n
	}
	return n
}

// load reads a tree with one round trip for each level, and holds it to the limits.
func (f *forest) load(ctx context.Context, id string) (*node, error) {
	f.mu.Lock()
	defer f.mu.Unlock()

	root := f.node(id)
	seen := map[*node]bool{root: true}
	budget := int64(maxListingSize)
	for level, depth := []*node{root}, 0; len(level) > 0; depth++ {
		if err := cmp.Or(ctx.Err(), extent{directories: len(seen) - 1, depth: depth}.check()); err != nil {
			return nil, err
		}
		used, err := f.loadLevel(level, budget)
		if err != nil {
			return nil, err
		}
		budget -= used

		var next []*node
		for _, n := range level {
			for _, e := range n.entries {
				if e.kind == typeDirectory && !e.below.measured && !seen[e.below] {
					seen[e.below] = true
					next = append(next, e.below)
				}
			}
		}
		level = next
	}
	return root, root.measure(0)
}

func (f *forest) loadLevel(level []*node, budget int64) (used int64, err error) {
	level = slices.DeleteFunc(slices.Clone(level), func(n *node) bool { return n.loaded })
	ids := make([]string, len(level))
	for i, n := range level {
		ids[i] = n.id
	}
	objects, err := f.objects.read(budget, ids...)
	if err != nil {
		return 0, err
	}
	for i, o := range objects {
		switch {
		case o.kind == "":
			return 0, fmt.Errorf("the repository lacks tree %s", ids[i])
		case o.kind != "tree":
			return 0, refuse("a directory refers to %s %s", o.kind, o.id)
		case o.truncated():
			return 0, errListingTooLarge
		}
		entries, err := parseTree(string(o.data), len(o.id)/2)
		if err != nil {
			return 0, err
		}
		for j, e := range entries {
			if e.kind == typeDirectory {
				entries[j].below = f.node(e.id)
			}
		}
		level[i].entries, level[i].loaded = entries, true
		used += o.size
	}
	return used, nil
}

// measure visits each node once, however often the tree names it.
func (n *node) measure(depth int) error {
	if n.measured {
		return nil
	}
	if depth > maxDepth {
		return errTooDeep
	}
	var total extent
	for _, e := range n.entries {
		below := extent{files: 1}
		if e.kind == typeDirectory {
			if err := e.below.measure(depth + 1); err != nil {
				return err
			}
			below = e.below.extent
			below.directories++
			below.depth++
		}
		total.add(e.name, below)
		if err := total.check(); err != nil {
			return err
		}
	}
	n.extent, n.measured = total, true
	return nil
}

// list returns the files and links below n. Callers share the listings.
func (n *node) list() (files, links listing) {
	n.listOnce.Do(func() {
		n.files = make(listing, 0, n.extent.files)
		n.flatten(make([]byte, 0, 256), n)
	})
	return n.files, n.links
}

func (n *node) flatten(prefix []byte, root *node) {
	for _, e := range n.entries {
		switch e.kind {
		case typeDirectory:
			e.below.flatten(append(append(prefix, e.name...), '/'), root)
		case typeRegular:
			root.files = append(root.files, file{path: string(prefix) + e.name, id: e.id})
		case typeLink:
			root.links = append(root.links, file{path: string(prefix) + e.name, id: e.id})
		}
	}
}
