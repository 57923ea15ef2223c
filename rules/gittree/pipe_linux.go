package gittree

import (
	"io"
	"syscall"

	"golang.org/x/sys/unix"
)

// pipeSize lets git unpack the next files while nobody reads. Linux counts it against 64 MB for each user.
const pipeSize = 512 << 10

func enlarge(pipe io.Reader) {
	file, ok := pipe.(syscall.Conn)
	if !ok {
		return
	}
	if raw, err := file.SyscallConn(); err == nil {
		// The usual size is only slower.
		_ = raw.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, pipeSize) })
	}
}
