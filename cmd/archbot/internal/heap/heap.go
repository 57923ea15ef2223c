// Package heap suits Go's memory management to a check: a short run that keeps most of what it allocates.
package heap

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
)

// firstCollection is the memory use at which a check first collects garbage.
const firstCollection = 160 << 20

// Prepare puts off the first collection, so that most checks never have one,
// and larger ones go on as usual. It leaves GOGC and GOMEMLIMIT alone where they are set.
func Prepare() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	usual := debug.SetGCPercent(-1)
	debug.SetMemoryLimit(firstCollection)
	runtime.AddCleanup(new(*byte), func(percent int) {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(math.MaxInt64)
	}, usual)
}
