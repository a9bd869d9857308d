// Package self is about the program as a whole: its CPU time and its heap.
package self

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	leastHeadroom = 64 << 20
	// The growths are in percent of what is live. The usual one gives no more than ampleHeadroom.
	usualGrowth   = 75
	ampleHeadroom = 512 << 20
	leastGrowth   = 20
	// smallHeap is the runtime's own lower bound, which it scales by the same percentage.
	smallHeap = 4 << 20
)

// TuneCollector lets the heap grow by 75% between collections, but by at least 64 MB and at most 512 MB.
// A heap of over 2.5 GB grows by 20%. Go's 100% collects a small heap too often, and doubles a large one.
// It does nothing if the user has set GOGC.
func TuneCollector() {
	if os.Getenv("GOGC") == "" {
		retune(struct{}{})
	}
}

func retune(struct{}) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(growth(live[0].Value.Uint64()))
	runtime.AddCleanup(new(*int), retune, struct{}{}) // after the next collection
}

func growth(live uint64) int {
	percent := func(headroom uint64) int { return int(100 * headroom / max(smallHeap, live)) }
	return max(percent(leastHeadroom), min(usualGrowth, percent(ampleHeadroom)), leastGrowth)
}
