package core

import (
	"regexp"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/mmtel"
	"github.com/imsue/imsue/ims/message"
)

// A refusal is the status with which the core ends a call, and the reason for its Warning. The zero value is none.
type refusal struct {
	status int
	why    string
}

var mediaLine = regexp.MustCompile(`(?m)^m=(\w+) [1-9]`)

// describe returns what a subscriber's rules are asked about a request, whose other party has the URI peer.
func (c *Core) describe(request *message.Message, s *subscriber, peer string) mmtel.Call {
	known := c.directory.find(peer)
	uri, _ := message.ParseURI(peer)
	call := mmtel.Call{Time: c.env.Clock.Now(), PeerDomain: uri.Host, PeerIs: func(other string) bool {
		return known != nil && c.directory.find(other) == known || message.EqualURI(other, peer)
	}}
	if known != nil {
		call.PeerDomain = known.domain
	}
	if s.isAbroad() {
		call.Facts |= mmtel.Roaming
	}
	for _, line := range mediaLine.FindAllSubmatch(request.Part(sdpType), -1) {
		call.Media = append(call.Media, string(line[1]))
	}
	return call
}

// describeIncoming is describe for a call to callee. A caller who withholds their identity matches no rule that names them.
func (c *Core) describeIncoming(request *message.Message, caller, callee *subscriber) mmtel.Call {
	if !caller.hidesAsCaller(request) {
		return c.describe(request, callee, caller.identities()[0])
	}
	call := c.describe(request, callee, anonymousURI)
	call.Facts |= mmtel.Anonymous
	return call
}

// barOutgoing is TS 24.611 4.5.2.4.1, for a call that s makes, or diverts, to a URI.
func (c *Core) barOutgoing(request *message.Message, s *subscriber, target string) refusal {
	rules := s.settings().Outgoing
	if len(rules) == 0 {
		return refusal{}
	}
	call := c.describe(request, s, target)
	call.Facts |= s.reach(c.numberOf(target))
	if isBarred, _ := rules.Bars(call); isBarred {
		return refusal{sip.StatusGlobalDecline, "outgoing calls are barred"}
	}
	return refusal{}
}

// barIncoming is TS 24.611 4.5.2.6, for a call that has some further facts.
func (c *Core) barIncoming(request *message.Message, caller, callee *subscriber, facts mmtel.Facts) refusal {
	rules := callee.settings().Incoming
	if len(rules) == 0 {
		return refusal{}
	}
	call := c.describeIncoming(request, caller, callee)
	call.Facts |= facts
	switch isBarred, asAnonymous := rules.Bars(call); {
	case asAnonymous:
		return refusal{message.StatusAnonymityDisallowed, "the callee takes no anonymous calls"}
	case isBarred:
		return refusal{sip.StatusGlobalDecline, "incoming calls are barred"}
	}
	return refusal{}
}

// numberOf returns the number that a URI stands for; one that is dialled with 00 gets its plus.
func (c *Core) numberOf(target string) string {
	if s := c.directory.find(target); s != nil {
		return s.number
	}
	uri, _ := message.ParseURI(target)
	if number, isInternational := strings.CutPrefix(message.User(uri), "00"); isInternational {
		return "+" + number
	}
	return message.User(uri)
}

// countryCode matches the country code of a global number (ITU-T E.164). Those that it does not list have three digits.
var countryCode = regexp.MustCompile(`^\+(?:[17]|2[07]|3[0-469]|4[013-9]|5[1-8]|6[0-6]|8[1246]|9[0-58]|\d{3})`)

// reach says whether a call to a number is international. The core does not know the country
// code of a visited network, so from abroad each call to a global number is.
func (s *subscriber) reach(number string) mmtel.Facts {
	switch country := countryCode.FindString(number); {
	case country == "":
		return 0
	case country != countryCode.FindString(s.number):
		return mmtel.International | mmtel.InternationalExHC
	case s.isAbroad():
		return mmtel.International
	}
	return 0
}

func (s *subscriber) isAbroad() bool { return s.binding != nil && s.binding.isAbroad }

// registersAbroad reports whether the cell of a REGISTER has another MCC than the subscriber's IMSI (TS 24.229 7.2A.4.3).
func (s *subscriber) registersAbroad(register *message.Message) bool {
	const mccLength, imsiLength = 3, 15
	cell := register.Params("P-Access-Network-Info").Get("utran-cell-id-3gpp")
	hasIMSI := len(s.name) == imsiLength && strings.Trim(s.name, "0123456789") == ""
	return hasIMSI && len(cell) > mccLength && cell[:mccLength] != s.name[:mccLength]
}
