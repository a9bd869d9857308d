package rules

import (
	"cmp"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

// emergencyInvite is A.2.1 under condition A7. It leaves the location and the body to the step.
func (s suiteMessage) emergencyInvite() []Rule {
	return Table("A.2.1 A7", slices.Concat(
		[]Rule{
			RequestURI.IsEmergencyURN(), AddrSpec("To").IsEmergencyURN(), s.routeThrough(),
			AddrSpec("From").IsURI(s.Registered), AddrSpec("P-Preferred-Identity").IsURI(s.Registered),
		},
		s.firstInvite(),
		// An eCall has its own demands on Accept and Recv-Info, in place of these.
		only(!isECallInvite(s.m), slices.Concat(s.acceptedForSRVCC(), s.packageForSRVCC())...),
	)...)
}

func isECallInvite(invite *message.Message) bool {
	return invite != nil && isECall(strings.ToLower(RequestURI.Read(invite)))
}

func (s suiteMessage) isInfoOfECall() bool {
	return s.m.IsRequest() && s.m.Method == sip.INFO && isECallInvite(s.FromUE[sip.INVITE])
}

// infoOfECall leaves the package and the body to the step. The suite looks neither at Route nor at the access network.
func (s suiteMessage) infoOfECall() []Rule {
	return slices.Concat(s.dialogIdentity(), s.nextCSeq(), []Rule{RequestURI.IsURI(cmp.Or(s.Dialog.Target, RemoteContact)), s.via(serverPort)})
}

// MarkedForEmergency requires the parameter sos in the URI of a REGISTER's Contact.
func MarkedForEmergency() []Rule {
	return Table("A.1.1 A7", AddrSpec("Contact").Satisfies("a URI with the parameter sos", func(uri string) bool { return HasURIParam(uri, "sos") }))
}

// NoLocation is the suite's demand on an INVITE that is not to carry a location.
func NoLocation() []Rule { return Table("A.2.1", append(noGeolocation(), withSDP()...)...) }

// LocationIfDeclared is Location for a UE that declares that it can obtain one, and NoLocation for any other.
func LocationIfDeclared() []Rule { return locationIfDeclared(NoLocation()) }

func locationIfDeclared(otherwise []Rule) []Rule {
	knows := func(v View, _ *message.Message) bool { return v.Declared.Has(PCGeolocation) }
	return append(
		Provided("only with "+string(PCGeolocation), knows, Location()...),
		Provided("only without "+string(PCGeolocation), func(v View, m *message.Message) bool { return !knows(v, m) }, otherwise...)...,
	)
}

func noGeolocation() []Rule {
	return []Rule{Header("Geolocation").Absent(), Header("Geolocation-Routing").Absent()}
}

// EmergencyOffer returns the demands of C.22 on the UE's offer, which has to have one of the codecs.
// Of the bandwidths and attributes that other offers need, only the stream's b=AS is left.
func EmergencyOffer(codecs ...Codec) []Rule {
	names := make([]string, len(codecs))
	for i, codec := range codecs {
		names[i] = string(codec)
	}
	return Table("C.22", append(sessionFrame(),
		sdpField("m=", streamKinds).Is(string(AudioStream)), AudioStream.mediaLineRule("RTP/AVP"), AudioStream.bandwidthRule("b=AS:"),
		AudioStream.Rule("a=rtpmap:", func(_ View, s SDP) (string, string, bool) {
			return strings.Join(names, " or "), s.Get("a=rtpmap:"), s.FirstOf(codecs...).Type != ""
		}),
	)...)
}

// FirstOf returns a format of the first of the codecs that a stream has, whatever its parameters, or the zero Format.
func (s SDP) FirstOf(codecs ...Codec) Format {
	formats := s.Formats()
	for _, codec := range codecs {
		if i := slices.IndexFunc(formats, func(f Format) bool { return f.Codec == codec }); i >= 0 {
			return formats[i]
		}
	}
	return Format{}
}
