package httpauth

import "time"

// maxEntries bounds each table. A client whose entry has been pushed out is challenged again.
const maxEntries = 1 << 15

// A table keeps values for a while. It needs no timer, as each new entry removes those that have expired.
type table[V any] struct {
	entries map[string]entry[V]
	order   []string // the oldest first
}

type entry[V any] struct {
	value   V
	expires time.Time
}

// put adds a new key. All entries of a table have the same lifetime.
func (t *table[V]) put(key string, value V, now time.Time, lifetime time.Duration) {
	for len(t.order) >= maxEntries || len(t.order) > 0 && !now.Before(t.entries[t.order[0]].expires) {
		delete(t.entries, t.order[0])
		t.order = t.order[1:]
	}
	if t.entries == nil {
		t.entries = map[string]entry[V]{}
	}
	t.entries[key], t.order = entry[V]{value, now.Add(lifetime)}, append(t.order, key)
}

func (t *table[V]) get(key string, now time.Time) (V, bool) {
	e := t.entries[key]
	return e.value, now.Before(e.expires)
}

func (t *table[V]) remove(key string) { delete(t.entries, key) }
