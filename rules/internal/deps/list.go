package deps

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// listedPackage is what `go list` says of a package.
type listedPackage struct {
	ImportPath, Name, Dir   string
	GoFiles, IgnoredGoFiles []string
	Imports                 []string
	// ImportMap leads from an import as it is written to one of Imports, where the two differ.
	ImportMap map[string]string
	Error     *struct{ Err string }

	// imported is keyed by the import as it is written.
	imported listing
}

// listing has packages by the paths that import them.
type listing map[string]*listedPackage

const listedFields = "ImportPath,Name,Dir,GoFiles,IgnoredGoFiles,Imports,ImportMap,Error"

// maxRetries is how many unavailable modules one module can do without.
const maxRetries = 8

// listAvailable lists the imports that can be had. One requirement that cannot
// be downloaded, such as a private module, can make the go command fail the
// others too, so it is asked again without that one.
func listAvailable(ctx context.Context, scratch *scratch, m *module, wanted []string) (listing, error) {
	for retries := 0; ; retries++ {
		asked, _ := m.split(wanted)
		listed, err := list(ctx, scratch, m, asked)
		if err != nil || retries == maxRetries {
			return listed, err
		}
		culprit, cause := blocker(m, listed)
		if culprit == "" {
			return listed, nil
		}
		if err := scratch.doWithout(m, culprit, cause); err != nil {
			return nil, err
		}
	}
}

// blocker returns a required module that is blamed for another's package.
func blocker(m *module, listed listing) (modulePath string, cause error) {
	for _, pkg := range withImports(listed) {
		if pkg.Error == nil {
			continue
		}
		blamed, _, _ := strings.Cut(pkg.Error.Err, "@")
		isRequired := blamed != "" && m.provider(blamed) == blamed
		if isRequired && m.provider(pkg.ImportPath) != blamed && m.unavailable[blamed] == nil {
			return blamed, errors.New(pkg.Error.Err)
		}
	}
	return "", nil
}

// withImports returns the packages and all that they import, each once and in a fixed order.
func withImports(listed listing) (all []*listedPackage) {
	seen := make(map[*listedPackage]bool)
	for queue := []listing{listed}; len(queue) > 0; queue = queue[1:] {
		for _, importPath := range slices.Sorted(maps.Keys(queue[0])) {
			if pkg := queue[0][importPath]; !seen[pkg] {
				seen[pkg] = true
				all, queue = append(all, pkg), append(queue, pkg.imported)
			}
		}
	}
	return all
}

// list finds the files of the packages and of all that they import.
func list(ctx context.Context, scratch *scratch, m *module, wanted []string) (listing, error) {
	importer, err := scratch.addImporter(m.dir, wanted)
	if err != nil {
		return nil, err
	}
	workFile := "off"
	if m.workFile != "" {
		workFile = scratch.path(m.workFile)
	}
	output, err := runGo(ctx, scratch.path(m.dir), workFile, "list", "-e", "-deps", "-json="+listedFields,
		"-compiled=false", "-test=false", "-export=false", "-buildvcs=false", "-pgo=off", "-mod="+m.mode,
		"--", importer)
	if err != nil {
		return nil, err
	}
	root, err := readListing(output)
	switch {
	case err != nil:
		return nil, fmt.Errorf("read the go command's answer: %w", err)
	case root == nil:
		return nil, errors.New("the go command listed no package")
	case len(root.imported) == 0 && root.Error != nil:
		return nil, errors.New(root.Error.Err)
	}
	return root.imported, nil
}

// readListing links the packages and returns the last, which is the one that was asked for. Each
// comes after its imports, so an import that would close a cycle stays unlinked.
func readListing(output io.Reader) (last *listedPackage, err error) {
	earlier := make(listing)
	for decoder := json.NewDecoder(output); decoder.More(); {
		last = &listedPackage{imported: make(listing)}
		if err := decoder.Decode(last); err != nil {
			return nil, err
		}
		for _, importPath := range last.Imports {
			last.imported[importPath] = earlier[importPath]
		}
		for written, importPath := range last.ImportMap {
			last.imported[written] = earlier[importPath]
		}
		maps.DeleteFunc(last.imported, func(_ string, pkg *listedPackage) bool { return pkg == nil })
		earlier[last.ImportPath] = last
	}
	return last, nil
}

// maxMemory is what one run of the go command may use, in bytes. A go.mod decides how much it asks for.
var maxMemory uint64 = 1 << 30

// runGo runs the go command to its end and returns its output.
func runGo(ctx context.Context, dir, workFile string, args ...string) (io.Reader, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	cmd.Env = environment(dir, workFile)
	cmd.WaitDelay = time.Second // a download that it started may outlive it
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	capMemory(cmd.Process.Pid, maxMemory)
	err := cmd.Wait()
	switch said := stderr.String(); {
	case err == nil:
		return &stdout, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case strings.Contains(said, "out of memory"), strings.Contains(said, "cannot allocate memory"):
		return nil, fmt.Errorf("the go command needed more than its limit of %d MB of memory", maxMemory>>20)
	default:
		return nil, errors.New(cmp.Or(strings.TrimSpace(said), err.Error()))
	}
}

// environment keeps the user's proxy settings and credentials for private
// modules, but none of archbot's own settings.
func environment(dir, workFile string) []string {
	inherited := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(strings.ToUpper(variable), "ARCHBOT_")
	})
	return append(inherited, "CGO_ENABLED=0", "GOTOOLCHAIN=local", "GO111MODULE=on", "GOWORK="+workFile, "PWD="+dir,
		fmt.Sprint("GOMEMLIMIT=", maxMemory/4*3)) // so that it collects garbage before it meets the cap
}
