package conformance

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/simnet"
	"github.com/imsue/imsue/internal/wire"
	"github.com/imsue/imsue/ue/device"
)

const (
	// patience is how long the SS waits for a message that has no time of its own.
	patience = 10 * time.Second
	// tolerance is how far a timed message may be off.
	tolerance = time.Second
)

// The parties of every case. The keys are test set 1 of TS 35.207.
const (
	imsi       = "001010000000001"
	homeDomain = "ims.mnc001.mcc001.3gppnetwork.org"
	privateID  = imsi + "@" + homeDomain
	// temporaryID is registered, and barred; publicID is the default identity.
	temporaryID = "sip:" + privateID
	publicID    = "sip:+15550000001@" + homeDomain
	telID       = "tel:+15550000001"
	remoteID    = "sip:+15550000002@" + homeDomain

	subscriberK   = "465b5ce8b199b49faa5f0a2ee238a6bc"
	subscriberOPc = "cd63cb71954a9f4e48a5994e37a02baf"
	password      = "secret"

	serviceRoute  = "<sip:scscf.3gpp.org;lr>"
	remoteContact = "sip:remote@callee.3gpp.org"
)

var subscriberSettings = []string{
	"subscriber.imsi=" + imsi, "subscriber.k=" + subscriberK, "subscriber.opc=" + subscriberOPc, "call.answer_after=manual",
}

// A record is a step that has taken place, with the UE's message if it had one.
type record struct {
	at      time.Time
	message *message.Message
}

// requests has the last request of each method.
type requests map[sip.RequestMethod]*message.Message

type arrival struct {
	message *message.Message
	flow    wire.Flow
	data    []byte
}

// system is the SS.
type system struct {
	config             *config.Config
	network            *simnet.Network
	address, ueAddress netip.AddrPort
	ue                 *device.Device
	tamper             func([]byte) []byte

	inbox []arrival
	// latest is the message that is being judged, or was last.
	latest       arrival
	done         map[string]*record
	theirs, ours requests
	// cameOn is the flow of each of theirs.
	cameOn map[sip.RequestMethod]wire.Flow
	sent   int

	mediaPort    uint16
	mediaPackets [2]int // by wire.Channel

	security
	challenge challenge
	dialog    dialog
}

// dialog is what the SS knows of the call, or before that of the subscription.
type dialog struct {
	callID         string
	ue, ss         string // as in From and To, with their tags
	ueContact      string
	routes         []string // as the UE has to send them
	ueSeq, ssSeq   uint32
	ueRSeq, ssRSeq uint32
	// ueSDP is the last that the UE sent, and version that of the SS's own.
	ueSDP   sdp
	version int
}

func (ss *system) hear(packet wire.Packet) {
	if ss.tamper != nil {
		packet.Data = ss.tamper(packet.Data)
	}
	if m, err := message.Parse(packet.Data); err == nil {
		ss.inbox = append(ss.inbox, arrival{m, packet.Flow, packet.Data})
	}
}

// peek lets time pass until the UE has sent something, or for limit at most.
func (ss *system) peek(limit time.Duration) *message.Message {
	if !ss.network.RunUntil(limit, func() bool { return len(ss.inbox) > 0 }) {
		return nil
	}
	return ss.inbox[0].message
}

// until is the time left before a timed step is due.
func (ss *system) until(step *Step) time.Duration {
	if step.since == "" {
		return 0
	}
	return ss.done[step.since].at.Add(step.delay).Sub(ss.network.Clock.Now())
}

func (ss *system) expect(step *Step, method sip.RequestMethod, status int) (*message.Message, error) {
	failure := &Failure{Step: step.ID, Subject: "message", Expected: string(method), Found: "nothing", Clause: "expected sequence"}
	if status != 0 {
		failure.Expected = fmt.Sprintf("%d to %s", status, method)
	}
	m := ss.peek(ss.until(step) + patience)
	if m == nil {
		return nil, failure
	}
	if m.Method != method || m.Status != status {
		failure.Found = m.Summary() + " (" + string(m.Method) + ")"
		return nil, failure
	}
	if early := ss.until(step); early.Abs() > tolerance {
		failure.Subject, failure.Expected, failure.Found = "time after step "+step.since, step.delay.String(), (step.delay - early).String()
		return nil, failure
	}
	ss.latest, ss.inbox = ss.inbox[0], ss.inbox[1:]
	return m, nil
}

// await lets a timed step of the SS or the user become due.
func (ss *system) await(step *Step) error {
	if step.since == "" {
		return nil
	}
	if m := ss.peek(ss.until(step)); m != nil {
		return &Failure{Step: step.ID, Subject: "message before this step", Expected: "none", Found: m.Summary(), Clause: "expected sequence"}
	}
	return nil
}

// note keeps what later steps need of a message that has passed its checks.
func (ss *system) note(m *message.Message) {
	d := &ss.dialog
	if m.IsRequest() {
		ss.theirs[m.Method], ss.cameOn[m.Method] = m, ss.latest.flow
	}
	switch {
	case m.Method == sip.REGISTER:
		d.ueContact = message.ParseAddress(m.Get("Contact")).URI
		return
	case m.IsRequest() && m.ToTag() == "" && m.Method != sip.CANCEL:
		*d = dialog{callID: m.CallID(), ue: m.Get("From"), ss: m.Get("To") + ";tag=ss", ueContact: d.ueContact, ssRSeq: 120}
		d.routes = ss.originatingRoutes(m.Method)
		slices.Reverse(d.routes)
	case !m.IsRequest() && m.ToTag() != "":
		d.ue = m.Get("To")
	}
	if m.IsRequest() && m.Method != sip.ACK && m.Method != sip.CANCEL {
		d.ueSeq = m.CSeq()
	}
	if rseq, reliable := m.Number("RSeq"); reliable {
		d.ueRSeq = rseq
	}
	if body := parseSDP(m.Body()); body != nil {
		d.ueSDP = body
	}
}

func (ss *system) pcscf() string {
	return "<sip:" + ss.flow(ss.current, wire.UDP).Local.String() + ";lr>"
}

// originatingRoutes is the Record-Route of A.2.3 or, for SUBSCRIBE, of A.1.5.
func (ss *system) originatingRoutes(method sip.RequestMethod) []string {
	if method == sip.SUBSCRIBE {
		return []string{ss.pcscf()}
	}
	return []string{"<sip:pcscf.other.com;lr>", "<sip:scscf.other.com;lr>", "<sip:orig@scscf.3gpp.org;lr>", ss.pcscf()}
}

func (ss *system) transport() wire.Transport {
	if ss.config.Network.Transport == config.TCP {
		return wire.TCP
	}
	return wire.UDP
}

func (ss *system) transmit(step *Step, m *message.Message, flow wire.Flow) {
	for _, edit := range step.edits {
		edit(ss, m)
	}
	ss.network.Send(flow, m.Bytes())
}

// newResponse is a default response of annex A.
func (ss *system) newResponse(request *message.Message, status int) *message.Message {
	if status == sip.StatusTrying {
		return message.NewResponse(request, status, "")
	}
	response := message.NewResponse(request, status, "ss")
	creates := request.Method == sip.INVITE || request.Method == sip.SUBSCRIBE
	if status < 300 && creates && request.ToTag() == "" {
		response.AddList("Record-Route", ss.originatingRoutes(request.Method))
	}
	if status < 300 && (creates || request.Method == sip.UPDATE) {
		response.Add("Contact", "<"+remoteContact+">")
	}
	return response
}

// newRequest is a default request of annex A, inside the dialog.
func (ss *system) newRequest(method sip.RequestMethod) (*message.Message, error) {
	d := &ss.dialog
	target, err := message.ParseURI(d.ueContact)
	if err != nil {
		return nil, err
	}
	request := message.NewRequest(method, target)
	sequence := d.ssSeq + 1
	if invite := ss.ours[sip.INVITE]; method == sip.ACK || method == sip.CANCEL {
		sequence = invite.CSeq()
	} else {
		d.ssSeq++
	}
	ss.sent++
	request.Add("Via", fmt.Sprintf("SIP/2.0/%s %s;branch=z9hG4bKss%d", ss.transport(), ss.address, ss.sent))
	request.Add("Via", fmt.Sprintf("SIP/2.0/UDP scscf1.3gpp.org;branch=z9hG4bKs%d, SIP/2.0/UDP callee.3gpp.org;branch=z9hG4bKu%[1]d", ss.sent))
	request.Add("Max-Forwards", "69")
	request.Add("From", d.ss)
	request.Add("To", d.ue)
	request.Add("Call-ID", d.callID)
	request.Add("CSeq", fmt.Sprintf("%d %s", sequence, method))
	switch method {
	case sip.INVITE, sip.UPDATE, sip.NOTIFY:
		request.Add("Contact", "<"+remoteContact+">")
	case sip.PRACK:
		request.Add("RAck", fmt.Sprintf("%d %d INVITE", d.ueRSeq, ss.ours[sip.INVITE].CSeq()))
	default:
	}
	return request, nil
}

// call is the UE's latest.
func (ss *system) call() *device.Call {
	calls := ss.ue.Calls()
	return calls[len(calls)-1]
}

func withoutTransport(list string) string { return strings.ReplaceAll(list, ";transport=tcp", "") }
