package traffic

import (
	"bytes"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/event"
)

// The state of a call's set-up and of its requests passes to later calls. Whatever still referred to
// it would act on such a call, or panic on its zero value, when a late response or a timer comes.
func TestLateInputDoesNotReachStateThatAnotherCallReuses(t *testing.T) {
	const calls = 400
	plan := planOf(100, calls)
	plan.HoldShare, plan.HoldTime = 0.5, 3*time.Second
	b := newBench(t, 20, plan, "call.hold_method=update")
	random := rand.New(rand.NewPCG(1, 2))
	// Each response comes once more, up to 40 s later, and some requests are lost at first.
	b.Events.Listen(event.KindSIP, func(e event.Event) {
		if m := e.Detail.(event.SIP); m.Sent && m.Status != 0 && !m.Retransmission {
			b.Clock.After(time.Duration(random.Int64N(int64(40*time.Second))), func() { b.Network.Send(m.Flow, m.Data) })
		}
	})
	first := map[string][]byte{}
	b.refuse = func(request *message.Message) int {
		key, data := request.Branch()+string(request.Method), request.Bytes()
		if before, again := first[key]; again && request.Method != sip.ACK && !bytes.Equal(before, data) {
			t.Errorf("a request has changed from\n%s\nto\n%s", before, data)
		} else if first[key] = data; !again && request.Method != sip.ACK && random.IntN(10) == 0 {
			return -1
		}
		return 0
	}
	b.perform((*Driver).Register, time.Minute)
	b.perform((*Driver).Run, time.Minute)
	sent := len(first)
	b.RunUntil(5*time.Minute, func() bool { return false })
	if b.report.Calls.Outcomes != all(calls) || len(first) != sent {
		t.Errorf("the calls are %+v, and %d requests came after the last", b.report.Calls.Outcomes, len(first)-sent)
	}
	// Ended calls stay readable.
	for _, ue := range b.driver.Devices {
		for _, c := range ue.Calls() {
			if info := c.Info(); info.State != event.Ended || info.End.Code != sip.StatusOK || ue.Call(info.ID) != c {
				t.Errorf("an ended call reads %+v", info)
			}
		}
	}
}
