package rules

import (
	"net/netip"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// A View is what the network knows of a UE when a message comes. A rule gets a
// copy, and only reads what that copy refers to.
type View struct {
	Identities
	// Edition is the text that the UE is judged by. Profile is set for the suite's cases only.
	Edition  Edition
	Profile  config.Profile
	Declared Capabilities
	// IsBuiltIn is set if the UE is imsue's own, whose choices are known.
	IsBuiltIn bool
	// Auth is how the UE authenticates.
	Auth config.Auth
	// Access is the access network that the UE has to name. If it is empty, any will do.
	Access config.Access
	// These are the number and the URI of the UE's SMS centre.
	SMSC, SMSCURI string
	// Keys are zero if they are not known.
	Keys Keys

	// NetworkAddress is where the P-CSCF listens without IPsec.
	NetworkAddress, UEAddress netip.AddrPort
	// FirstHop is the UE's own name for its P-CSCF. If it is empty, the UE has to use the address.
	FirstHop string
	// RegisteredForEmergency is set if something other than the REGISTER shows an emergency registration.
	RegisteredForEmergency bool

	Security
	Challenge Challenge
	Dialog    Dialog
	// Calls has the UE's calls by their far ends, as they stood when the steps last left them.
	Calls [PartyFocus + 1]*Call

	// Latest is the message that is being judged, or was judged last.
	Latest Arrival
	// These have the last request of each method in each direction.
	FromUE, ToUE Requests
	// Done has the steps that have taken place, by their IDs.
	Done map[string]*DoneStep
}

// Identities are those of the subscriber under test, and of whom it calls.
type Identities struct {
	Domain, Private string
	// Registered is the identity in the REGISTER, which may be barred. Public is the default identity.
	Registered, Public, Tel string
	Remote                  string
	// These are the P-Associated-URI and the Service-Route that the registration has granted.
	Associated, ServiceRoute []string
}

// An Arrival is a message from the UE, with the flow on which it came and its bytes.
type Arrival struct {
	Message *message.Message
	Flow    wire.Flow
	Data    []byte
}

// A DoneStep is a step that has taken place, with the UE's message if it had one.
type DoneStep struct {
	At      time.Time
	Message *message.Message
}

// Requests has the last request of each method.
type Requests map[sip.RequestMethod]*message.Message

// A Dialog is what the network knows of a call or a subscription.
type Dialog struct {
	CallID      string
	UE, Network string // as in From and To, with their tags
	UEContact   string
	// Target is the Request-URI that the UE has to use; empty for RemoteContact.
	Target              string
	Routes              []string // as the UE has to send them
	UESeq, NetworkSeq   uint32
	UERSeq, NetworkRSeq uint32
	// UESDP is the last that the UE sent, and Version is the o= version of the network's own.
	UESDP   SDP
	Version int

	// Contacts are the latest that the network has given in any message of the dialog. Only a capture has them.
	Contacts []string

	// UETarget is the Contact that the UE has given in this dialog. The suite sends its requests there.
	UETarget string
	// UEOffer is the last SDP in a request of the UE that did not hold the call.
	UEOffer SDP
	// NetworkSDP is the last that the network sent in a case of the suite, and Origin is for its next.
	NetworkSDP SDP
	Origin     Origin
}

// An Origin is the session id and the version of an o= line.
type Origin struct{ Session, Version uint64 }

// A Party is the far end of one of the UE's calls.
type Party uint8

// The parties: the far ends of the first and the second call, the notifier of a subscription other
// than that to the reg event, and the conference focus.
const (
	PartyA Party = iota
	PartyB
	PartyNotifier
	PartyFocus
)

// A Call is what the network knows of one of the UE's calls while the steps are about another.
type Call struct {
	Dialog       Dialog
	FromUE, ToUE Requests
	Remote       string
}

// PCSCF returns the Route entry by which the UE has to name its P-CSCF.
func (v *View) PCSCF() string {
	if v.FirstHop != "" {
		return v.FirstHop
	}
	return "<sip:" + v.Flow(v.Current, wire.UDP).Local.String() + ";lr>"
}

// These stand for values that a View lacks. A rule that expects one can neither pass nor fail.
const (
	NotCaptured = "‹not_captured›"
	NoKeys      = "‹no_keys›"
)

// IsUnknown reports whether a rule's expected value rests on one that the View lacks.
func IsUnknown(expected string) bool {
	return strings.Contains(expected, NotCaptured) || strings.Contains(expected, NoKeys)
}
