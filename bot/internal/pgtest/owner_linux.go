package pgtest

import (
	"os"
	"os/exec"
	"syscall"
)

// nobody stands in for root, which PostgreSQL refuses to run as.
const nobody = 65534

// runAsOwner prepares a command to run as the owner of dir, and to end with a test that crashes.
func runAsOwner(cmd *exec.Cmd, dir string) error {
	cmd.Dir = dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGQUIT}
	if os.Geteuid() != 0 {
		return nil
	}
	cmd.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	return os.Chown(dir, nobody, nobody)
}
