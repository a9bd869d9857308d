package device_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/header"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/ue/device"
)

func TestDeviceKeys(t *testing.T) {
	f := newFlooder(t, 1, "device.user_agent=Lab/1.0", `device.display_name=A "B" \ C`, "network.access=nr", "network.cell_id=0010100000A00000000B")
	for anonymous, want := range map[bool]string{false: `"A \"B\" \\ C" <sip:ue1@ims.invalid>`, true: `"Anonymous" <sip:anonymous@anonymous.invalid>`} {
		if _, err := f.ues[0].DialWith("+1555", ims.DialOptions{Anonymous: anonymous}); err != nil {
			t.Fatal(err)
		}
		f.Run(0)
		m := f.last
		if !strings.HasPrefix(m.Get("From"), want+";tag=") || anonymous && strings.Contains(string(m.Bytes()), `\"B`) ||
			m.Get("User-Agent") != "Lab/1.0" || m.Get("P-Access-Network-Info") != "3GPP-NR-TDD;utran-cell-id-3gpp=0010100000A00000000B" {
			t.Errorf("got\n%s", m.Bytes())
		}
	}
}

func TestIncomingCallsAreTurnedAway(t *testing.T) {
	for settings, want := range map[string]string{
		"call.reject_with=603":                          "603 Decline ",
		"call.redirect_to=+1555":                        "302 Moved Temporarily <tel:+1555>",
		"call.redirect_to=sip:c@h call.reject_with=301": "301 Moved Permanently <sip:c@h>",
	} {
		f := newFlooder(t, 1, strings.Fields(settings)...)
		m := f.send(f.ues[0], floodRequest{method: "INVITE", headers: sdpHeader, body: limitsOffer})
		if end := f.ues[0].Calls()[0].Info().End; m.Summary()+" "+m.Get("Contact") != want || end.Code != m.Status || end.By != event.Local {
			t.Errorf("%s: the call ended as %+v, with\n%s", settings, end, m.Bytes())
		}
	}
}

// ask has the UE send a request, in a call unless that is nil. It returns the request, and where the status of its response will be.
func (f *flooder) ask(c *device.Call, r ims.Request) (*message.Message, *int, error) {
	u, status := f.ues[0], new(int)
	done := func(response *message.Message) { *status = response.Status }
	var err error
	if c == nil {
		err = u.SendRequest(r, done)
	} else {
		err = u.SendRequestIn(c.Call, r, done)
	}
	f.Run(0)
	return f.last, status, err
}

func (f *flooder) respond(request *message.Message, status int, headers string) {
	response := message.NewResponse(request, status, "1")
	for _, field := range header.Parse(headers) {
		response.Add(field.Name, field.Value)
	}
	f.deliver(f.ues[0], response.Bytes())
}

func (f *flooder) notify(request *message.Message, headers string) int {
	f.sent++
	return f.deliver(f.ues[0], fmt.Appendf(nil, "NOTIFY sip:ue@192.0.2.2 SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK%d\r\n"+
		"From: <sip:a@h>;tag=1\r\nTo: %s\r\nCall-ID: %s\r\nCSeq: %[1]d NOTIFY\r\n%[4]s\r\n\r\n", f.sent, request.Get("From"), request.CallID(), headers)).Status
}

func TestRequestsInACall(t *testing.T) {
	f := newFlooder(t, 1)
	f.call(f.ues[0], "")
	c := f.ues[0].Calls()[0]

	info, status, _ := f.ask(c, ims.Request{Method: sip.INFO, Headers: header.Parse("f: <sip:x@h>\nuser-agent: Mine"), Body: "hello"})
	f.respond(info, sip.StatusProxyAuthRequired, `Proxy-Authenticate: Digest realm="ims.invalid", nonce="n"`)
	again := f.last
	f.respond(again, sip.StatusCallTransactionDoesNotExists, "")
	if again.CSeq() != info.CSeq()+1 || !again.Has("Proxy-Authorization") || again.Get("From") != "<sip:x@h>;tag="+c.Tag() || again.ToTag() != "1" ||
		fmt.Sprint(again.List("User-Agent")) != "[Mine]" || string(again.Part("text/plain")) != "hello" || *status != 481 || c.Info().State != event.Active {
		t.Errorf("the call is %s after a %d to\n%s", c.Info().State, *status, again.Bytes())
	}

	refer, _, _ := f.ask(c, ims.Request{Method: sip.REFER, Headers: header.Parse("Refer-To: <sip:c@h>")})
	f.respond(refer, sip.StatusAccepted, "")
	if got := f.notify(refer, "Event: refer\r\nSubscription-State: terminated"); got != 200 || !refer.Has("Contact") {
		t.Errorf("the NOTIFY got %d after\n%s", got, refer.Bytes())
	}

	bye, status, _ := f.ask(c, ims.Request{Method: sip.BYE, To: "sip:other@h"})
	f.respond(bye, sip.StatusOK, "")
	if target := bye.Target(); bye.CSeq() != refer.CSeq()+1 || target.User != "other" || *status != 200 || c.Info().State != event.Ended {
		t.Errorf("the call is %s after\n%s", c.Info().State, bye.Bytes())
	}
	if _, _, err := f.ask(c, ims.Request{Method: sip.INFO}); err == nil {
		t.Error("a request went out in a call that has ended")
	}
}

func TestNotifiesAreAcceptedUntilTheSubscriptionEnds(t *testing.T) {
	const active = "Event: presence\r\nSubscription-State: active"
	for name, end := range map[string]func(*flooder, *message.Message){
		"refused": func(f *flooder, subscribe *message.Message) { f.respond(subscribe, sip.StatusForbidden, "") },
		"terminated": func(f *flooder, subscribe *message.Message) {
			f.notify(subscribe, "Event: presence\r\nSubscription-State: terminated")
			f.respond(subscribe, sip.StatusOK, "Expires: 600")
		},
		"expired": func(f *flooder, subscribe *message.Message) {
			f.respond(subscribe, sip.StatusOK, "Expires: 600")
			if f.Run(10 * time.Minute); f.notify(subscribe, active) != 200 {
				t.Error("a NOTIFY at the expiry is refused")
			}
			f.Run(time.Minute)
		},
	} {
		f := newFlooder(t, 1)
		subscribe, _, _ := f.ask(nil, ims.Request{Method: sip.SUBSCRIBE, Headers: header.Parse("o: presence")})
		early, foreign := f.notify(subscribe, active), f.notify(subscribe, "Event: dialog")
		end(f, subscribe)
		if late := f.notify(subscribe, active); early != 200 || foreign != 481 || late != 481 || subscribe.Get("To") != "<sip:ue1@ims.invalid>" {
			t.Errorf("%s: the NOTIFYs got %d, %d and %d after\n%s", name, early, foreign, late, subscribe.Bytes())
		}
	}
}

func TestRequestsThatAreRefused(t *testing.T) {
	f := newFlooder(t, 1, "emergency.numbers=999")
	for want, r := range map[string]ims.Request{
		"send INVITE":                 {Method: sip.INVITE},
		"send ACK":                    {Method: sip.ACK},
		"send CANCEL":                 {Method: sip.CANCEL},
		"send REGISTER":               {Method: sip.REGISTER},
		"is not a method":             {Method: "A sip:h SIP/2.0\r\nB"},
		"has a line break":            {Method: sip.INFO, Headers: []header.Field{{Name: "X", Value: "a\r\nY: b"}}},
		"writes Via":                  {Method: sip.INFO, Headers: header.Parse("v: x")},
		"60000 bytes":                 {Method: sip.INFO, Body: sixtyKB + "x"},
		`"999" is an emergency`:       {Method: sip.MESSAGE, To: "999"},
		`sos" is an emergency`:        {Method: sip.MESSAGE, To: "urn:service:sos"},
		"r names an emergency number": {Method: sip.REFER, Headers: header.Parse("r: <tel:112>")},
	} {
		sent, _, err := f.ask(nil, r)
		if sent != nil || !errors.Is(err, ims.ErrBadRequest) && !errors.Is(err, ims.ErrBadTarget) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestPendingRequestsAreBounded(t *testing.T) {
	f := newFlooder(t, 1)
	for i := range 65 {
		if _, _, err := f.ask(nil, ims.Request{Method: sip.OPTIONS}); (err != nil) != (i == 64) {
			t.Fatalf("request %d: %v", i+1, err)
		}
	}
	f.Run(time.Minute)
	if _, _, err := f.ask(nil, ims.Request{Method: sip.OPTIONS}); err != nil {
		t.Errorf("after the others have timed out: %v", err)
	}
}
