package rules

import (
	"cmp"
	"context"
	"go/token"
	"io/fs"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/starter"
)

// StarterConfig returns a short, commented .archbot.yml for what is recognised in a tree.
// Where nothing would be guarded, it is that of [StarterLayers].
func StarterConfig(ctx context.Context, tree fs.FS) ([]byte, error) {
	return writeStarter(ctx, tree, false)
}

// StarterLayers returns an .archbot.yml with a dozen or so layers, each of which may import what it does today.
func StarterLayers(ctx context.Context, tree fs.FS) ([]byte, error) {
	return writeStarter(ctx, tree, true)
}

func writeStarter(ctx context.Context, tree fs.FS, withLayers bool) ([]byte, error) {
	program, err := source.Load(tree, token.NewFileSet())
	if err != nil {
		return nil, classify(err)
	}
	files, err := config.Discover(tree)
	if err != nil {
		return nil, classify(err)
	}
	text := starter.Write(program, files, withLayers)
	return text, cmp.Or(ctx.Err(), program.Err())
}
