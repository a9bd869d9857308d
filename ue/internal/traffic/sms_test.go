package traffic

import (
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/sms"
	"github.com/imsue/imsue/internal/platform/wire"
	"github.com/imsue/imsue/ue/load"
)

// withCentre has the P-CSCF answer each part with cause, and pass it on after delay unless that is negative.
func (b *bench) withCentre(cause sms.Cause, delay time.Duration) *bench {
	send := func(user string, rp sms.RP) {
		token := b.driver.Env.Token()
		request := message.NewRequestTo(sip.MESSAGE, "sip:"+user+"@ims.invalid")
		for _, row := range []string{"Via SIP/2.0/UDP 192.0.2.2;branch=z9hG4bK" + token, "From <sip:gw@ims.invalid>;tag=gw", "To <sip:ue@ims.invalid>", "Call-ID " + token, "CSeq 1 MESSAGE"} {
			name, value, _ := strings.Cut(row, " ")
			request.Add(name, value)
		}
		request.SetBody(sms.ContentType, rp.Bytes(sms.ToUE))
		b.Network.Send(wire.Flow{Transport: wire.UDP, Local: pcscfAddress, Remote: fleetAddress}, request.Bytes())
	}
	b.refuse = func(m *message.Message) int {
		if m.Method != sip.MESSAGE {
			return 0
		}
		if rp, _ := sms.ParseRP(m.Body(), sms.FromUE); rp.Type == sms.Data {
			from, _ := message.ParseURI(message.ParseAddress(m.Get("From")).URI)
			send(from.User, rp.Answer(cause, nil))
			if part, _ := sms.ParseSubmit(rp.TPDU); delay >= 0 {
				b.Clock.After(delay, func() {
					send(part.To.String(), sms.RP{TPDU: sms.Deliver{From: part.To, UserData: part.UserData}.Bytes()})
				})
			}
		}
		return sip.StatusAccepted
	}
	receive := b.asPCSCF
	b.Listen(pcscfAddress, func(packet wire.Packet) {
		if m, _ := message.Parse(packet.Data); m.IsRequest() || m.Method != sip.MESSAGE {
			receive(packet)
		}
	})
	return b
}

func smsPlan(share float64, to string) load.Plan {
	plan := planOf(10, 20)
	plan.SMSShare, plan.To = share, to
	return plan
}

func TestSMSTakesItsShareOfTheArrivals(t *testing.T) {
	r := newBench(t, 4, smsPlan(0.3, "")).withCentre(0, time.Second).runAll()
	if r.SMS != all(6) || r.Calls.Outcomes != all(14) || !r.Passed {
		t.Errorf("%+v", r.Figures)
	}
	near(t, "the delay to the recipient", r.Delays.SMS, time.Second+2*hop)

	r = newBench(t, 1, smsPlan(1, "+1555")).withCentre(0, -1).runAll()
	if r.SMS != all(20) || r.Calls.Attempted > 0 {
		t.Errorf("%+v", r.Figures)
	}
	near(t, "the delay to the submit report", r.Delays.SMS, 2*hop)
}

func TestSMSFailuresHaveTheirCause(t *testing.T) {
	refusing := func(status int) func(*bench) {
		return func(b *bench) {
			b.refuse = func(m *message.Message) int { return map[sip.RequestMethod]int{sip.MESSAGE: status}[m.Method] }
		}
	}
	for cause, arrange := range map[string]func(*bench){
		"did not arrive":           func(b *bench) { b.withCentre(0, -1) },
		"RP-Cause 42 (congestion)": func(b *bench) { b.withCentre(sms.Congestion, -1) },
		"403 Forbidden":            refusing(sip.StatusForbidden),
		"no response":              refusing(-1),

		"no report from the service centre": refusing(sip.StatusAccepted),
	} {
		b := newBench(t, 4, smsPlan(1, ""))
		arrange(b)
		r := b.runAll()
		if f := r.Failures[0]; r.Passed || f.Procedure != load.SMS || f.Cause != cause || f.Count != 20 || !strings.HasPrefix(f.Sample.Messages[0].Text, "MESSAGE tel:") {
			t.Errorf("want %s: %+v", cause, r.Failures)
		}
	}
}

func TestInterruptGivesUpSMS(t *testing.T) {
	b := newBench(t, 4, smsPlan(1, "")).withCentre(0, time.Minute)
	b.perform((*Driver).Register, time.Hour)
	b.perform((*Driver).Run, 950*time.Millisecond)
	if !b.perform((*Driver).Interrupt, time.Second) || !b.perform((*Driver).Deregister, time.Hour) || b.report.SMS != (load.Outcomes{Attempted: 10, Interrupted: 10}) {
		t.Errorf("%+v", b.report.SMS)
	}
}
