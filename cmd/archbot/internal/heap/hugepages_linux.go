package heap

import (
	"os"
	"runtime"
	"strings"
	"syscall"
)

const hugePage = 2 << 20

// spacer is never used. It takes up the rest of the stretch that already has small pages.
var spacer []byte

// useHugePages grows the heap by an untouched block, and asks for huge pages in it. Where Linux
// gives those only on request, as it commonly does, a third of a check otherwise goes into page faults.
func useHugePages(bytes int) {
	if mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled"); !strings.Contains(string(mode), "[madvise]") {
		return
	}
	spacer = make([]byte, hugePage)
	for _, block := range [][]byte{spacer, make([]byte, bytes)} {
		_ = syscall.Madvise(block, syscall.MADV_HUGEPAGE) // it is only advice
	}
	runtime.GC() // hands the block to the allocator
}
