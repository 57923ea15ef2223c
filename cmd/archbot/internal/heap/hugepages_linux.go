package heap

import (
	"os"
	"runtime"
	"strings"
	"syscall"
)

// useHugePages grows the heap by an untouched block, and asks for huge pages in it. Where Linux
// gives those only on request, as it commonly does, a third of a check otherwise goes into page faults.
func useHugePages(bytes int) {
	if mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled"); !strings.Contains(string(mode), "[madvise]") {
		return
	}
	_ = syscall.Madvise(make([]byte, bytes), syscall.MADV_HUGEPAGE) // only advice
	runtime.GC()                                                    // hands the block to the allocator
}
