//go:build !linux

package pgtest

import "os/exec"

func runAsOwner(cmd *exec.Cmd, dir string) error {
	cmd.Dir = dir
	return nil
}
