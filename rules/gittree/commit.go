package gittree

import (
	"context"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// entry is a regular file or a subdirectory in a tree object.
type entry struct {
	name  string
	id    string
	isDir bool
}

// Commit returns the regular files of a revision. Symbolic links and submodules are left out.
func (r *Repository) Commit(ctx context.Context, rev string) (*Tree, error) {
	c, err := r.resolve(ctx, rev)
	if err != nil {
		return nil, err
	}
	files, err := r.list(ctx, c.tree)
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", rev, err)
	}
	return &Tree{files: files, objects: r.objects, rev: c.id}, nil
}

func (r *Repository) list(ctx context.Context, root string) (map[string]string, error) {
	r.loading.Lock()
	defer r.loading.Unlock()
	if err := r.load(ctx, root); err != nil {
		return nil, err
	}
	total, err := r.measure(root, map[string]extent{})
	if err != nil {
		return nil, err
	}
	files := make(map[string]string, total.files)
	r.flatten(root, "", files)
	return files, nil
}

// load reads the tree objects below root that no earlier commit had, one round trip for each level.
func (r *Repository) load(ctx context.Context, root string) error {
	seen := map[string]bool{root: true}
	budget := int64(maxListingSize)
	for level, depth := []string{root}, 0; len(level) > 0; depth++ {
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case depth > maxDepth:
			return errTooDeep
		case len(seen) > maxDirectories:
			return errTooManyDirectories
		}
		used, err := r.loadLevel(level, budget)
		if err != nil {
			return err
		}
		budget -= used

		var next []string
		for _, id := range level {
			for _, e := range r.directories[id] {
				if e.isDir && !seen[e.id] {
					seen[e.id] = true
					next = append(next, e.id)
				}
			}
		}
		level = next
	}
	return nil
}

func (r *Repository) loadLevel(ids []string, budget int64) (used int64, err error) {
	ids = slices.DeleteFunc(slices.Clone(ids), func(id string) bool {
		_, loaded := r.directories[id]
		return loaded
	})
	if len(ids) == 0 {
		return 0, nil
	}
	objects, err := r.objects.read(budget, ids...)
	if err != nil {
		return 0, err
	}
	for i, o := range objects {
		switch {
		case o.kind == "":
			return 0, fmt.Errorf("the repository lacks tree %s", ids[i])
		case o.kind != "tree":
			return 0, refuse("a directory refers to %s %s", o.kind, o.id)
		case o.data == nil:
			return 0, errListingTooLarge
		}
		entries, err := parseTree(string(o.data), len(o.id)/2)
		if err != nil {
			return 0, err
		}
		r.directories[ids[i]] = entries
		used += o.size
	}
	return used, nil
}

// The file types in a git mode.
const (
	typeMask      = 0o170000
	typeDirectory = 0o040000
	typeRegular   = 0o100000
)

// parseTree reads records of the form "MODE NAME\x00ID", whose ids are idSize raw bytes.
func parseTree(data string, idSize int) ([]entry, error) {
	entries := make([]entry, 0, len(data)/(idSize+16))
	names := make([]string, 0, cap(entries))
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
		names = append(names, name)
		if kind := mode & typeMask; kind == typeDirectory || kind == typeRegular {
			entries = append(entries, entry{name, hex.EncodeToString([]byte(rest[:idSize])), kind == typeDirectory})
		}
		data = rest[idSize:]
	}

	slices.Sort(names)
	for i := 1; i < len(names); i++ {
		if names[i] == names[i-1] {
			return nil, refuse("a directory has two entries named %q", names[i])
		}
	}
	return entries, nil
}

func validName(name string) bool {
	return name != "" && name != "." && name != ".." && !strings.Contains(name, "/")
}

// extent is how large a directory is with all that lies below it.
type extent struct {
	files, directories, depth int
	pathBytes                 int64
}

// measure holds a tree to the limits before it is listed, visiting each object once.
func (r *Repository) measure(id string, known map[string]extent) (extent, error) {
	total, ok := known[id]
	if ok {
		return total, nil
	}
	for _, e := range r.directories[id] {
		below := extent{files: 1}
		if e.isDir {
			var err error
			if below, err = r.measure(e.id, known); err != nil {
				return extent{}, err
			}
			below.directories++
			below.depth++
		}
		total.files += below.files
		total.directories += below.directories
		total.depth = max(total.depth, below.depth)
		total.pathBytes += below.pathBytes + int64(len(e.name)+1)*int64(below.files+below.directories)
		if err := total.check(); err != nil {
			return extent{}, err
		}
	}
	known[id] = total
	return total, nil
}

func (e extent) check() error {
	switch {
	case e.files > maxFiles:
		return errTooManyFiles
	case e.directories > maxDirectories:
		return errTooManyDirectories
	case e.depth > maxDepth:
		return errTooDeep
	case e.pathBytes > maxListingSize:
		return errListingTooLarge
	}
	return nil
}

func (r *Repository) flatten(id, prefix string, files map[string]string) {
	for _, e := range r.directories[id] {
		if e.isDir {
			r.flatten(e.id, prefix+e.name+"/", files)
		} else {
			files[prefix+e.name] = e.id
		}
	}
}
