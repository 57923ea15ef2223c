package deps

import "testing"

// SetMaxMemory changes the go command's cap until the test ends.
func SetMaxMemory(t *testing.T, limit uint64) {
	usual := maxMemory
	maxMemory = limit
	t.Cleanup(func() { maxMemory = usual })
}
