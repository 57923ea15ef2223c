package rules

import (
	"cmp"
	"context"
	"fmt"
	"go/token"
	"io/fs"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

const starterHead = `# archbot's configuration. Every key is optional; "archbot rules" lists the rules.
version: 1

# The lowest severity at which a new finding fails the check: critical, warning, info or never.
fail_on: critical

# Paths to leave out of reports, and rules to switch off or give another severity.
# exclude: ["legacy/**"]
# rules: {WM-05: off, ARCH-04: info}

`

const starterWithoutServices = `# No service was recognised. Say which directories are which layer:
# services:
#   - root: internal
#     convention: threedots
#     layers: {domain: [model], app: [usecase], adapters: [store], ports: [api]}

# Or declare layers of your own, and what each may import:
# layers:
#   - {name: core, paths: ["core/**"], may_import: [], deny: [net/http]}
#   - {name: api, paths: ["api/**"], may_import: [core]}
`

// StarterConfig returns a short, commented .archbot.yml for what is recognised in a tree.
func StarterConfig(ctx context.Context, tree fs.FS) ([]byte, error) {
	program, err := source.Load(tree, token.NewFileSet())
	if err != nil {
		return nil, classify(err)
	}
	services := layout.Find(program, nil).Services()
	if len(services) == 0 {
		return []byte(starterHead + starterWithoutServices), program.Err()
	}
	text := starterHead + "# What was recognised. Listing a service pins its convention; \"convention: none\" switches it off.\nservices:\n"
	escapeGlob := strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`, "{", `\{`)
	for _, s := range services {
		root := escapeGlob.Replace(s.Root)
		if !strings.Contains(root, "/") || strings.ContainsFunc(root, func(r rune) bool { return !source.IsWordByte(byte(r)) && r != '/' && r != '-' || r > 0x7f }) {
			root = strconv.Quote(root)
		}
		text += fmt.Sprintf("  - {root: %s, convention: %s}\n", root, s.Convention)
	}
	return []byte(text), cmp.Or(ctx.Err(), program.Err())
}
