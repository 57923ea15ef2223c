package deps

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// maxRetries is how many unavailable modules one module can do without.
const maxRetries = 8

// listAvailable lists the imports that can be had. One requirement that cannot
// be downloaded, such as a private module, can make the go command fail the
// others too, so it is asked again without that one.
func listAvailable(ctx context.Context, scratch *scratch, module *module, importPaths []string) (map[string]*packages.Package, error) {
	for retries := 0; ; retries++ {
		asked, _ := module.split(importPaths)
		listed, err := list(ctx, scratch, module, asked)
		if err != nil || retries == maxRetries {
			return listed, err
		}
		culprit, cause := blocker(module, listed)
		if culprit == "" {
			return listed, nil
		}
		if err := scratch.doWithout(module, culprit, cause); err != nil {
			return nil, err
		}
	}
}

// blocker returns a required module that is blamed for another's package.
func blocker(module *module, listed map[string]*packages.Package) (modulePath string, cause error) {
	for pkg := range packages.Postorder([]*packages.Package{{Imports: listed}}) {
		for _, fault := range pkg.Errors {
			blamed, _, _ := strings.Cut(fault.Msg, "@")
			if blamed != "" && module.provider(blamed) == blamed && module.provider(pkg.ID) != blamed && module.unavailable[blamed] == nil {
				return blamed, errors.New(fault.Msg)
			}
		}
	}
	return "", nil
}

// list finds the files of the packages and of all that they import. It asks
// for no types: packages.Load would compile every dependency for them, or
// check every function body, and either takes many times longer.
func list(ctx context.Context, scratch *scratch, module *module, importPaths []string) (map[string]*packages.Package, error) {
	importer, err := scratch.addImporter(module.dir, importPaths)
	if err != nil {
		return nil, err
	}
	workFile := "off"
	if module.workFile != "" {
		workFile = scratch.path(module.workFile)
	}
	roots, err := packages.Load(&packages.Config{
		Context:    ctx,
		Mode:       packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedDeps,
		Dir:        scratch.path(module.dir),
		Env:        environment(workFile),
		BuildFlags: []string{"-mod=" + module.mode},
	}, importer)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, err
	case len(roots) != 1:
		return nil, errors.New("the go command listed no package")
	case len(roots[0].Imports) == 0 && len(roots[0].Errors) > 0:
		return nil, errors.New(roots[0].Errors[0].Msg)
	}
	return roots[0].Imports, nil
}

// environment keeps the user's proxy settings and credentials for private
// modules, but none of archbot's own settings.
func environment(workFile string) []string {
	inherited := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(strings.ToUpper(variable), "ARCHBOT_")
	})
	return append(inherited, "CGO_ENABLED=0", "GOTOOLCHAIN=local", "GO111MODULE=on", "GOPACKAGESDRIVER=off", "GOWORK="+workFile)
}
