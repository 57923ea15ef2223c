// Package process starts child processes that learn no secret and do not outlive their use.
package process

import (
	"context"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// Command is like [exec.CommandContext], but the end of ctx kills the child's
// own children too, and the child's environment holds only what a program needs
// in order to start.
func Command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Env = Inherit("PATH", "TMPDIR", "TMP", "TEMP", "SYSTEMROOT", "GIT_EXEC_PATH")
	cmd.WaitDelay = 5 * time.Second
	confine(cmd)
	return cmd
}

// Start starts a [Command] at a lower priority, so that the server answers webhooks however busy its children are.
func Start(cmd *exec.Cmd) error {
	if err := cmd.Start(); err != nil {
		return err
	}
	deprioritise(cmd.Process.Pid)
	return nil
}

// Inherit returns the entries of the environment that have these names, in any letter case.
func Inherit(names ...string) []string {
	kept := []string{} // Not nil, which to exec.Cmd means everything.
	for _, entry := range os.Environ() {
		name, _, _ := strings.Cut(entry, "=")
		if slices.Contains(names, strings.ToUpper(name)) {
			kept = append(kept, entry)
		}
	}
	return kept
}

// Network returns the entries of the environment that say how to reach other hosts.
func Network() []string {
	return Inherit("HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY",
		"SSL_CERT_FILE", "SSL_CERT_DIR", "GIT_SSL_CAINFO", "GIT_SSL_CAPATH")
}
