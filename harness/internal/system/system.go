// Package system is the test system (SS) of TS 34.229. It plays a Case, step by step, against the
// built-in UE in virtual time, or against any UE on real sockets.
//
// The functions that make steps are named for what the test system does: it Expects a request,
// Responds to it, Sends one of its own, or AsksUser to act.
package system

import (
	"cmp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/host"
	"github.com/imsue/imsue/internal/platform/wire"
	"github.com/imsue/imsue/ue/device"
)

// ServiceRoute is the Service-Route that a registration grants.
const ServiceRoute = "<sip:scscf.3gpp.org;lr>"

func identitiesOf(s *config.Subscriber) rules.Identities {
	id := s.Identity(0)
	number := "+" + cmp.Or(id.MSISDN, "15550000001")
	h := rules.Identities{
		Domain: id.Domain, Private: id.IMPI, Registered: id.IMPU, Public: id.IMPU, Tel: "tel:" + number,
		Remote: "sip:+15550000002@" + id.Domain, ServiceRoute: []string{ServiceRoute},
	}
	if s.IMPU == "" && s.IMSI != "" {
		h.Public = "sip:" + number + "@" + id.Domain
	}
	h.Associated = []string{h.Public, h.Tel}
	return h
}

// A System is the test system (SS) during one run of one case.
type System struct {
	// View is what it has learnt so far. The rules judge the UE's messages by it.
	rules.View
	Env    host.Env
	config *config.Config

	// Wait lets time pass until done holds, or for limit at most.
	Wait       func(limit time.Duration, done func() bool) bool
	command    func(action Action, target string) error
	closeMedia func(wire.MediaPort)
	// patience is how long an untimed step waits. tolerance is how far a timed step may be off.
	patience, tolerance time.Duration
	// Device is nil if the UE is external.
	Device *device.Device
	tamper func([]byte) []byte

	start  time.Time
	clause string
	stepID string
	trace  []Entry
	// taken has the outcome of the conditions that the steps have met so far.
	taken map[*branch]bool
	// timer is when the timer of Step.StartsTimer runs out.
	timer time.Time

	inbox []queued
	// latestEntry is the index of the latest message in the trace.
	latestEntry int
	// flowOf has the flow on which the last request of each method came.
	flowOf       map[sip.RequestMethod]wire.Flow
	seen         map[string]bool
	responses    map[string][]byte
	RequestsSent int

	MediaPort    uint16
	mediaPackets *[2]atomic.Int64 // by wire.Channel
	video        *videoSink

	// pending is an agreement that is installed once its challenge has been sent.
	pending *rules.Agreement
	// releases free the security associations of the case, each at the P-CSCF that has it.
	releases []func()
	// second is zero unless the case has two P-CSCFs.
	second pcscf
	// usesTCP is set if the case has the test system's requests go over TCP, whatever the UE uses.
	usesTCP bool
	// sqn is the last sequence number that was used. It outlives the case if the USIM does.
	sqn *uint64
	// forks has the other dialogs of the UE's INVITE by their tags, and under ""
	// what a new one starts from.
	forks map[string]rules.Dialog
	// party is the far end of the current dialog.
	party rules.Party
	sides sides
	ut    utServers
}

func newSystem(env host.Env, cfg *config.Config, sqn *uint64) *System {
	return &System{
		View: rules.View{
			Identities: identitiesOf(&cfg.Subscriber), Auth: cfg.Auth(), Keys: KeysOf(&cfg.Subscriber), SMSC: cfg.SMS.SMSC, SMSCURI: cfg.SMS.SMSCURI,
			Done: map[string]*rules.DoneStep{}, FromUE: rules.Requests{}, ToUE: rules.Requests{},
		},
		mediaPackets: new([2]atomic.Int64), video: new(videoSink), taken: map[*branch]bool{},
		Env: env, config: cfg, sqn: sqn, start: env.Clock.Now(), closeMedia: wire.MediaPort.Close,
		flowOf: map[sip.RequestMethod]wire.Flow{}, seen: map[string]bool{}, responses: map[string][]byte{},
	}
}

// External reports whether the UE is on real sockets, and not the built-in one.
func (ss *System) External() bool { return ss.Device == nil }

func (ss *System) elapsed() time.Duration { return ss.Env.Clock.Now().Sub(ss.start) }

func (ss *System) scaled(d time.Duration) time.Duration {
	return time.Duration(float64(d) / ss.config.TimeScale)
}

// Remember keeps what later steps need of a message.
func (ss *System) Remember(m *message.Message) {
	d := &ss.Dialog
	if m.IsRequest() {
		ss.FromUE[m.Method], ss.flowOf[m.Method] = m, ss.Latest.Flow
	}
	switch {
	case m.Method == sip.REGISTER:
		if contact := m.Get("Contact"); contact != "*" {
			d.UEContact = message.ParseAddress(contact).URI
		}
		if rules.IsInitial(m) {
			ss.Current = nil
		}
		return
	case m.Method == sip.PUBLISH: // it makes no dialog
		return
	case m.IsRequest() && m.ToTag() == "" && m.Method != sip.CANCEL:
		*d = rules.Dialog{CallID: m.CallID(), UE: m.Get("From"), Network: m.Get("To") + ";tag=ss", UEContact: d.UEContact, NetworkRSeq: 120}
		d.Routes = ss.originatingRoutes(m.Method)
		slices.Reverse(d.Routes)
	case !m.IsRequest() && m.ToTag() != "":
		d.UE = m.Get("To")
	}
	if m.IsRequest() && m.Method != sip.ACK && m.Method != sip.CANCEL {
		d.UESeq = m.CSeq()
	}
	if rseq, reliable := m.Number("RSeq"); reliable {
		d.UERSeq = rseq
	}
	if body := rules.ParseSDP(m.Part("application/sdp")); body != nil {
		if d.UESDP = body; m.IsRequest() && !body.Holds() {
			d.UEOffer = body
		}
	}
	if (m.Method == sip.INVITE || m.Method == sip.UPDATE) && m.Status < 300 && m.Has("Contact") {
		d.UETarget = message.ParseAddress(m.First("Contact")).URI
	}
	if m.IsRequest() && m.Method == sip.INVITE && m.ToTag() == "" {
		ss.forks = map[string]rules.Dialog{"": *d}
	}
}
