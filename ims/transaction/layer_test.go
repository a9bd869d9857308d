package transaction

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/simnet"
	"github.com/imsue/imsue/internal/platform/wire"
)

// A bench is a layer whose peer only takes notes.
type bench struct {
	*simnet.Network
	layer  *Layer
	flow   wire.Flow
	sentAt []float64
	last   *message.Message
	served []*Server
	acks   int
}

func newBench(transport wire.Transport, t1 time.Duration) *bench {
	b := &bench{Network: simnet.New(1)}
	b.flow = wire.Flow{Transport: transport, Local: netip.MustParseAddrPort("192.0.2.1:5060"), Remote: netip.MustParseAddrPort("192.0.2.2:5060")}
	b.layer = NewLayer(new(b.Env("")), &Settings{T1: t1, MaxServers: 2}, "label", b)
	start := b.Clock.Now()
	b.Listen(b.flow.Remote, func(packet wire.Packet) {
		b.sentAt = append(b.sentAt, b.Clock.Now().Sub(start).Seconds())
		b.last, _ = message.Parse(packet.Data)
	})
	return b
}

func (b *bench) Serve(tx *Server)                     { b.served = append(b.served, tx) }
func (b *bench) ServeAck(*message.Message, wire.Flow) { b.acks++ }
func (*bench) TakeStrayAnswer(*message.Message)       {}

func (b *bench) receive(m *message.Message) {
	b.layer.Receive(wire.Packet{Flow: b.flow}, m)
	b.Run(0)
}

func request(method sip.RequestMethod, branch string) *message.Message {
	m := message.NewRequest(method, sip.Uri{Host: "peer.invalid"})
	if branch != "" {
		m.Add("Via", "SIP/2.0/UDP 192.0.2.2;branch="+branch)
	}
	m.Add("From", "<sip:a@h>;tag=1")
	m.Add("To", "<sip:b@h>")
	m.Add("Call-ID", "id")
	m.Add("CSeq", "1 "+string(method))
	return m
}

func TestClientRetransmitsAndTimesOut(t *testing.T) {
	for _, test := range []struct {
		method    sip.RequestMethod
		transport wire.Transport
		t1        time.Duration
		want      string
	}{
		{sip.INVITE, wire.UDP, 500 * time.Millisecond, "[0 0.5 1.5 3.5 7.5 15.5 31.5]"},
		{sip.BYE, wire.UDP, 500 * time.Millisecond, "[0 0.5 1.5 3.5 7.5 11.5 15.5 19.5 23.5 27.5 31.5]"},
		{sip.BYE, wire.UDP, 2 * time.Second, "[0 2 6 14 30 46 62 78 94 110 126]"},
		{sip.INVITE, wire.TCP, 500 * time.Millisecond, "[0]"},
	} {
		b := newBench(test.transport, test.t1)
		var failure error
		b.layer.Send(request(test.method, ""), b.flow, func(m *message.Message) { failure = m.Failure })
		b.Run(64*test.t1 - time.Millisecond)
		early := failure
		b.Run(time.Millisecond)
		if got := fmt.Sprint(b.sentAt); got != test.want || early != nil || !errors.Is(failure, errTimeout) || b.Clock.Pending() > 0 {
			t.Errorf("%s over %s: sent at %s, want %s; ended with %v", test.method, test.transport, got, test.want, failure)
		}
		if Label(b.last) != "label" {
			t.Errorf("the label is %q", Label(b.last))
		}
	}
}

func TestClientAcknowledgesEachFailureButReportsOne(t *testing.T) {
	b := newBench(wire.UDP, time.Second)
	finals := 0
	b.layer.Send(request(sip.INVITE, ""), b.flow, func(*message.Message) { finals++ })
	b.Run(0)
	invite := b.last
	for range 2 {
		b.receive(message.NewResponse(invite, sip.StatusBusyHere, "far"))
	}
	b.Run(time.Hour)
	if ack := b.last; finals != 1 || len(b.sentAt) != 3 || ack.Method != sip.ACK || ack.ToTag() != "far" || ack.Get("Via") != invite.Get("Via") {
		t.Errorf("%d finals, %d sent, the last:\n%s", finals, len(b.sentAt), ack.Bytes())
	}
}

func TestServerRepeatsUntilAcknowledged(t *testing.T) {
	for _, test := range []struct {
		status    int
		transport wire.Transport
		want      string
		acks      int
	}{
		{sip.StatusBusyHere, wire.UDP, "[0 0.5 1.5 3.5 7.5 11.5 15.5]", 0},
		{sip.StatusBusyHere, wire.TCP, "[0]", 0},
		{sip.StatusOK, wire.TCP, "[0 0.5 1.5 3.5 7.5 11.5 15.5]", 1},
		{sip.StatusSessionInProgress, wire.TCP, "[0 0.5 1.5 3.5 7.5 15.5]", 1},
	} {
		b := newBench(test.transport, 500*time.Millisecond)
		b.receive(request(sip.INVITE, "b"))
		tx := b.served[0]
		if test.status >= 300 {
			tx.Reply(test.status)
		} else {
			tx.RespondReliably(tx.NewResponse(test.status), func() { t.Error("it gave up") })
		}
		b.Run(16 * time.Second)
		b.receive(request(sip.ACK, "b"))
		tx.Acknowledged()
		b.Run(time.Hour)
		if got := fmt.Sprint(b.sentAt); got != test.want || b.acks != test.acks {
			t.Errorf("%d over %s: sent at %s, want %s; %d ACKs passed up", test.status, test.transport, got, test.want, b.acks)
		}
	}
}

func TestServerAbsorbsRetransmissions(t *testing.T) {
	b := newBench(wire.UDP, time.Second)
	b.receive(request(sip.BYE, "b"))
	b.served[0].Reply(sip.StatusOK)
	b.receive(request(sip.BYE, "b"))
	b.Run(time.Hour)
	left := len(slices.Collect(b.layer.clients.All)) + b.layer.servers.Len() + b.layer.completed.Len()
	if len(b.served) != 1 || len(b.sentAt) != 2 || left != 0 {
		t.Errorf("%d served, %d responses, %d left", len(b.served), len(b.sentAt), left)
	}
}

func TestServersAreBounded(t *testing.T) {
	b := newBench(wire.UDP, time.Second)
	for _, branch := range []string{"a", "b", "c"} {
		b.receive(request(sip.INVITE, branch))
	}
	if len(b.served) != 2 || b.last.Status != sip.StatusServiceUnavailable {
		t.Errorf("%d served, then %s", len(b.served), b.last.Summary())
	}
}

func TestARepeatedRequestGetsTheSameResponseToTheByte(t *testing.T) {
	for name, change := range map[string]func(*message.Message){
		"plain":                    func(*message.Message) {},
		"with a header and a body": func(m *message.Message) { m.SetBody("text/plain", []byte("Content-Length: 0\r\n\r\n")) },
		"in another order":         func(m *message.Message) { m.Push("Record-Route", "<sip:p;lr>") },
		"with another tag":         func(m *message.Message) { m.Set("To", "<sip:b@h>;tag=far") },
	} {
		b := newBench(wire.UDP, 500*time.Millisecond)
		b.receive(request(sip.OPTIONS, "z9hG4bK1;rport"))
		response := b.served[0].NewResponse(sip.StatusOK)
		change(response)
		b.served[0].Respond(response)
		b.Run(31 * time.Second)
		b.receive(request(sip.OPTIONS, "z9hG4bK1;rport"))
		if len(b.sentAt) != 2 || string(b.last.Bytes()) != string(response.Bytes()) {
			t.Errorf("%s: sent at %v, and at last\n%s\nin place of\n%s", name, b.sentAt, b.last.Bytes(), response.Bytes())
		}
	}
}

func TestCompletedServersEndEachAtItsOwnTime(t *testing.T) {
	b := newBench(wire.UDP, 500*time.Millisecond)
	b.layer.settings.MaxServers = 100
	for second := range 80 {
		if !b.offer(request(sip.BYE, fmt.Sprint(second)), sip.StatusOK) {
			t.Fatalf("request %d is taken for a retransmission", second)
		}
		if second >= 31 && b.offer(request(sip.BYE, fmt.Sprint(second-31)), sip.StatusOK) {
			t.Fatalf("request %d is forgotten after 31 s", second-31)
		}
		if got := b.layer.completed.Len(); got != min(second+1, 32) {
			t.Fatalf("%d are kept after %d s", got, second)
		}
		b.Run(time.Second)
	}
	if b.Run(32 * time.Second); b.layer.completed != nil || b.layer.held != 0 || b.Clock.Pending() > 0 {
		t.Errorf("%d bytes and %d timers are left", b.layer.held, b.Clock.Pending())
	}
}
