package history

import (
	"errors"
	"strings"
	"testing"

	"github.com/imsue/imsue/internal/platform/event"
)

func TestEveryKindOfEventCountsByItsSize(t *testing.T) {
	long := strings.Repeat("x", 60000)
	for _, detail := range []event.Detail{
		event.SIP{CallID: long}, event.Call{Peer: long}, event.Call{End: event.End{Reason: long}}, event.SMS{Text: long},
		event.Notice{Text: long}, event.Dropped{Detail: long}, event.Dropped{Data: long},
		event.Registration{Identities: []string{long}}, event.Registration{Err: errors.New(long)},
	} {
		h := New(1024)
		for range 1024 {
			h.Add(event.Event{Source: "ue", Detail: detail})
		}
		if kept := len(h.Of("ue").Entries); kept == 0 || kept*len(long) > 2<<20 {
			t.Errorf("%d of %T are kept", kept, detail)
		}
	}
}
