//go:build !linux

package deps

// capMemory does nothing where one process cannot set another's limits.
func capMemory(int, uint64) {}
