package examine

import (
	"slices"
	"strings"
	"unicode"

	"github.com/imsue/imsue/harness/internal/capture"
)

var (
	// consecutive has the subjects that depend on the message before, which a gap in the capture may hide.
	consecutive = []string{"CSeq value", "RSeq", "RAck", "reliable response", "SDP o=", "SDP direction", "SDP answer", "SDP a=curr:qos remote", earlyRinging}
	// These have the beginnings of the subjects that are about the body, and about the UE's own address.
	ofBody         = []string{"SDP", "RP-", "RP ", "TP-", "PIDF", "USSD", "XML", "Content-"}
	ofAddress      = []string{"Via sent-by", "Contact addr-spec"}
	ofMediaAddress = []string{"SDP o= address", "SDP c=", "SDP session c="}
)

func beginsWithAny(subject string, beginnings []string) bool {
	return slices.ContainsFunc(beginnings, func(beginning string) bool { return strings.HasPrefix(subject, beginning) })
}

// hasGaps reports whether a message may have been sent that cannot be read.
func (e *examiner) hasGaps() bool { return e.afterGap }

// hasLost reports whether some of the SIP in a capture could not be read.
func hasLost(s capture.Summary) bool {
	return s.Snapped+s.UnreadableESP+s.ForgedESP+s.Gaps+s.TLS+s.Fragments > 0
}

// cannotShow reports whether the capture lacks the ground for a finding about the message that is being judged.
func (e *examiner) cannotShow(subject string) bool {
	if slices.Contains(consecutive, subject) && e.hasGaps() {
		return true
	}
	return e.current != nil && e.current.cannotShow(subject)
}

func (s *observation) cannotShow(subject string) bool {
	switch {
	case strings.HasPrefix(subject, "time "):
		return s.untimed
	case s.hidesAddress() && (beginsWithAny(subject, ofAddress) || beginsWithAny(subject, ofMediaAddress)):
		return true
	case s.Text == nil:
		return false
	case s.Text.Loss == capture.LostHeaders || subject == "Content-Length":
		return true
	case s.Text.Loss == capture.LostBody && strings.IndexFunc(subject, unicode.IsLower) == 0: // no header's name
		return true
	default:
		return s.afterLostBody && beginsWithAny(subject, ofBody) || s.inferred && beginsWithAny(subject, ofMediaAddress) ||
			subject == "Via" && !isPlainTransport(s.sip.Via().Transport)
	}
}

func isPlainTransport(name string) bool {
	return strings.EqualFold(name, "UDP") || strings.EqualFold(name, "TCP")
}

// hidesAddress reports whether the UE may have another address than the one that its message comes from: behind a
// NAT, or where that address is only inferred.
func (s *observation) hidesAddress() bool {
	if !s.fromUE || s.sip == nil {
		return false
	}
	differs := func(n node) bool {
		return n.IsValid() && n.Addr() != s.Source.Addr() && (s.inferred || mayBeBehindNAT(n.Addr()))
	}
	return !s.Source.IsValid() || differs(nodeOf(contactOf(s.sip))) || s.sip.IsRequest() && differs(sentByOf(s.sip))
}
