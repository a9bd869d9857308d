package self

import "testing"

func TestHeadroomGrowsMoreSlowlyThanTheHeap(t *testing.T) {
	for megabytes, want := range map[uint64]int{0: 1600, 32: 200, 128: 75, 640: 75, 1024: 50, 2048: 25, 16384: 20} {
		if got := growth(megabytes << 20); got != want {
			t.Errorf("a heap of %d MB may grow by %d%%, want %d%%", megabytes, got, want)
		}
	}
}
