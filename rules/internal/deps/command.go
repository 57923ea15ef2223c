package deps

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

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
