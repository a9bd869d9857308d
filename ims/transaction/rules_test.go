package transaction

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/header"
	"github.com/imsue/imsue/internal/format/rewrite"
	"github.com/imsue/imsue/internal/platform/wire"
)

// newBenchWith returns a bench, and the packets that its peer gets.
func newBenchWith(t *testing.T, rules ...rewrite.Rule) (*bench, *[]wire.Packet) {
	t.Helper()
	b, packets := newBench(wire.UDP, time.Second), new([]wire.Packet)
	compiled, err := rewrite.Compile(rules)
	if err != nil {
		t.Fatal(err)
	}
	b.layer.settings.Rules = compiled
	b.Listen(b.flow.Remote, func(packet wire.Packet) {
		*packets = append(*packets, packet)
		b.last, _ = message.Parse(packet.Data)
	})
	return b, packets
}

// lengthen gives another result each time that it is applied.
var lengthen = rewrite.Rule{Message: "*", Add: header.Parse("X-Test: 1"), Replace: []rewrite.Replacement{{Header: "From", Pattern: "sip:", With: "sip:x"}}}

func TestRulesApplyOnceToWhatIsRetransmitted(t *testing.T) {
	for name, sendTwice := range map[string]func(*bench){
		"request": func(b *bench) {
			b.layer.Send(request(sip.BYE, ""), b.flow, func(*message.Message) {})
			b.Run(time.Second)
		},
		"response": func(b *bench) {
			b.receive(request(sip.BYE, "z9hG4bKa"))
			b.served[0].Reply(sip.StatusOK)
			b.receive(request(sip.BYE, "z9hG4bKa"))
		},
		"ACK to a 2xx": func(b *bench) {
			branch, again := b.layer.SendAck(request(sip.ACK, ""), b.flow, 0), request(sip.ACK, "")
			again.Set("From", "<sip:xa@h>;tag=1") // as the 2xx has it
			b.layer.SendAck(again, b.flow, branch)
			b.Run(time.Hour)
		},
	} {
		b, packets := newBenchWith(t, lengthen)
		sendTwice(b)
		if p := *packets; len(p) != 2 || !bytes.Equal(p[0].Data, p[1].Data) || b.last.Get("From") != "<sip:xa@h>;tag=1" || len(b.last.List("X-Test")) != 1 || b.layer.acks.Len() > 0 {
			t.Errorf("%s: %d sent, the last:\n%s", name, len(p), b.last.Bytes())
		}
	}
}

// RFC 3261 9.1 and 17.1.1.3 demand the INVITE's Via and From.
func TestCancelAndAckRepeatTheInviteAsItWasSent(t *testing.T) {
	b, _ := newBenchWith(t, lengthen, rewrite.Rule{Message: "INVITE", Set: header.Parse("Via: SIP/2.0/UDP elsewhere.invalid")})
	var statuses []int
	tx := b.layer.Send(request(sip.INVITE, ""), b.flow, func(m *message.Message) { statuses = append(statuses, m.Status) })
	b.Run(0)
	invite := b.last
	tx.Cancel("")
	for i, status := range [...]int{sip.StatusRinging, sip.StatusRequestTerminated} {
		b.receive(message.NewResponse(invite, status, "far"))
		if m := b.last; m.Method != [...]sip.RequestMethod{sip.CANCEL, sip.ACK}[i] || m.Get("Via") != invite.Get("Via") || m.Get("From") != invite.Get("From") || m.Get("X-Test") != "1" {
			t.Errorf("after the %d:\n%s", status, m.Bytes())
		}
	}
	if len(statuses) != 2 || invite.Via().SentBy != "elsewhere.invalid" || Label(invite) != "label" {
		t.Errorf("got %v for\n%s", statuses, invite.Bytes())
	}
}

func TestTransportFollowsTheSizeAfterTheRules(t *testing.T) {
	large := strings.Repeat("x", 1300)
	for transport, rule := range map[wire.Transport]rewrite.Rule{
		wire.TCP: {Message: "BYE", Set: header.Parse("Large: " + large + large)},
		wire.UDP: {Message: "BYE", Remove: []string{"Large"}},
	} {
		b, packets := newBenchWith(t, rule)
		b.layer.settings.UDPLimit = 1300
		bye := request(sip.BYE, "")
		if transport == wire.UDP {
			bye.Add("Large", large)
		}
		b.layer.Send(bye, b.flow, func(*message.Message) {})
		b.Run(0)
		if got := (*packets)[0].Flow.Transport; got != transport || b.last.Via().Transport != transport.String() {
			t.Errorf("sent over %s with %s, want %s", got, b.last.Get("Via"), transport)
		}
	}
}
