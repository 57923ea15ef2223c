package heap

import (
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"
)

func gcPercent() int64 {
	sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

func TestCollectionGoesOnAsUsualAfterTheFirst(t *testing.T) {
	t.Setenv("GOGC", "")
	t.Setenv("GOMEMLIMIT", "")
	usual := gcPercent()
	Prepare()
	if percent := gcPercent(); percent >= 0 {
		t.Fatalf("the collector is still on, at %d%%", percent)
	}
	var garbage []byte
	for deadline := time.Now().Add(time.Minute); gcPercent() != usual || debug.SetMemoryLimit(-1) != math.MaxInt64; time.Sleep(time.Millisecond) {
		if garbage = make([]byte, 1<<20); time.Now().After(deadline) {
			t.Fatal("the collector never got its settings back")
		}
	}
	runtime.KeepAlive(garbage)
}
