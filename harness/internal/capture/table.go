package capture

import "time"

// entrySize is about what an entry costs beside the bytes that it holds.
const entrySize = 256

// A table is a map that forgets what has not been put for a while, and the oldest when it is over its budget.
type table[K comparable, V any] struct {
	entries      map[K]*entry[K, V]
	ring         entry[K, V] // its next is the oldest
	life         time.Duration
	size, budget int
	forgotten    func(V) // may be nil
}

type entry[K comparable, V any] struct {
	key            K
	value          V
	size           int
	at             time.Time
	previous, next *entry[K, V]
}

func (t *table[K, V]) init(life time.Duration, budget int, forgotten func(V)) {
	*t = table[K, V]{entries: map[K]*entry[K, V]{}, life: life, budget: budget, forgotten: forgotten}
	t.ring.previous, t.ring.next = &t.ring, &t.ring
}

func (t *table[K, V]) get(key K) (value V, ok bool) {
	if e := t.entries[key]; e != nil {
		return e.value, true
	}
	return value, false
}

// put adds or renews an entry that holds size bytes.
func (t *table[K, V]) put(key K, value V, size int, now time.Time) {
	e := t.entries[key]
	if e == nil {
		e = &entry[K, V]{key: key}
		t.entries[key] = e
	} else {
		t.unlink(e)
	}
	e.value, e.size, e.at = value, entrySize+size, now
	e.previous, e.next = t.ring.previous, &t.ring
	e.previous.next, e.next.previous = e, e
	for t.size += e.size; t.size > t.budget; {
		t.forgetOldest()
	}
}

// remove takes an entry out, without calling forgotten.
func (t *table[K, V]) remove(key K) {
	if e := t.entries[key]; e != nil {
		t.unlink(e)
		delete(t.entries, key)
	}
}

func (t *table[K, V]) unlink(e *entry[K, V]) {
	e.previous.next, e.next.previous = e.next, e.previous
	t.size -= e.size
}

// expire looks both ways, as time runs backwards in files that were joined.
func (t *table[K, V]) expire(now time.Time) {
	for len(t.entries) > 0 && now.Sub(t.ring.next.at).Abs() > t.life {
		if e := t.ring.next; e.at.IsZero() { // put before the first frame that has a time
			t.put(e.key, e.value, e.size-entrySize, now)
		} else {
			t.forgetOldest()
		}
	}
}

func (t *table[K, V]) drain() {
	for len(t.entries) > 0 {
		t.forgetOldest()
	}
}

func (t *table[K, V]) forgetOldest() {
	e := t.ring.next
	if t.remove(e.key); t.forgotten != nil {
		t.forgotten(e.value)
	}
}
