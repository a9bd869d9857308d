package loop

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/imsue/imsue/internal/base/clock"
)

func TestCloseRunsWhatIsQueuedInOrder(t *testing.T) {
	l := start(t)
	var ran []int
	for i := range 3 {
		l.Post(func() { ran = append(ran, i) })
	}
	l.Close()
	late := func() { ran = append(ran, -1) }
	if l.Post(late) || !errors.Is(l.Do(late), ErrClosed) || !slices.Equal(ran, []int{0, 1, 2}) {
		t.Errorf("ran %v, or took work after Close", ran)
	}
	if !l.Offer(late) {
		t.Error("a closed loop counts as overloaded")
	}
}

func TestTimerFiresWithoutInput(t *testing.T) {
	l := start(t)
	defer l.Close()
	fired := make(chan struct{})
	l.Post(func() { l.Clock().After(time.Millisecond, func() { close(fired) }) })
	select {
	case <-fired:
	case <-time.After(20 * time.Second):
		t.Error("the timer did not fire")
	}
}

func TestBusyLoopShedsOffersButNotPosts(t *testing.T) {
	l := start(t)
	defer l.Close()
	busy, release := make(chan struct{}), make(chan struct{})
	defer close(release)
	l.Post(func() { close(busy); <-release })
	<-busy
	taken := 0
	for range backlog + 10 {
		if l.Offer(func() {}) {
			taken++
		}
	}
	if taken != backlog || !l.Post(func() {}) {
		t.Errorf("took %d offers of %d, or refused a post", taken, backlog)
	}
}

func start(t *testing.T) *Loop {
	t.Helper()
	l, err := Start()
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func TestBatchesOnlyWhenAllowedAndBusy(t *testing.T) {
	for _, test := range []struct {
		allowed bool
		gap     time.Duration
		want    bool
	}{{true, 100 * time.Microsecond, true}, {true, time.Millisecond, false}, {true, time.Minute, false}, {false, 100 * time.Microsecond, false}} {
		b, now := batcher{allowed: test.allowed}, time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
		b.since = now
		for range 1000 {
			now = now.Add(test.gap)
			b.count(now, 1)
		}
		if b.busy != test.want {
			t.Errorf("%+v: batches is %t", test, b.busy)
		}
	}
}

func TestBehindCountsTheWholeWaitOfAnInput(t *testing.T) {
	l := &Loop{clock: clock.New(time.Now().Add(-time.Hour))}
	if got := l.Behind(); got < time.Hour || got > 2*time.Hour {
		t.Errorf("behind by %v, want an hour", got)
	}
}
