//go:build unix

package process

import (
	"errors"
	"os"
	"os/exec"
	"syscall"
)

// confine gives the child a process group, which can be killed whole and which
// a Ctrl-C meant for the draining server does not reach.
func confine(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(cmd.SysProcAttr)
	cmd.Cancel = func() error {
		err := syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
		if errors.Is(err, syscall.ESRCH) {
			return os.ErrProcessDone
		}
		return err
	}
}

func deprioritise(group int) {
	const niceness = 5
	_ = syscall.Setpriority(syscall.PRIO_PGRP, group, niceness) // refused if we are nicer than that already
}
