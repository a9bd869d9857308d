package examine

import (
	"cmp"
	"hash/maphash"
	"net/netip"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/capture"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
)

// A locator finds the UE that sends or receives a message. It goes by the transaction, then by the dialog, and then
// by what is known of the addresses. It learns from each message some time before it places that message, as what
// shows a node to be a UE often comes after its first message.
type locator struct {
	endpoints
	seed maphash.Seed
	hops recent[uint64, *hop]
	// legs has the UE of each dialog, by the Call-ID and that UE's tag, and that of each initial REGISTER, by its hop.
	legs recent[uint64, node]
	// aliases has the first address of the UEs that have been seen under another, such as beyond a NAT.
	aliases recent[node, node]
}

// A hop is the way of a transaction's request from one node to the next.
type hop struct {
	// target is the node that the Request-URI names.
	from, to, target node
	// mayEnd is set unless the request is routed further. isForwardedAgain is set once text has shown that it was.
	mayEnd, isForwardedAgain bool
	isForwarded              bool
	hasMarksOfUE             bool
	// request is set until the request has been placed.
	request *sighting
}

func newLocator(only netip.AddrPort) locator {
	l := locator{seed: maphash.MakeSeed()}
	l.only, l.known.limit, l.aliases.limit, l.hops.limit, l.legs.limit = only, 4*maxEndpoints, maxFlows, maxFlows, maxFlows
	return l
}

// hopKey is the same for an INVITE, its CANCEL and the ACK for its failure, which all take one way.
func (l *locator) hopKey(m *message.Message, branch string) uint64 {
	return maphash.Comparable(l.seed, struct {
		callID, branch string
		sequence       uint32
	}{m.CallID(), branch, m.CSeq()})
}

// legKey names the side of a dialog that has begun a transaction, or else the other side.
func (l *locator) legKey(m *message.Message, ofClient bool) (key uint64, ok bool) {
	tag := m.ToTag()
	if ofClient {
		tag = m.FromTag()
	}
	if ok = tag != ""; m.Method == sip.REGISTER { // each may have a tag of its own
		tag, ok = "", ofClient
	}
	return maphash.Comparable(l.seed, [...]string{m.CallID(), tag}), ok
}

func (l *locator) legOf(m *message.Message, ofClient bool) (ue node) {
	if key, ok := l.legKey(m, ofClient); ok {
		ue, _ = l.legs.get(key)
	}
	return ue
}

// learn gives a message its ends and its hop, and weighs what it shows of them.
func (l *locator) learn(s *sighting) {
	s.from, s.to = node{AddrPort: s.Source}, node{AddrPort: s.Destination}
	s.inferred = !s.Source.IsValid() || !s.Destination.IsValid()
	m := s.sip
	switch {
	case m == nil && s.inferred:
		s.from, s.to = node{}, node{}
		if request := message.Salvage(s.Data); request != nil && !isForwarded(request) {
			s.from = sentByOf(request)
		}
	case m == nil:
	case m.IsRequest():
		l.beginHop(s)
		l.learnFromRequest(s)
	default:
		l.joinHop(s)
		l.learnFromResponse(s)
	}
}

func (l *locator) beginHop(s *sighting) {
	m := s.sip
	if s.inferred {
		s.from, s.to = sentByOf(m), nextHopOf(m)
		l.markEarlierHops(m)
	}
	key := l.hopKey(m, m.Branch())
	if s.hop, _ = l.hops.get(key); s.hop != nil && (s.inferred || s.hop.from == s.from || s.hop.to == s.to) {
		return
	}
	s.hop = &hop{
		from: s.from, to: s.to, target: nodeOf(m.Target()), mayEnd: m.Method != sip.REGISTER && !m.Has("Route"),
		isForwarded: isForwarded(m), hasMarksOfUE: hasMarksOfUE(m), request: s,
	}
	l.hops.put(key, s.hop)
}

// markEarlierHops notes that the request which a proxy has forwarded had not reached its end before.
func (l *locator) markEarlierHops(m *message.Message) {
	for _, entry := range m.List("Via")[1:] {
		_, params, _ := strings.Cut(entry, ";")
		if branch := message.Params(params).Get("branch"); branch != m.Branch() {
			if earlier, found := l.hops.get(l.hopKey(m, branch)); found {
				earlier.isForwardedAgain = true
			}
		}
	}
}

func (l *locator) joinHop(s *sighting) {
	m := s.sip
	s.hop, _ = l.hops.get(l.hopKey(m, m.Branch()))
	if h := s.hop; h != nil && !s.inferred && s.from.host() != h.to.host() && s.to.host() != h.from.host() {
		s.hop = nil // its Via is wrong
	}
	switch h := s.hop; {
	case h != nil && s.inferred:
		s.from, s.to = h.to, h.from
	case s.inferred:
		if s.from, s.to = (node{}), sentByOf(m); isForwarded(m) {
			s.from = nodeOf(contactOf(m))
			l.weigh(s.to, evidence{network: certain})
		}
	case h == nil && isForwarded(m):
		l.weigh(s.to, evidence{network: marked})
	}
	if h := s.hop; h != nil && h.request != nil && h.request.answer == nil && m.Has("Contact") {
		h.request.answer = m
	}
}

// place returns the UE that sends a message and the one that receives it. Either may be the zero node.
func (l *locator) place(s *sighting) (sender, receiver node) {
	m := s.sip
	if m == nil {
		if s.Text != nil && s.Text.Loss == capture.LostHeaders {
			return node{}, node{}
		}
		return l.ueAt(s.from, s.to), l.ueAt(s.to, s.from)
	}
	client, server := l.endsOf(s)
	if m.IsRequest() {
		s.hop.request = nil
		return l.firstAddress(client, m, true), l.firstAddress(server, m, false)
	}
	return l.firstAddress(server, m, false), l.firstAddress(client, m, true)
}

func (l *locator) ueAt(n, other node) node {
	if n.isKnown() && l.isUE(n, other) {
		return n
	}
	return node{}
}

// endsOf returns the ends of a message's transaction that are UEs.
func (l *locator) endsOf(s *sighting) (client, server node) {
	m, h := s.sip, s.hop
	if h == nil {
		client, server = l.ueAt(s.to, s.from), l.ueAt(s.from, s.to)
		if s.inferred && !client.isKnown() && !s.from.isKnown() { // nothing but its tag says who answers
			if server = l.legOf(m, false); !server.isKnown() && !l.hasSeveral && isForwarded(m) && !l.beginsAtUE(m) {
				server = l.ueAt(l.first, s.to) // a log from a phone has one UE
			}
		}
		return client, server
	}
	if !h.isForwarded {
		client = l.ueAt(h.from, h.to)
	}
	// In text, a request without a Route looks the same on its way to a proxy as on its way to the UE.
	if isLast := h.mayEnd && !h.isForwardedAgain; isLast || !s.inferred && (l.evidenceOn(h.to).ue >= marked || l.only.IsValid()) {
		server = l.ueAt(h.to, h.from)
	}
	if s.inferred && !client.isKnown() && !server.isKnown() && h.mayEnd && !h.isForwardedAgain && !h.target.IsValid() {
		server = l.legOf(m, false) // its Request-URI is a GRUU
	}
	if !m.IsRequest() && !s.inferred && !server.isKnown() && !client.isKnown() {
		return l.ueAt(s.to, s.from), l.ueAt(s.from, s.to)
	}
	return client, server
}

// beginsAtUE reports whether the lowest Via of a forwarded message is a UE's.
func (l *locator) beginsAtUE(m *message.Message) bool {
	vias, origin := m.List("Via"), new(message.Message)
	origin.Add("Via", vias[len(vias)-1])
	return l.isUE(sentByOf(origin), sentByOf(m))
}

// firstAddress returns the address under which a UE has first been seen in the dialog of a message, or else in any dialog.
func (l *locator) firstAddress(ue node, m *message.Message, isClient bool) node {
	if !ue.isKnown() {
		return ue
	}
	alias, _ := l.aliases.get(ue)
	first := cmp.Or(alias, ue)
	key, ok := l.legKey(m, isClient)
	if !ok {
		return first
	}
	switch leg, found := l.legs.get(key); {
	case l.registersAfresh(m, first) || !found:
		l.legs.put(key, first)
	case leg.host() != first.host() && (isClient || m.IsRequest()): // two forks may have chosen the same tag
		l.aliases.put(ue, leg)
		return leg
	}
	return first
}

// registersAfresh reports the first sight of an initial REGISTER. A phone may keep that Call-ID when it gets a new address.
func (l *locator) registersAfresh(m *message.Message, ue node) bool {
	if m.Method != sip.REGISTER || !m.IsRequest() || !rules.IsInitial(m) {
		return false
	}
	key := l.hopKey(m, m.Branch())
	_, seen := l.legs.get(key)
	l.legs.put(key, ue)
	return !seen
}

// isInsideCore reports whether a message that is no UE's passes between two nodes of the network.
func (l *locator) isInsideCore(s *sighting) bool {
	if h := s.hop; h != nil {
		return h.isForwardedAgain || l.isNetwork(h.from) && (!h.mayEnd || l.isNetwork(h.to))
	}
	return l.isNetwork(s.from) && l.isNetwork(s.to)
}
