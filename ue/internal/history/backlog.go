package history

import (
	"hash/maphash"

	"github.com/imsue/imsue/internal/platform/event"
)

// waiting is an event in a backlog: a SIP message, unless other is set.
type waiting struct {
	event.Message
	other event.Detail
	// transcribed is set if its call's transcript has it already.
	transcribed bool
}

func (w *waiting) event() event.Event {
	if w.other != nil {
		return event.Event{Time: w.Time, Source: w.Source, Detail: w.other}
	}
	return w.Event()
}

func (w *waiting) size() int {
	if w.other != nil {
		return event.Size(w.other)
	}
	return len(w.Data)
}

// A backlog is a queue that forgets its oldest events when they are too many or too large.
type backlog struct {
	room   int // a power of two
	events []waiting
	// labels has all that a push or a search reads, as the events have long left the processor's cache.
	labels       []label
	seed         maphash.Seed
	first, count int
	size         int
	overflowed   bool
}

// A label describes the event in the same slot. It is zero if there is none.
type label struct {
	tag  uint32 // a hash of its UE
	size int32
}

func newBacklog(room int) backlog { return backlog{room: room, seed: maphash.MakeSeed()} }

func (b *backlog) tagOf(ue string) uint32 { return uint32(maphash.String(b.seed, ue)) | 1 }

func (b *backlog) slot(i int) int { return (b.first + i) & (b.room - 1) }

func (b *backlog) push(w *waiting) {
	if b.events == nil {
		b.events, b.labels = make([]waiting, b.room), make([]label, b.room)
	}
	size := w.size()
	for b.count == b.room || b.count > 0 && b.size+size > b.room*meanSize {
		b.free(b.first)
		b.first, b.count, b.overflowed = b.slot(1), b.count-1, true
	}
	last := b.slot(b.count)
	b.events[last] = *w
	b.labels[last] = label{b.tagOf(w.Source), int32(size)}
	b.count, b.size = b.count+1, b.size+size
}

func (b *backlog) free(slot int) {
	b.size -= int(b.labels[slot].size)
	b.events[slot], b.labels[slot] = waiting{}, label{}
}

// take hands over the events of one UE, oldest first.
func (b *backlog) take(ue string, to func(*waiting)) {
	tag := b.tagOf(ue)
	for i := range b.count {
		if slot := b.slot(i); b.labels[slot].tag == tag && b.events[slot].Source == ue {
			to(&b.events[slot])
			b.free(slot)
		}
	}
}

// takeAll hands over all events, oldest first, and gives up the memory.
func (b *backlog) takeAll(to func(*waiting)) {
	for i := range b.count {
		if slot := b.slot(i); b.labels[slot].tag != 0 {
			to(&b.events[slot])
		}
	}
	b.events, b.labels, b.first, b.count, b.size = nil, nil, 0, 0, 0
}
