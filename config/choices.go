package config

// A choice is a type with a fixed set of values.
type choice interface{ choices() []string }

func names[T ~string](values ...T) []string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = string(value)
	}
	return texts
}

// Transport carries SIP.
type Transport string

// The transports.
const (
	UDP Transport = "udp"
	TCP Transport = "tcp"
	TLS Transport = "tls"
)

func (Transport) choices() []string { return names(UDP, TCP, TLS) }

// Access is the kind of access network that the UE claims to be on.
type Access string

// The access networks.
const (
	EUTRA Access = "eutra"
	NR    Access = "nr"
	WLAN  Access = "wlan"
	Fixed Access = "fixed"
)

func (Access) choices() []string { return names(EUTRA, NR, WLAN, Fixed) }

// Auth is how the UE proves who it is.
type Auth string

// The kinds of authentication.
const (
	AKA    Auth = "aka"
	Digest Auth = "digest"
	GIBA   Auth = "giba"
)

func (Auth) choices() []string { return names(AKA, Digest, GIBA) }

// PrackOffer says whether the PRACK to the first answer carries the second offer.
type PrackOffer string

// The choices of PrackOffer.
const (
	PrackOfferNever        PrackOffer = "never"
	PrackOfferWhenReserved PrackOffer = "when_reserved"
	PrackOfferAlways       PrackOffer = "always"
)

func (PrackOffer) choices() []string {
	return names(PrackOfferNever, PrackOfferWhenReserved, PrackOfferAlways)
}

// HoldMethod is the request that holds and resumes.
type HoldMethod string

// The methods.
const (
	HoldByInvite HoldMethod = "invite"
	HoldByUpdate HoldMethod = "update"
)

func (HoldMethod) choices() []string { return names(HoldByInvite, HoldByUpdate) }

// Refresher is the refresher parameter of the first INVITE.
type Refresher string

// The choices of Refresher.
const (
	RefresherUnset Refresher = "unset"
	RefresherUAC   Refresher = "uac"
)

func (Refresher) choices() []string { return names(RefresherUnset, RefresherUAC) }

// Codec is a speech codec.
type Codec string

// The codecs.
const (
	EVS   Codec = "EVS"
	AMRWB Codec = "AMR-WB"
	AMR   Codec = "AMR"
	PCMA  Codec = "PCMA"
	PCMU  Codec = "PCMU"
)

func (Codec) choices() []string { return names(EVS, AMRWB, AMR, PCMA, PCMU) }

// AMRPacking says which payload formats of RFC 4867 are offered and accepted.
type AMRPacking string

// The choices of AMRPacking.
const (
	BothPackings       AMRPacking = "both"
	BandwidthEfficient AMRPacking = "bandwidth_efficient"
	OctetAligned       AMRPacking = "octet_aligned"
)

func (AMRPacking) choices() []string { return names(BothPackings, BandwidthEfficient, OctetAligned) }

// RTCP says when the UE asks for RTCP bandwidth.
type RTCP string

// The choices of RTCP.
const (
	RTCPOnHold RTCP = "on_hold"
	RTCPAlways RTCP = "always"
	RTCPNever  RTCP = "never"
)

func (RTCP) choices() []string { return names(RTCPOnHold, RTCPAlways, RTCPNever) }

// LogLevel is the least that is logged.
type LogLevel string

// The levels. At LogDebug every SIP message is logged whole.
const (
	LogDebug LogLevel = "debug"
	LogInfo  LogLevel = "info"
	LogWarn  LogLevel = "warn"
	LogError LogLevel = "error"
)

func (LogLevel) choices() []string { return names(LogDebug, LogInfo, LogWarn, LogError) }

// LogFormat is the form of log lines.
type LogFormat string

// The formats. LogAuto is LogConsole on a terminal, and LogJSON elsewhere.
const (
	LogAuto    LogFormat = "auto"
	LogConsole LogFormat = "console"
	LogJSON    LogFormat = "json"
)

func (LogFormat) choices() []string { return names(LogAuto, LogConsole, LogJSON) }
