package fault

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/simnet"
	"github.com/imsue/imsue/internal/platform/wire"
)

// progress answers each request with a 183 that asks for preconditions.
type progress struct{ transaction.User }

func (progress) Serve(tx *transaction.Server) {
	response := tx.NewResponse(sip.StatusSessionInProgress)
	response.Add("Require", "precondition")
	tx.Respond(response)
}

func TestEventsShowWhatWasSent(t *testing.T) {
	flow := wire.Flow{Transport: wire.TCP, Local: netip.MustParseAddrPort("192.0.2.1:5060"), Remote: netip.MustParseAddrPort("192.0.2.2:5060")}
	for name, want := range map[string]string{
		"skip-cseq":    "[0s BYE 2 0s 183 1]",
		"no-bye":       "[the fault no-bye drops the BYE 0s 183 1]",
		"refresh-late": "[0s 183 1 20s BYE 1]",
		"ring-early":   "[0s BYE 1 0s 183 1 0s 180 1]",
	} {
		f, err := Named(name)
		if err != nil {
			t.Fatal(err)
		}
		network := simnet.New(1)
		env, start := network.Env(""), network.Clock.Now()
		env.SIP = f.Wrap(env.SIP, env.Clock, 1)
		var told, reported, arrived []string
		network.Listen(flow.Remote, func(packet wire.Packet) { arrived = append(arrived, string(packet.Data)) })
		env.Events.Listen(event.KindSIP|event.KindNotice, func(e event.Event) {
			if notice, ok := e.Detail.(event.Notice); ok {
				told = append(told, notice.Text)
			} else if m := e.Detail.(event.SIP); m.Sent {
				parsed, _ := message.Parse(m.Data)
				kind := string(m.Method)
				if m.Status != 0 {
					kind = fmt.Sprint(m.Status)
				}
				told, reported = append(told, fmt.Sprint(e.Time.Sub(start), " ", kind, " ", parsed.CSeq())), append(reported, string(m.Data))
			}
		})

		layer := transaction.NewLayer(&env, &transaction.Settings{T1: time.Second, MaxServers: 10}, "1", progress{})
		layer.Send(request(sip.BYE), flow, func(*message.Message) {})
		invite := request(sip.INVITE)
		invite.Push("Via", "SIP/2.0/TCP 192.0.2.2;branch=z9hG4bKa")
		layer.Receive(wire.Packet{Flow: flow}, invite)
		network.Run(30 * time.Second)
		if fmt.Sprint(told) != want || !slices.Equal(reported, arrived) {
			t.Errorf("%s: the events tell %v, want %s; they have\n%q\nand the peer has\n%q", name, told, want, reported, arrived)
		}
	}
}

func request(method sip.RequestMethod) *message.Message {
	m := message.NewRequestTo(method, "sip:peer.invalid")
	m.Add("From", "<sip:a@h>;tag=1")
	m.Add("To", "<sip:b@h>;tag=2")
	m.Add("Call-ID", "id")
	m.Add("CSeq", "1 "+string(method))
	m.Add("Session-Expires", "90")
	return m
}
