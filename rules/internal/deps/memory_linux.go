package deps

import "golang.org/x/sys/unix"

// capMemory limits the data of a process and of its later children. A limit on the address space
// would not do, since a Go program reserves far more than it uses.
func capMemory(pid int, limit uint64) {
	// It fails if the process has ended, or has a lower limit already.
	_ = unix.Prlimit(pid, unix.RLIMIT_DATA, &unix.Rlimit{Cur: limit, Max: limit}, nil)
}
