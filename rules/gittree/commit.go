package gittree

import (
	"context"
	"fmt"
)

// Commit returns the regular files of a revision. Submodules are left out,
// and symbolic links are known only to [Tree.Lstat].
func (r *Repository) Commit(ctx context.Context, rev string) (*Tree, error) {
	c, err := r.resolve(ctx, rev)
	if err != nil {
		return nil, err
	}
	root, err := r.forest.load(ctx, c.tree)
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", rev, err)
	}
	files, links := root.list()
	return &Tree{files: files, links: links, blobs: r.blobs, rev: c.id}, nil
}
