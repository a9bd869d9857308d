package conformance

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/wire"
)

// ueSends expects a request, with the rows of its default message.
func ueSends(id string, method sip.RequestMethod) Step { return ueResponds(id, 0, method) }

// ueResponds expects a response to the SS's last request of a method.
func ueResponds(id string, status int, method sip.RequestMethod) Step {
	return Step{ID: id, act: func(ss *system, step *Step) (*message.Message, error) { return ss.expect(step, method, status) }}
}

// ssDoes is a step without a message from the UE.
func ssDoes(id string, act func(*system, *Step) error) Step {
	return Step{ID: id, act: func(ss *system, step *Step) (*message.Message, error) {
		if err := ss.await(step); err != nil {
			return nil, err
		}
		return nil, act(ss, step)
	}}
}

// ssResponds answers the UE's last request of a method.
func ssResponds(id string, status int, method sip.RequestMethod) Step {
	return ssDoes(id, func(ss *system, step *Step) error {
		ss.transmit(step, ss.newResponse(ss.theirs[method], status), ss.cameOn[method])
		return nil
	})
}

// reliably makes the SS's provisional response a reliable one.
func (s Step) reliably(require ...string) Step {
	return s.edit(func(ss *system, m *message.Message) {
		ss.dialog.ssRSeq++
		m.AddList("Require", append([]string{"100rel"}, require...))
		m.Add("RSeq", strconv.Itoa(int(ss.dialog.ssRSeq)))
	})
}

// ssSends sends a request inside the dialog.
func ssSends(id string, method sip.RequestMethod) Step {
	return ssDoes(id, func(ss *system, step *Step) error {
		request, err := ss.newRequest(method)
		if err == nil {
			ss.ours[method] = request
			ss.transmit(step, request, ss.flow(ss.current, ss.transport()))
		}
		return err
	})
}

// ssCalls sends the INVITE of A.2.9.
func ssCalls(id string) Step {
	step := ssSends(id, sip.INVITE).
		with("P-Called-Party-ID", "<"+publicID+">").
		with("P-Asserted-Identity", "<"+remoteID+">").
		with("P-Asserted-Service", mmtel).
		with("Accept-Contact", "*;+g.3gpp.icsi-ref="+strconv.Quote(mmtelTag)).
		with("Accept", "application/sdp, application/3gpp-ims+xml").
		with("Supported", "100rel, timer, precondition").
		edit(func(ss *system, m *message.Message) { m.AddList("Record-Route", ss.dialog.routes) })
	send := step.act
	step.act = func(ss *system, step *Step) (*message.Message, error) {
		ss.dialog = dialog{
			callID: fmt.Sprint("call", ss.sent), ue: "<" + publicID + ">", ss: "<" + remoteID + ">;tag=ss", ueContact: ss.dialog.ueContact,
			routes: []string{ss.pcscf(), "<sip:term@scscf1.3gpp.org;lr>", "<sip:orig@scscf2.3gpp.org;lr>", "<sip:pcscf2.3gpp.org;lr>"},
		}
		return send(ss, step)
	}
	return step
}

// user is a step at the UE's user interface.
func user(id string, act func(*system) error) Step {
	return ssDoes(id, func(ss *system, _ *Step) error {
		ss.network.Run(0) // what is under way arrives first
		if err := act(ss); err != nil {
			return &Failure{Step: id, Subject: "the user's command", Expected: "to be taken", Found: err.Error(), Clause: "test procedure"}
		}
		return nil
	})
}

func registers(ss *system) error { return ss.ue.Register(nil) }
func answers(ss *system) error   { return ss.call().Answer(nil) }
func holds(ss *system) error     { return ss.call().Hold(true, nil) }
func resumes(ss *system) error   { return ss.call().Hold(false, nil) }
func hangsUp(ss *system) error   { return ss.call().Hangup(nil) }

func dials(ss *system) error {
	_, err := ss.ue.Dial(remoteID)
	return err
}

// ueStreams listens to the UE's media for a while. Wanted is "RTP", "RTCP",
// "RTP RTCP" or nothing.
func ueStreams(id, wanted string) Step {
	return ssDoes(id, func(ss *system, _ *Step) error {
		const settle, listen = 100 * time.Millisecond, 5 * time.Second // IR.92 3.2.4: RTCP at least every 5 s
		ss.network.Run(settle)
		ss.mediaPackets = [2]int{}
		ss.network.Run(listen)
		var found []string
		for channel, name := range [...]string{wire.RTP: "RTP", wire.RTCP: "RTCP"} {
			if ss.mediaPackets[channel] > 0 {
				found = append(found, name)
			}
		}
		if got := strings.Join(found, " "); got != wanted {
			return &Failure{Step: id, Subject: "media from the UE", Expected: strconv.Quote(wanted), Found: got, Clause: "TS 26.114 7.3.1"}
		}
		return nil
	})
}
