package transaction

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/host"
)

func TestClientTableAgreesWithGosMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var table clientTable
	var all [12]Client
	want := map[clientKey]*Client{}
	for step := range 5000 {
		i := random.IntN(len(all))
		tx := &all[i]
		if tx.key.branch = Branch(i + 1); step/200%2 == 0 && random.IntN(4) > 0 {
			table.Put(tx)
			want[tx.key] = tx
		} else {
			table.Delete(tx)
			delete(want, tx.key)
		}
		key := all[random.IntN(len(all))].key
		if table.Get(key) != want[key] || len(slices.Collect(table.All)) != len(want) || (table.clientRoom == nil) != (len(want) == 0) {
			t.Fatalf("step %d: has %+v, not %v", step, table.clientRoom, want)
		}
	}
}

func TestOnlyTheVeryBranchMatches(t *testing.T) {
	l := NewLayer(&host.Env{}, nil, "7", nil)
	for text, want := range map[string]Branch{
		"z9hG4bK7.z10000000000": 1<<63 | 1<<5 | 31,
		"z9hG4bK7.Z10000000000": 0, "z9hG4bK7.z1000000000": 0, "z9hG4bK7.z100000000000": 0,
		"z9hG4bK77.z10000000000": 0, "z9hG4bK.z10000000000": 0, "7.z10000000000": 0, "z9hG4bK7z10000000000": 0,
	} {
		m := message.NewRequestTo(sip.BYE, "sip:a@b")
		if m.Add("Via", "SIP/2.0/UDP 192.0.2.1;branch="+text); l.branchOf(m) != want {
			t.Errorf("%s is read as %x, want %x", text, l.branchOf(m), want)
		}
	}
}
