package socket

import (
	"container/list"
	"errors"

	"github.com/imsue/imsue/internal/platform/event"
)

var errOutOfMemory = errors.New("the TCP connections hold too much memory, and this one has stalled the longest")

// A pool is memory that all streams share. When it is used up, the streams that have gone the
// longest without progress are closed, so that peers that stall cannot starve those that work.
type pool[Stream any] struct {
	limit, used int
	allocations list.List // the longest without progress first
}

// An allocation is the part of a pool that one stream holds.
type allocation[Stream any] struct {
	owner Stream
	size  int
	place *list.Element // nil while it holds nothing
}

func (p *pool[Stream]) set(a *allocation[Stream], size int) {
	p.used, a.size = p.used+size-a.size, size
	switch {
	case size > 0 && a.place == nil:
		a.place = p.allocations.PushBack(a)
	case size == 0 && a.place != nil:
		p.allocations.Remove(a.place)
		a.place = nil
	}
}

// progress gives back bytes that a stream is done with.
func (p *pool[Stream]) progress(a *allocation[Stream], freed int) {
	if a.place != nil {
		p.allocations.MoveToBack(a.place)
		p.set(a, a.size-freed)
	}
}

func (p *pool[Stream]) isOverdrawn() bool { return p.used > p.limit }

// mostStalled is the stream to close while the pool is overdrawn.
func (p *pool[Stream]) mostStalled() Stream {
	return p.allocations.Front().Value.(*allocation[Stream]).owner
}

// hold sets the size of an allocation, and evicts streams until the pool is within its limit. That may
// close the allocation's own stream. The caller holds s.mu.
func (s *SIP) hold(p *pool[*stream], a *allocation[*stream], size int) {
	if a.owner.ended {
		return
	}
	for p.set(a, size); p.isOverdrawn(); {
		s.evict(p.mostStalled(), errOutOfMemory)
	}
}

// evict closes a connection because a limit was reached. The caller holds s.mu.
func (s *SIP) evict(st *stream, why error) {
	if st.ended {
		return
	}
	st.evicted = true
	s.end(st)
	s.workers.Go(func() { s.refused(st.flow, event.Overload, why) })
	if st.conn == nil { // its queue must not wait for the end of the dialling
		s.workers.Go(func() { s.retire(st, why, nil) })
	}
}
