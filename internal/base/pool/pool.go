// Package pool reuses short-lived state. What was last in use is still in the
// processor's cache, where new memory is not, and it is no work for the collector.
package pool

import "sync"

// Of is a pool of T. Its zero value is empty.
type Of[T any] struct{ unused sync.Pool }

// Get returns a T that has its zero value.
func (p *Of[T]) Get() *T {
	if value, ok := p.unused.Get().(*T); ok {
		return value
	}
	return new(T)
}

// Put takes back a value that nothing refers to any more. A value need not be put back.
func (p *Of[T]) Put(value *T) {
	*value = *new(T)
	p.unused.Put(value)
}
