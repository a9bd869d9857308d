package transaction

import (
	"maps"
	"slices"

	"github.com/imsue/imsue/internal/base/pool"
)

// A clientTable finds a layer's client transactions. A UE has none most of the time, and
// seldom more than a few, so it only borrows the room for them. Its zero value is empty.
type clientTable struct{ *clientRoom }

type clientRoom struct {
	few  [4]*Client
	more map[clientKey]*Client
}

var clientRooms pool.Of[clientRoom]

// Get returns nil if there is no such transaction.
func (t *clientTable) Get(key clientKey) *Client {
	if t.clientRoom == nil {
		return nil
	}
	for _, tx := range t.few {
		if tx != nil && tx.key == key {
			return tx
		}
	}
	return t.more[key]
}

// Put adds a transaction, unless it is there.
func (t *clientTable) Put(tx *Client) {
	if t.clientRoom == nil {
		t.clientRoom = clientRooms.Get()
	}
	if t.Get(tx.key) == tx {
		return
	}
	if i := slices.Index(t.few[:], nil); i >= 0 {
		t.few[i] = tx
		return
	}
	if t.more == nil {
		t.more = map[clientKey]*Client{}
	}
	t.more[tx.key] = tx
}

// Delete removes a transaction, if it is there.
func (t *clientTable) Delete(tx *Client) {
	if t.clientRoom == nil {
		return
	}
	if i := slices.Index(t.few[:], tx); i >= 0 {
		t.few[i] = nil
	} else {
		delete(t.more, tx.key)
	}
	if len(t.more) == 0 && t.few == [len(t.few)]*Client{} {
		clientRooms.Put(t.clientRoom)
		t.clientRoom = nil
	}
}

// All yields the transactions in any order.
func (t *clientTable) All(yield func(*Client) bool) {
	if t.clientRoom == nil {
		return
	}
	for _, tx := range slices.AppendSeq(slices.Clone(t.few[:]), maps.Values(t.more)) {
		if tx != nil && !yield(tx) {
			return
		}
	}
}
